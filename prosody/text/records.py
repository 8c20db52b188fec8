"""What a language is handed to read, and what it hands back."""

from __future__ import annotations

from dataclasses import dataclass

from prosody.marks import Mark
from prosody.utterance import Syllable

LONGEST_TEXT = 100_000
"""Characters, markup included."""

PLAIN = Mark()


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of text under one piece of markup.

    Attributes:
        pinyin: Its reading, where the markup gives one.
        pause_seconds: A silence after it.
        ends_sentence: Whether a sentence ends after it, with or without punctuation.
    """

    text: str = ""
    mark: Mark = PLAIN
    pinyin: str | None = None
    pause_seconds: float | None = None
    ends_sentence: bool = False


@dataclass(frozen=True, slots=True)
class Reading:
    """How a text is said.

    Attributes:
        text: As written, without markup.
        syllables: Complete but for their times.
        marks: The steering that SSML asks for, one a syllable.
        unread: Each stretch that has no reading, such as kana or emoji.
        notes: Warnings of one line each, for the caller to show. They name the unread too.
        lead_pause_seconds: An SSML break before the first syllable.
    """

    text: str
    syllables: tuple[Syllable, ...]
    marks: tuple[Mark, ...]
    unread: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    lead_pause_seconds: float | None = None
