"""Words whose sound depends on their context: heteronyms, and the weak forms of small words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from prosody.languages.arpabet import CONSONANTS
from prosody.languages.en.abbreviations import table
from prosody.languages.en.dictionary import entries
from prosody.languages.en.guessing import Phones, with_s
from prosody.languages.scanner import Token

_BE = set("am is are was were be been being it's that's he's she's we're they're i'm".split())
_HAVE = set("have has had having i've you've we've they've haven't hasn't hadn't".split())
_BEFORE_BASE_FORM = set(
    "to will would can could shall should may might must do does did don't doesn't didn't can't "
    "cannot won't wouldn't couldn't shouldn't please let's i'll we'll you'll he'll she'll they'll"
    .split()
)  # fmt: skip
_SUBJECTS = {"i", "we", "they", "he", "she", "who"}
_DETERMINERS = set("a an the my your his its our their every another no".split())
_ADVERBS = set("not never already just always often also ever really only all still".split())
_PAST = {"yesterday", "ago", "last", "earlier", "once", "was", "were", "had", "said", "then"}
_HABIT = {"every", "often", "always", "usually", "sometimes", "daily", "rarely"}
# The dictionary has a rare noun for each, which a wrong tag would choose.
_ALWAYS_VERBS = set(
    "apply affect consist consists consult consults proceed impress impresses subvert subverts "
    "template permitted permitting nominate simulate radiate radiates abbreviate abbreviates "
    "inaugurate predominate reverberate evening evenings houses upright".split()
)
_STRONG = table(
    "to T UW1, of AH1 V, for F AO1 R, was W AA1 Z, were W ER1, can K AE1 N, than DH AE1 N, "
    "and AE1 N D, a EY1, the DH IY1"
)
_BEFORE_VOWEL = table("the DH IY0, to T UW0")


class _Sense(NamedTuple):
    """A word's second sound, for these tags, or beside one of these words."""

    phones: str
    tags: str = ""
    cues: str = ""


_SENSES = {
    "lead": _Sense("L EH1 D", "", "pipe pipes paint poisoning pencil metal heavy molten toxic acid "
                   "zinc copper mercury gold tin iron bullet bullets contains exposure made"),
    "live": _Sense("L AY1 V", "JJ RB NN"),
    "lives": _Sense("L AY1 V Z", "NNS NN"),
    "wind": _Sense("W AY1 N D", "VB VBP"),
    "winds": _Sense("W AY1 N D Z", "VBZ"),
    "wound": _Sense("W AW1 N D", "VBD VBN"),
    "dove": _Sense("D OW1 V", "VBD VBN"),
    "tear": _Sense("T IH1 R", "", "eye eyes cheek cheeks shed gas cried wept rolled single wiped"),
    "tears": _Sense("T EH1 R Z", "VBZ"),
    "bow": _Sense("B AW1", "VB VBP", "take took ship boat stern audience low deep polite"),
    "bows": _Sense("B AW1 Z", "VBZ", "ship boat stern audience"),
    "bowed": _Sense("B AW1 D", "VBD VBN JJ NN"),
    "bowing": _Sense("B AW1 IH0 NG", "VBG JJ NN"),
    "bass": _Sense("B AE1 S", "", "fish fishing caught catch lake sea striped river grilled"),
    "sow": _Sense("S AW1", "NN"),
    "close": _Sense("K L OW1 Z", "VB VBP VBD NN"),
    "minute": _Sense("M AY0 N UW1 T", "", "amount amounts detail details particles traces "
                     "quantities differences"),
    "content": _Sense("K AH0 N T EH1 N T", "JJ VB"),
    "contract": _Sense("K AH0 N T R AE1 K T", "VB VBP"),
    "upset": _Sense("AH1 P S EH2 T", "NN"),
    "contents": _Sense("K AA1 N T EH0 N T S"),
    "polish": _Sense("P OW1 L IH0 SH", "NNP"),
    "invalid": _Sense("IH1 N V AH0 L IH0 D", "NN"),
    "resume": _Sense("R IH0 Z UW1 M", "VB VBP VBD"),
    "does": _Sense("D OW1 Z", "", "deer bucks fawns"),
}  # fmt: skip
_ROLES = table("verb VB, noun NN, adjective JJ, adj JJ, past VBD, present VB")


