"""Spans to tokens, for languages that are read word by word."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from prosody.marks import Mark
from prosody.text import Span
from prosody.text.records import PLAIN

# In rising strength, since a syllable keeps only the strongest mark after it.
_WRITTEN_AS = {
    "“": "“„‚([{«‹「『《〈【（¿¡",
    "”": "”)]}»›」』》〉】）",
    ",": ",，、،፣՝",
    "—": "—–―─",
    ":": ":：፦",
    ";": ";；؛፤",
    "…": "…⋯",
    ".": ".。।॥۔።։។။།",
    "!": "!！",
    "?": "?？؟፧‽",
}
_PUNCTUATION = {written: mark for mark, forms in _WRITTEN_AS.items() for written in forms}
_STRENGTH = {mark: rank for rank, mark in enumerate(["", *_WRITTEN_AS])}
_SILENT = "-_*/\\|·•~^`<>\u0f0b"
_PLAIN_FORMS = str.maketrans("’‘ʼ‐‑\u200b", "'''-- ", "\ufeff\u00ad\u200e\u200f\u2060\ufe0f")
_MARKUP = re.compile(
    r"(?<=[^\s\[\]])\[(?P<inline>[^\[\]\n]{1,400})\]|\{(?P<braced>[^{}\n]{1,400})\}"
    r"|#(?P<level>[0-4])(?!\d)"
)
_MOST_NAMED = 8
_LONGEST_NAME = 30


@dataclass(slots=True)
class Token:
    """A spoken word, which later stages fill in.

    Attributes:
        phones: Empty until it is pronounced, unless the text gave them.
        spelled: The text asks for the names of its letters.
    """

    text: str
    mark: Mark = PLAIN
    phones: tuple[str, ...] = ()
    spelled: bool = False
    tag: str = ""
    punctuation: str = ""
    break_level: int | None = None

    def punctuate(self, mark: str) -> None:
        """Keep the stronger of this mark and the one that it has."""
        self.punctuation = max(self.punctuation, mark, key=_STRENGTH.__getitem__)

    def pause(self, seconds: float | None) -> None:
        """Lengthen the marked silence after it."""
        if seconds is not None:
            self.mark = replace(self.mark, pause_seconds=seconds + (self.mark.pause_seconds or 0))

    def end_like(self, later: Token) -> None:
        """Take over the punctuation, break and pause of a token that is dropped or merged."""
        self.punctuate(later.punctuation)
        self.break_level = later.break_level or self.break_level
        self.pause(later.mark.pause_seconds)


def tidy(text: str) -> str:
    """Return text with one form of each accented letter, apostrophe and hyphen."""
    return unicodedata.normalize("NFC", text).translate(_PLAIN_FORMS)


def is_letter(character: str) -> bool:
    """Whether it can be part of a word, as the vowel signs of Indic scripts can."""
    return unicodedata.category(character)[0] in "LMN" or character in "\u200c\u200d"


def name_some(stretches: Iterable[str]) -> str:
    """Return the first few of some stretches of text, quoted for a message."""
    distinct = list(dict.fromkeys(stretches))
    named = ", ".join(
        repr(each if len(each) <= _LONGEST_NAME else each[:_LONGEST_NAME] + "…")
        for each in distinct[:_MOST_NAMED]
    )
    more = len(distinct) - _MOST_NAMED
    return f"{named} and {more} more" if more > 0 else named


class Scanner:
    """Collects words with their punctuation, break marks, pauses and inline pronunciations.

    A language overrides `parse_phones`, and `add_text` or `add_word` where it has more to do.

    Attributes:
        text: As written, without markup.
        unread: Each stretch that has no reading.
    """

    def __init__(self) -> None:
        self.tokens: list[Token] = []
        self.unread: list[str] = []
        self.notes: list[str] = []
        self.text = ""
        self.lead_pause_seconds: float | None = None
        self.span = Span()

    def parse_phones(self, written: str, sure: bool) -> tuple[str, ...]:
        """Return the phones of a pronunciation, or none if this is ordinary text in brackets.

        Args:
            sure: It can only be a pronunciation, so a bad one is an error.
        """
        raise NotImplementedError

    def scan(self, spans: Sequence[Span]) -> None:
        """Add the tokens of a whole text."""
        for self.span in spans:
            span = self.span
            if span.pinyin is None:
                self._add_marked_up(span.text)
            else:
                self.text += span.text
                self._add_given(span.text.strip(), self.parse_phones(span.pinyin, sure=True))
            if span.ends_sentence:
                self.punctuate(".")
            if self.tokens:
                self.tokens[-1].pause(span.pause_seconds)
            elif span.pause_seconds is not None:
                self.lead_pause_seconds = span.pause_seconds + (self.lead_pause_seconds or 0)
        self.text = self.text.strip("\ufeff").strip()

    def _add_marked_up(self, text: str) -> None:
        position = 0
        for match in _MARKUP.finditer(text):
            before, word = text[position : match.start()], ""
            phones = () if match["level"] else self.parse_phones(match[0][1:-1], sure=False)
            if not (phones or (match["level"] and self.is_break(text, match.start()))):
                continue
            self.text += before
            if match["inline"] and before:
                word = self.last_word(before)
            self.add_text(tidy(before[: len(before) - len(word)]))
            if phones:
                self._add_given(word, phones)
            elif self.tokens:
                self.tokens[-1].break_level = int(match["level"])
            position = match.end()
        self.text += text[position:]
        self.add_text(tidy(text[position:]))

    def is_break(self, text: str, place: int) -> bool:
        """Whether the `#1` at a place in the text is a break mark."""
        return True

    def last_word(self, text: str) -> str:
        """Return the end of a text that a pronunciation in brackets belongs to."""
        word = re.split(r"[\s—–]|(?<=\w)-(?=\w)", text)[-1]
        return word.lstrip("\"'‘" + _WRITTEN_AS["“"])

    def _add_given(self, word: str, phones: tuple[str, ...]) -> None:
        self.tokens.append(Token(tidy(word), self.span.mark, phones))

    def add_text(self, text: str) -> None:
        """Add text that holds no markup."""
        text = re.sub(r"\.(?: ?\.){2,}", "…", re.sub(r"--+|(?<=\s)-(?=\s)", "—", text))
        letters = list(map(is_letter, text))
        for joint in re.finditer(r"(?<=.)['-](?=.)", text):
            place = joint.start()
            letters[place] = letters[place - 1] and letters[place + 1]
        start = 0
        for is_word, run in groupby(letters):
            end = start + len(list(run))
            if is_word:
                self.add_word(text[start:end])
            else:
                self._add_gap(text[start:end])
            start = end

    def add_word(self, word: str) -> None:
        """Add letters and digits, with the hyphens and apostrophes between them."""
        self.tokens += (Token(part, self.span.mark) for part in word.split("-"))

    def _add_gap(self, gap: str) -> None:
        unread = ""
        for place, character in enumerate(gap):
            if character in "\"'":
                opens = place > 0 and gap[place - 1].isspace()
                self.punctuate("“" if opens else "”")
            elif character in _PUNCTUATION:
                self.punctuate(_PUNCTUATION[character])
            elif not (character.isspace() or character in _SILENT):
                unread += character
        if re.search(r"\n\s*\n", gap):
            self.punctuate(".")
        if unread:
            self.unread.append(unread)

    def punctuate(self, mark: str) -> None:
        """Put a mark after the last word."""
        if self.tokens:
            self.tokens[-1].punctuate(mark)
