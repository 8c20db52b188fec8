"""Spans to tokens, for languages that are read word by word."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby

from prosody.text import Span
from prosody.utterance import Source

# In rising strength, since a syllable keeps only the strongest mark after it.
_WRITTEN_AS = {
    "“": "“„‚([{«‹「『《〈【（¿¡",
    "”": "”)]}»›」』》〉】）",
    ",": ",，、،፣՝၊",
    "—": "—–―─",
    ":": ":：፦",
    ";": ";；؛፤",
    "…": "…⋯",
    ".": ".。．।॥۔።։។။།",
    "!": "!！",
    "?": "?？؟፧‽",
}
_PUNCTUATION = {written: mark for mark, forms in _WRITTEN_AS.items() for written in forms}
_STRENGTH = {mark: rank for rank, mark in enumerate(["", *_WRITTEN_AS])}
_MEANINGFUL = "%‰&@#§¶†‡′″"
_PLAIN_FORMS = str.maketrans("’‘ʼ‐‑\u200b", "'''-- ", "\ufeff\u00ad\u200e\u200f\u2060\ufe0f")


@dataclass(slots=True)
class Token:
    """A spoken word, which later stages fill in.

    Attributes:
        origins: The index of its span, or of each letter's where markup cuts the word.
        phones: Empty until it is pronounced, unless the text gave them.
        spelled: The text asks for the names of its letters.
        role: Its part of speech or sense, as markup gives it.
        source: Of its phones.
    """

    text: str
    origins: list[int]
    phones: tuple[str, ...] = ()
    spelled: bool = False
    role: str = ""
    tag: str = ""
    punctuation: str = ""
    source: Source = ""

    def punctuate(self, mark: str) -> None:
        """Keep the stronger of this mark and the one that it has."""
        self.punctuation = max(self.punctuation, mark, key=_STRENGTH.__getitem__)

    def join(self, later: Token, gap: str = "") -> None:
        """Become one word with the token that follows."""
        origins = self.origins * (len(self.text) if len(self.origins) == 1 else 1)
        self.origins = origins + later.origins * (len(later.text) if len(later.origins) == 1 else 1)
        self.text += gap + later.text
        self.phones += later.phones
        self.punctuate(later.punctuation)


def tidy(text: str) -> str:
    """Return text with one form of each accented letter, apostrophe and hyphen."""
    return unicodedata.normalize("NFC", text).translate(_PLAIN_FORMS)


@cache
def is_letter(character: str) -> bool:
    """Whether it can be part of a word, as digits and the vowel signs of Indic scripts can."""
    return unicodedata.category(character)[0] in "LMN" or character in "\u200c\u200d"


class Scanner:
    """Collects words and their punctuation. A language says what each stretch of letters holds.

    Attributes:
        unread: Each stretch that has no reading.
        origin: The index of the span that is being scanned.
    """

    def __init__(self) -> None:
        self.tokens: list[Token] = []
        self.unread: list[str] = []
        self.notes: list[str] = []
        self.origin = 0
        self._quoting = False

    def parse_phones(self, written: str, word: str, alphabet: str = "") -> tuple[str, ...]:
        """Return the phones of a word's pronunciation, or none if its alphabet is not read.

        Raises:
            ProsodyError: It is no pronunciation.
        """
        raise NotImplementedError

    def covered(self, before: str, bracketed: str) -> int:
        """Return how many letters before a bracket it pronounces: 0 if it is ordinary text."""
        raise NotImplementedError

    def scan(self, spans: Sequence[Span]) -> None:
        """Add the tokens of a whole text."""
        open_word = False
        for origin, span in enumerate(spans):
            self.origin, first, text = origin, len(self.tokens), tidy(span.text)
            self.add_span(span, text)
            plain = not (span.pronunciation or span.say_as or span.is_word)
            if open_word and plain and 0 < first < len(self.tokens) and text[0].islower():
                self.tokens[first - 1].join(self.tokens.pop(first))
            if text:
                open_word = plain and text[-1].lower() != text[-1].upper()
            if span.ends_sentence or span.pause_seconds is not None or span.break_level is not None:
                open_word = False

    def add_span(self, span: Span, text: str) -> None:
        """Add one span, whose text is tidied."""
        if span.pronunciation is not None:
            if phones := self.parse_phones(span.pronunciation, text.strip(), span.alphabet):
                self.tokens.append(Token(text.strip(), [self.origin], phones, source="given"))
                return
            self.notes.append(
                f"The alphabet {span.alphabet!r} is not read, so {text!r} is said as it is written."
            )
        first = len(self.tokens)
        self.add_text(self.verbalize(span, text))
        for token in self.tokens[first:]:
            token.role = span.role

    def verbalize(self, span: Span, text: str) -> str:
        """Return the text of a span with its numbers and symbols in words."""
        return text

    def add_text(self, text: str) -> None:
        """Add words and what lies between them."""
        text = re.sub(r"\.(?: ?\.){2,}", "…", re.sub(r"--+|(?<=\s)-(?=\s)", "—", text))
        letters = [False, *map(is_letter, text), False]
        in_word = letters[1:-1]
        for joint in re.finditer("['-]", text):
            sides = letters[joint.start()], letters[joint.start() + 2]
            in_word[joint.start()] = all(sides) if joint[0] == "-" else any(sides)
        start = 0
        for is_word, run in groupby(in_word):
            end = start + len(list(run))
            (self._add_quoted if is_word else self._add_gap)(text[start:end])
            start = end

    def _add_quoted(self, written: str) -> None:
        word = written if self.lists(written) else written.strip("'")
        if written[0] != word[0]:
            self._quoting = True
            self.punctuate("“")
        self.add_word(word)
        if written[-1] != word[-1] and self._quoting:  # Otherwise it is as in "the dogs' bone".
            self.punctuate("”")
            self._quoting = False

    def lists(self, word: str) -> bool:
        """Whether a word is known as it stands, so that an apostrophe at its edge is no quote."""
        raise NotImplementedError

    def add_word(self, word: str) -> None:
        """Add letters and digits, with the hyphens and apostrophes between them."""
        raise NotImplementedError

    def _add_gap(self, gap: str) -> None:
        if gap == " ":
            return
        unread = ""
        for place, character in enumerate(gap):
            kind = unicodedata.category(character)
            if character in "\"'":
                self._quoting &= character != "'"
                self.punctuate("“" if place and gap[place - 1].isspace() else "”")
            elif character in _PUNCTUATION:
                self.punctuate(_PUNCTUATION[character])
            elif character in _MEANINGFUL or (kind[0] == "S" and character not in "|`´"):
                unread += character
        if re.search(r"\n\s*\n", gap):
            self.punctuate(".")
        if unread:
            self.add_symbols(unread)

    def add_symbols(self, symbols: str) -> None:
        """Add signs that carry meaning but are neither letters nor punctuation."""
        self.unread.append(symbols)

    def drop_silent(self) -> list[str]:
        """Remove the tokens that have no phones, but for their punctuation, and return them."""
        tokens, self.tokens, dropped = self.tokens, [], []
        for token in tokens:
            if token.phones:
                self.tokens.append(token)
            else:
                dropped.append(token.text)
                self.punctuate(token.punctuation)
        return dropped

    def punctuate(self, mark: str) -> None:
        """Put a mark after the last word."""
        if self.tokens:
            self.tokens[-1].punctuate(mark)
