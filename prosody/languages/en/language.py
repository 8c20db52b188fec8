"""English as a `Language`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from prosody.languages.alphabetic import Alphabetic, Sound
from prosody.languages.arpabet import CONSONANTS
from prosody.languages.en.articulation import ARTICULATION
from prosody.languages.en.dictionary import entries
from prosody.languages.en.inventory import INVENTORY
from prosody.languages.en.stacks import PHONE_SETS
from prosody.languages.en.syllables import syllabify
from prosody.languages.scanner import Scanner, Token

_ROUGH = dict(
    zip(
        "abcdefghijklmnopqrstuvwxyz",
        "AE1 B K D EH0 F G HH IH0 JH K L M N OW0 P K R S T AH0 V W S IY0 Z".split(),
        strict=True,
    )
)


class _Scanner(Scanner):
    def parse_phones(self, written: str, word: str, alphabet: str = "") -> tuple[str, ...]:
        return tuple(written.split())

    def covered(self, before: str, bracketed: str) -> int:
        return 0

    def lists(self, word: str) -> bool:
        return False

    def add_word(self, word: str) -> None:
        self.tokens += (Token(part, [self.origin]) for part in word.split("-"))


class English(Alphabetic):
    """Reads American English as ARPAbet."""

    name = "English"
    inventory = INVENTORY
    bundled = Path(__file__).parents[2] / "bundled/en"
    prosodic_class = "stress"
    phone_sets = PHONE_SETS
    articulation = ARTICULATION
    libraries = ("gruut-lang-en", "python-crfsuite")

    def scanner(self) -> Scanner:
        return _Scanner()

    def pronounce(self, scanner: Scanner) -> None:
        for token in scanner.tokens:
            letters = re.sub(r"(.)\1", r"\1", token.text.lower())
            rough = tuple(_ROUGH[letter] for letter in letters if letter in _ROUGH)
            token.phones = token.phones or [*self.pronunciations(token.text), rough][0]
            if token.phones and all(phone in CONSONANTS for phone in token.phones):
                token.phones = (token.phones[0], "AH1", *token.phones[1:])
        scanner.unread += (token.text for token in scanner.tokens if not token.phones)
        scanner.tokens = [token for token in scanner.tokens if token.phones]

    def pronunciations(self, word: str) -> list[tuple[str, ...]]:
        return [entry.phones for entry in entries(word.lower())]

    def syllabify(self, phones: Sequence[str]) -> list[Sound]:
        return list(syllabify(tuple(phones)))
