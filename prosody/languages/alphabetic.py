"""What languages share whose words are looked up as phones and then cut into syllables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from prosody.errors import ProsodyError
from prosody.languages.base import Language
from prosody.languages.scanner import Scanner, Token, name_some
from prosody.marks import Mark
from prosody.text import Reading, Span
from prosody.utterance import Syllable


class Sound(NamedTuple):
    """The fields of a `Syllable` that its phones decide."""

    spelling: str
    initial: str
    final: str
    tone: int
    onset: tuple[str, ...]
    rime: tuple[str, ...]


class Alphabetic(Language):
    """A language that implements `scanner`, `pronounce`, `pronunciations` and `syllabify`."""

    def scanner(self) -> Scanner:
        """Return a scanner for one text."""
        raise NotImplementedError

    def pronounce(self, scanner: Scanner) -> None:
        """Give each token its phones, where it has none and some can be found."""
        raise NotImplementedError

    def pronunciations(self, word: str) -> list[tuple[str, ...]]:
        """Return the ways in which a word is listed, the usual one first."""
        raise NotImplementedError

    def syllabify(self, phones: Sequence[str]) -> list[Sound]:
        """Return the syllables of one word's phones, which keep their number and their order."""
        raise NotImplementedError

    def syllables(self, token: Token, word_index: int) -> list[Syllable]:
        """Return the syllables of a word that has its phones."""
        sounds = self.syllabify(token.phones)
        return [
            Syllable(
                character="",
                lexical_tone=sound.tone,
                word=token.text,
                word_index=word_index,
                part_of_speech=token.tag,
                punctuation=token.punctuation if place == len(sounds) else "",
                break_level=token.break_level if place == len(sounds) else None,
                **sound._asdict(),
            )
            for place, sound in enumerate(sounds, 1)
        ]

    def read_spans(self, spans: Sequence[Span], pronunciation: str | None = None) -> Reading:
        scanner = self.scanner()
        scanner.scan(spans)
        if pronunciation and pronunciation.strip():
            _impose(scanner, pronunciation)
        self.pronounce(scanner)
        tokens = self.spoken(scanner)
        if not tokens:
            found = f" but {name_some(scanner.unread)}" if scanner.unread else ""
            raise ProsodyError(f"The text has nothing to read in {self.name}{found}. {self.cure}")
        syllables: list[Syllable] = []
        marks: list[Mark] = []
        for index, token in enumerate(tokens):
            word = self.syllables(token, index)
            syllables += word
            marks += [replace(token.mark, pause_seconds=None)] * (len(word) - 1) + [token.mark]
        if any(token.break_level is not None for token in tokens):
            syllables = [replace(each, break_level=each.break_level or 0) for each in syllables]
        if scanner.unread:
            left_out = f"Left out {name_some(scanner.unread)}: no reading in {self.name}."
            scanner.notes.insert(0, f"{left_out} {self.cure}")
        return Reading(
            text=scanner.text,
            syllables=tuple(syllables),
            marks=tuple(marks),
            unread=tuple(scanner.unread),
            notes=tuple(scanner.notes),
            lead_pause_seconds=scanner.lead_pause_seconds,
        )

    cure = "Write it in words, or give its phones in a lexicon or in brackets after it."

    def spoken(self, scanner: Scanner) -> list[Token]:
        """Return the tokens that have phones, and count the others as unread."""
        kept: list[Token] = []
        for token in scanner.tokens:
            if token.phones:
                kept.append(token)
                continue
            scanner.unread.append(token.text)
            if kept:
                kept[-1].end_like(token)
        return kept


def _impose(scanner: Scanner, pronunciation: str) -> None:
    words = [word for word in pronunciation.split("|") if word.strip()]
    if len(words) != len(scanner.tokens):
        raise ProsodyError(
            f"The text has {len(scanner.tokens)} words but its pronunciation has {len(words)}. "
            "Give the phones of each word, with | between words."
        )
    for token, word in zip(scanner.tokens, words, strict=True):
        token.phones = scanner.parse_phones(word, sure=True)
