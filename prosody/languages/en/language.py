"""English as a `Language`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby, pairwise
from pathlib import Path

from prosody.languages.alphabetic import Alphabetic, Sound
from prosody.languages.base import Pronunciations
from prosody.languages.en import transcription, words
from prosody.languages.en.articulation import ARTICULATION
from prosody.languages.en.guessing import with_s
from prosody.languages.en.heteronyms import in_context, link
from prosody.languages.en.inventory import INVENTORY
from prosody.languages.en.scanner import EnglishScanner, given_phones
from prosody.languages.en.stacks import PHONE_SETS
from prosody.languages.en.syllables import syllabify
from prosody.languages.en.tagging import penn_tags, word_class
from prosody.languages.scanner import Scanner, Token
from prosody.utterance import Syllable

_LETTERED = {"vitamin", "plan", "grade", "type", "class", "letter", "option", "section", "an"}
_EITHER = ("AM", "IT", "US", "WHO")  # initialisms, or words in capitals for stress


class English(Alphabetic):
    """Reads American English as ARPAbet."""

    name = "English"
    inventory = INVENTORY
    bundled = Path(__file__).parents[2] / "bundled/en"
    libraries = ("gruut-lang-en", "python-crfsuite")
    prosodic_class = "stress"
    phone_sets = PHONE_SETS
    articulation = ARTICULATION

    def __init__(self, code: str = "en", lexicon: Pronunciations | None = None) -> None:
        super().__init__(code, lexicon)
        # A word in capitals, such as US, is only itself, unless the whole lexicon is in capitals.
        capitals = len(self.lexicon) > 20 and all(word == word.upper() for word in self.lexicon)
        self._users = {
            word.lower(): ways
            for word, ways in self.lexicon.items()
            if capitals or not (word.isupper() and words.is_spelled(word))
        } | dict(self.lexicon)
        seen: set[str] = set()
        for word, ways in self.lexicon.items():
            if not seen.issuperset(labels := ways[0].split()):
                if transcription.parse(ways[0]) is None:
                    given_phones(ways[0], word)
                seen.update(labels)

    def claim(self, text: str) -> float:
        letters = re.findall(r"[^\W\d_]", text)
        return 0.5 * len(re.findall("[A-Za-z]", text)) / len(letters) if letters else 0.0

    def scanner(self) -> Scanner:
        return EnglishScanner(self._users)

    def pronounce(self, scanner: Scanner) -> None:
        tokens = scanner.tokens
        shouted = _shouted(tokens)
        given = [
            x.phones or self._from_lexicon(x, loud) for x, loud in zip(tokens, shouted, strict=True)
        ]
        for place, token in enumerate(tokens):
            if not (given[place] or token.spelled or token.text in _EITHER):
                spelled = words.is_spelled(token.text, shouted[place])
                token.spelled = spelled or _is_letter_a(tokens, place)
        tags = penn_tags(tokens, shouted)
        for place, token in enumerate(tokens):
            if token.text in _EITHER and not (shouted[place] or given[place]):
                token.spelled |= _is_initialism(tokens, tags, place)
            token.tag = word_class(tokens, tags, place)
            if given[place]:
                token.phones, token.source = given[place], token.source or "given"
            elif token.spelled:
                token.phones, token.source = words.spell(token.text), "spelled"
            else:
                loud = len(token.text) > 1 and token.text.isupper() and not shouted[place]
                usual, source = words.sourced(token.text, shouted[place] or token.text in _EITHER)
                token.source = source or ("stressed" if loud else "")
                if phones := in_context(tokens, tags, place):
                    token.source = "stressed" if loud else ""
                token.phones = phones or usual
        for fixed, (token, following) in zip(given, pairwise(tokens), strict=False):
            if token.phones and following.phones and not fixed:
                link(token, following)
        scanner.unread += scanner.drop_silent()

    def _from_lexicon(self, token: Token, shouted: bool) -> tuple[str, ...]:
        if not self._users:
            return ()
        stem = token.text.removesuffix("'s")
        # An entry for "us" is not for "US", but one for "sql" is for "SQL".
        letters = token.spelled or (stem in _EITHER and not shouted)
        for word in (token.text, token.text.lower(), stem, stem.lower()):
            if word in self._users and (word.isupper() or not letters):
                phones = transcription.parse(self._users[word][0]) or []
                said = transcription.stressed(phones, words.look_up(word.lower()))
                if syllabify(said):
                    return said if len(word) == len(token.text) else with_s(said)
        return ()

    def syllabify(self, phones: tuple[str, ...]) -> Sequence[Sound]:
        return syllabify(phones)

    def pronounced(
        self, word: Sequence[Syllable], phones: Sequence[str]
    ) -> Sequence[Syllable] | None:
        own = [phone for syllable in word for phone in (*syllable.onset, *syllable.rime)]
        flap = "D" if "D" in own and "T" not in own[1:-1] else "T"
        said = transcription.from_labels([flap.lower() if x in ("ɾ", "ɾʲ") else x for x in phones])
        return (said and self.respelled(word, transcription.stressed(said, own))) or None


def _shouted(tokens: Sequence[Token]) -> list[bool]:
    """Return whether each word is in a run of capitals, which then mark no initialism."""
    flags: list[bool] = []
    for capitals, group in groupby(tokens, lambda token: token.text.isupper()):
        run = [token.text for token in group]
        ordinary = capitals and sum(len(x) > 1 and not words.is_spelled(x) for x in run)
        whole = len(run) == len(tokens) > 1
        flags += [ordinary >= (1 if whole else 2)] * len(run)
    return flags


def _is_initialism(tokens: Sequence[Token], tags: Sequence[str], place: int) -> bool:
    """Tell "the IT staff" and "9 AM" from "that is IT" and "I AM sorry"."""
    word, joined = tokens[place].text, place > 0 and tokens[place - 1].punctuation in ("", "“")
    before, tag = (tokens[place - 1].text.lower(), tags[place - 1]) if joined else ("", "")
    follows = place + 1 < len(tokens) and not tokens[place].punctuation
    after, next_tag = (tokens[place + 1].text.lower(), tags[place + 1]) if follows else ("", "")
    if word == "AM":
        return "i" not in (before, after) and bool(
            tag in ("CD", "DT", "IN") or after in ("radio", "FM", "and", "or") or next_tag == "NN"
        )
    if before in ("the", "an", "in") or tag in ("PRP$", "JJ") or next_tag.startswith("NN"):
        return True
    # "US" is a word only as an object, and "IT" and "WHO" are words unless they name something.
    return word == "US" and not (tag[:2] in ("VB", "IN", "TO", "RB") and next_tag != "JJ")


def _is_letter_a(tokens: Sequence[Token], place: int) -> bool:
    """Whether a token is the letter A, as in "plan A", rather than the article."""
    if tokens[place].text != "A":
        return False
    following = tokens[place + 1].text if place + 1 < len(tokens) else ""
    if following in ("B", "is", "and", "or"):
        return True
    before = tokens[place - 1]
    if place == 0 or before.punctuation or before.text.isupper():
        return False
    return before.text.lower() in _LETTERED or (
        before.text.islower() and not following[:1].isupper()
    )
