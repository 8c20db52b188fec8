"""Words whose sound depends on their context: heteronyms, and the weak forms of small words."""

from __future__ import annotations

from collections.abc import Sequence

from prosody.languages.arpabet import CONSONANTS
from prosody.languages.en import homographs
from prosody.languages.en.abbreviations import table
from prosody.languages.en.guessing import Phones, with_s
from prosody.languages.scanner import Token

_BE = set("am is are was were be been being it's that's".split())
_STRONG = table(
    "to T UW1, of AH1 V, for F AO1 R, was W AA1 Z, were W ER1, can K AE1 N, than DH AE1 N, "
    "and AE1 N D, a EY1, the DH IY1"
)
_BEFORE_VOWEL = table("the DH IY0, to T UW0")
_USED = ("Y", "UW1", "Z", "D"), ("Y", "UW1", "S", "T")
_ROLES = table("verb VB, noun NN, adjective JJ, adj JJ, past VBD, present VB")


def in_context(tokens: Sequence[Token], tags: Sequence[str], place: int) -> Phones:
    """Return the phones that a word has here, or none if they are its usual ones."""
    token = tokens[place]
    word, ends = token.text.lower(), token.punctuation not in ("", "“") or place + 1 == len(tokens)
    if word in _STRONG:
        return tuple(_STRONG[word].split()) if ends or token.source == "stressed" else ()
    if word == "used":
        before = {each.text.lower() for each in tokens[max(place - 2, 0) : place]}
        passive = before & _BE and tags[place + 2 :][:1] == ["VB"]
        return _USED[not (ends or passive) and tokens[place + 1].text.lower() == "to"]
    stem = word.removesuffix("'s")
    if not (ways := homographs.listed().get(stem)):
        return ()
    role = token.role.rpartition(":")[2]
    kind = homographs.kind_of(_ROLES.get(role.lower(), role.upper()))
    if role.upper() == "SENSE_1":
        ways = ways[1:2] or ways
    elif kind or stem != word:
        ways = [way for way in ways if (kind or "noun") in way.kinds] or ways
    phones = homographs.choose(ways, tokens, tags, place).phones
    return phones if stem == word else with_s(phones)


def senses(word: str) -> list[Phones]:
    """Return the sounds between which the context chooses, or none if it has no say."""
    ways = homographs.listed().get(word.removesuffix("'s"), [])
    sounds = [with_s(way.phones) if word.endswith("'s") else way.phones for way in ways]
    return [*_USED] if word == "used" else sounds


def link(token: Token, following: Token) -> None:
    """Give "the" and "to" the sound that they have before a vowel."""
    linked = _BEFORE_VOWEL.get(token.text.lower())
    if linked and token.phones[-1] == "AH0" and following.phones[0] not in CONSONANTS:
        token.phones = tuple(linked.split())
