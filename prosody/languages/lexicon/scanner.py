"""Cutting a text into the words of a lexicon."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from prosody.errors import ProsodyError
from prosody.languages.lexicon.notation import Notation, labels_of
from prosody.languages.lexicon.words import WordIndex
from prosody.languages.scanner import Scanner, Token, is_letter
from prosody.text import Span
from prosody.text.assembly import quote

_CHUNK = re.compile(r"[^\s,;!?\"«»“”„()…।॥۔։።။،؛؟。，、！？]+")
_GREEK_MARKS = str.maketrans(";·", "?;")
# Armenian writes its question mark, and those of emphasis, on a vowel inside a word.
_ARMENIAN_QUESTION = re.compile(r"՞([^։:.!?]*)[։:.]?")
# The t of "va-t-elle" belongs to the word after it.
_HYPHEN = re.compile(r"(?<!-[b-df-hj-np-tv-xz])-|-(?![aeiou][a-z])")


@dataclass
class LexiconScanner(Scanner):
    """Finds a lexicon's entries, and reads the pronunciations that a text gives.

    Attributes:
        unknown: Returns those of some labels that the language lacks.
    """

    index: WordIndex
    notation: Notation
    unknown: Callable[[Sequence[str]], list[str]]

    def __post_init__(self) -> None:
        super().__init__()

    def _phones(self, written: str) -> tuple[str, ...]:
        phones = self.notation.phones(written.strip("/").split())
        if self.unknown(phones):
            unspaced = self.notation.phones(labels_of(written))
            return phones if self.unknown(unspaced) else unspaced
        return phones

    def parse_phones(self, written: str, word: str, alphabet: str = "") -> tuple[str, ...]:
        phones = self._phones(written)
        if (unknown := self.unknown(phones)) and alphabet in ("", "ipa"):
            raise ProsodyError(
                f"The pronunciation of {word!r} has {quote(unknown)}, which the lexicon does not. "
                "Write the lexicon's phones, with spaces between them."
            )
        return () if unknown else phones

    def covered(self, before: str, bracketed: str) -> int:
        labels = self._phones(bracketed)
        known = len(labels) - len(self.unknown(labels))
        marked = " " in bracketed or bracketed.startswith("/") or not bracketed.isascii()
        if not marked or 2 * known <= len(labels):
            return 0
        return next(
            (n for n, x in enumerate(reversed(before)) if not (is_letter(x) or x in "'’")),
            len(before),
        )

    def verbalize(self, span: Span, text: str) -> str:
        if span.say_as == "characters":
            return " ".join(text)
        return re.sub(r"\d", r" \g<0> ", text) if span.say_as == "digits" else text

    def add_text(self, text: str) -> None:
        text = re.sub("[՛՜՞]", "", _ARMENIAN_QUESTION.sub(r"\1?", text))
        text = text.translate(_GREEK_MARKS) if self.index.is_greek else text
        # An entry may hold signs that otherwise part words, as in "z.B." and "C++".
        start = 0
        for chunk in _CHUNK.finditer(text):
            following = text[chunk.end() : chunk.end() + 20]
            if word := self._signed_entry(chunk[0], following):
                super().add_text(text[start : chunk.start()])
                self._add(word)
                start = chunk.start() + len(word)
                if word[-1] == "." and not following.strip():
                    self.punctuate(".")
        super().add_text(text[start:])

    def _signed_entry(self, chunk: str, following: str) -> str | None:
        """Return the entry with a sign in it that a chunk begins with, less a sentence's end."""
        bare = chunk.rstrip(".:")
        if chunk[len(bare) :] in (".", ".:") and self.index.abbreviates(bare, following):
            return bare + "."
        signed = any(not is_letter(x) and x not in "'-" for x in bare[1:])
        return bare if signed and self.index.listed(bare) and re.search(r"\w", bare) else None

    def lists(self, word: str) -> bool:
        return self.index.listed(word) is not None

    def add_word(self, word: str) -> None:
        for part in [word] if self.index.entries(word) else _HYPHEN.split(word):
            for piece in [part] if self.index.entries(part) else self.index.segment(part):
                self._add(piece)

    def add_symbols(self, symbols: str) -> None:
        self._add(symbols)

    def _add(self, word: str) -> None:
        self.tokens.append(Token(word, [self.origin]))