def in_context(tokens: Sequence[Token], tags: Sequence[str], place: int) -> Phones:
    """Return the phones that a word has here, or none if they are its usual ones."""
    token = tokens[place]
    word, ends = token.text.lower(), token.punctuation not in ("", "“") or place + 1 == len(tokens)
    following = "" if ends else tokens[place + 1].text.lower()
    if word in _STRONG:
        return tuple(_STRONG[word].split()) if ends else ()
    ways = entries(word)
    if len(ways) < 2 and word not in _SENSES:
        return ()
    before, near = _word_before(tokens, place), _neighbours(tokens, place)
    role = token.role.rpartition(":")[2]
    if role.upper() == "SENSE_1":
        return tuple(_SENSES[word].phones.split()) if word in _SENSES else ways[1].phones
    tag = _ROLES.get(role.lower(), role.upper()) or _checked(tags[place], word, before, following)
    if word in ("read", "misread", "reread"):
        past = tag in ("VBD", "VBN") if role else _is_past(tag, before, near)
        return (*ways[0].phones[:-2], "EH1" if past else "IY1", "D")
    if word == "used":
        habit = following == "to" and not (before in _BE and tags[place + 2 :][:1] == ["VB"])
        return ("Y", "UW1", "S", "T") if habit else ()
    if word == "polish" and token.text == "Polish" and before:
        tag = "NNP"
    if sense := _SENSES.get(word):
        chosen = tag in sense.tags.split() or (not role and near & set(sense.cues.split()))
        return tuple(sense.phones.split()) if chosen else ()
    if word in _ALWAYS_VERBS or not any(way.role == "VB" for way in ways):
        return ()
    if word.endswith("ed"):  # "A learned man"
        attributive = tag == "JJ" and before in _DETERMINERS
        return next((way.phones for way in ways if attributive and way.role == "JJ"), ())
    other, verb = sorted((way.phones for way in ways[:2]), key=_verbness)
    if _verbness(other) == _verbness(verb):
        return ()
    return verb if tag.startswith("VB") else other


def senses(word: str) -> list[Phones]:
    """Return the sounds between which the context chooses, or none if it has no say."""
    if word in _SENSES:
        return [tuple(_SENSES[word].phones.split()), entries(word)[0].phones]
    ways = entries(word)
    return (
        [way.phones for way in ways] if word == "used" or any(x.role == "VB" for x in ways) else []
    )


def _verbness(phones: Phones) -> tuple[int, bool, bool]:
    """Rank the sounds of a pair. A verb has the later stress, a full -ate, or a voiced end.

    The dictionary's own roles are too often wrong to go by.
    """
    stresses = [phone[-1] for phone in phones if phone not in CONSONANTS]
    stem = phones[:-2] if phones == with_s(phones[:-2] or phones) else phones
    full = any(phone.startswith("EY") for phone in phones[-3:]) and "T" in phones[-2:]
    return (
        "".join(stresses).find("1"),
        full or phones[-4:-2] == ("EH2", "N"),
        stem[-1] in ("Z", "DH"),
    )


def _word_before(tokens: Sequence[Token], place: int) -> str:
    """Return the word before a place in its clause, passing over adverbs such as "never"."""
    for token in reversed(tokens[max(place - 3, 0) : place]):
        if token.punctuation not in ("", "“"):
            break
        if token.text.lower() not in _ADVERBS:
            return token.text.lower()
    return ""


def _neighbours(tokens: Sequence[Token], place: int) -> set[str]:
    return {token.text.lower() for token in tokens[max(place - 4, 0) : place + 6]}


def _checked(tag: str, word: str, before: str, following: str) -> str:
    """Return the CRF's tag, unless the words beside it leave no doubt of another."""
    if before in _DETERMINERS:
        nominal = tag.startswith(("NN", "JJ")) and not (word == "content" or word == "polish")
        return tag if nominal else "JJ" if word.endswith("ed") or word == "close" else "NN"
    if before in _SUBJECTS or (before in _BEFORE_BASE_FORM and before != "to"):
        past = word in ("wound", "dove") and before in _SUBJECTS
        return "VBD" if past else "VBZ" if word[-1] == "s" else tag if tag == "VBD" else "VB"
    if before in _BE and word in ("content", "live", "close", "present", "perfect"):
        return "JJ"
    if before in ("", "to") and (following in _DETERMINERS or following in ("it", "me", "them")):
        return "VB"
    return "JJ" if word == "close" and tag == "NN" else tag


def _is_past(tag: str, before: str, near: set[str]) -> bool:
    if before in _BEFORE_BASE_FORM or before in _DETERMINERS or not before:
        return False
    if before in _HAVE or before in _BE or before in ("he", "she", "it"):
        return True
    if near & _HAVE and before == "you":
        return True
    if near & (_BEFORE_BASE_FORM - {"to"}):
        return False
    return bool(near & _PAST) or (tag in ("VBD", "VBN") and not near & _HABIT)


def link(token: Token, following: Token) -> None:
    """Give "the" and "to" the sound that they have before a vowel."""
    linked = _BEFORE_VOWEL.get(token.text.lower())
    if linked and token.phones[-1] == "AH0" and following.phones[0] not in CONSONANTS:
        token.phones = tuple(linked.split())
