"""What languages share whose words are looked up as phones and then cut into syllables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from prosody.errors import ProsodyError
from prosody.languages.base import Language
from prosody.languages.scanner import Scanner, Token
from prosody.text import Reading, Span
from prosody.text.assembly import assemble
from prosody.text.inline import split_breaks, split_pronunciations
from prosody.utterance import Syllable

_SHARED = ("alphabetic.py", "arpabet.py", "phones.py", "scanner.py")


class Sound(NamedTuple):
    """The fields of a `Syllable` that its phones decide."""

    spelling: str
    initial: str
    final: str
    tone: int
    onset: tuple[str, ...]
    rime: tuple[str, ...]


class Alphabetic(Language):
    """A language that implements `scanner`, `pronounce` and `syllabify`."""

    def scanner(self) -> Scanner:
        """Return a scanner for one text."""
        raise NotImplementedError

    def pronounce(self, scanner: Scanner) -> None:
        """Leave the scanner with tokens that have a vowel, and the rest among its unread."""
        raise NotImplementedError

    def syllabify(self, phones: tuple[str, ...]) -> Sequence[Sound]:
        """Return the syllables of one word's phones: none if they have no vowel."""
        raise NotImplementedError

    def read_spans(self, spans: Sequence[Span], pronunciation: str | None = None) -> Reading:
        scanner = self.scanner()
        spans = split_pronunciations(spans, scanner.covered)
        spans = split_breaks(spans, lambda before, _: before[-1:].isspace())
        scanner.scan(spans)
        if pronunciation and pronunciation.strip():
            _impose(scanner, pronunciation)
        if self._phrases:
            scanner.tokens = self._with_phrases(scanner.tokens)
        self.pronounce(scanner)
        syllables: list[Syllable] = []
        origins: list[int] = []
        for index, token in enumerate(scanner.tokens):
            word = self._syllables(token, index)
            syllables += word
            letters = len(token.origins) / len(word)
            origins += (token.origins[int((at + 0.5) * letters)] for at in range(len(word)))
        return assemble(
            spans,
            syllables,
            origins,
            language=self.name,
            codes=(self.code,),
            unread=scanner.unread,
            notes=scanner.notes,
        )

    def joins(self, phrase: str) -> bool:
        """Whether an entry of several words, such as "New York", makes them one."""
        return True

    @cached_property
    def _phrases(self) -> dict[str, int]:
        """The number of words in each such entry, by its text in lower case."""
        return {phrase.lower(): phrase.count(" ") + 1 for phrase in self.lexicon if " " in phrase}

    def _with_phrases(self, tokens: list[Token]) -> list[Token]:
        lengths = sorted(set(self._phrases.values()), reverse=True)
        joined: list[Token] = []
        start = 0
        while start < len(tokens):
            runs = (tokens[start : start + length] for length in lengths)
            first, *others = next(filter(self._is_phrase, runs), [tokens[start]])
            for other in others:
                first.join(other, " ")
            joined.append(first)
            start += 1 + len(others)
        return joined

    def _is_phrase(self, run: Sequence[Token]) -> bool:
        text = " ".join(token.text for token in run)
        return (
            text.lower() in self._phrases
            and not any(token.phones or token.spelled for token in run)
            and not any(token.punctuation for token in run[:-1])
            and self.joins(text)
        )

    def _syllables(self, token: Token, word_index: int) -> list[Syllable]:
        sounds = self.syllabify(token.phones)
        return [
            Syllable(
                character="",
                lexical_tone=sound.tone,
                word=token.text,
                word_index=word_index,
                part_of_speech=token.tag,
                source=token.source,
                punctuation=token.punctuation if place == len(sounds) else "",
                **sound._asdict(),
            )
            for place, sound in enumerate(sounds, 1)
        ]

    def respelled(self, word: Sequence[Syllable], phones: tuple[str, ...]) -> list[Syllable]:
        """Return a word's syllables for other phones: none if those have no vowel."""
        last = word[-1]
        token = Token(last.word, [], phones, tag=last.part_of_speech, punctuation=last.punctuation)
        syllables = self._syllables(token, last.word_index)
        if last.break_level is None:
            return syllables
        return [
            replace(each, break_level=last.break_level if place == len(syllables) else 0)
            for place, each in enumerate(syllables, 1)
        ]

    def sources(self) -> list[Path]:
        return [*super().sources(), *map(Path(__file__).with_name, _SHARED)]


def _impose(scanner: Scanner, pronunciation: str) -> None:
    words = [word for word in pronunciation.split("|") if word.strip()]
    if len(words) != len(scanner.tokens):
        raise ProsodyError(
            f"The text has {len(scanner.tokens)} words but its pronunciation has {len(words)}. "
            "Give the phones of each word, with | between words."
        )
    for token, word in zip(scanner.tokens, words, strict=True):
        token.phones, token.source = scanner.parse_phones(word, token.text), "given"
