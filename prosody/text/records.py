"""What a language is handed to read, and what it hands back."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

from prosody.marks import Mark
from prosody.utterance import Syllable

LONGEST_TEXT = 100_000
"""Characters, markup included."""

PLAIN = Mark()

SayAs = Literal[
    "", "characters", "digits", "cardinal", "ordinal", "fraction", "date", "time", "duration",
    "telephone", "currency", "unit", "score", "address", "name", "punctuation", "url",
]  # fmt: skip
"""The kinds of `say-as`, each under one of its vendors' names. `url` covers e-mail addresses."""

PARTIAL_DATE = r"(?:(\d{4})|\?{4})(?:(\d\d)|\?\?)(?:(\d\d)|\?\?)"
"""A date of `say-as` with `?` for what is not known, such as `????0922`: year, month and day."""


class ContourPoint(NamedTuple):
    """One pitch target of an SSML `contour`.

    Attributes:
        position: From 0 to 1, as a share of the time that the contour's text takes.
        pitch: In `shift_st`, `shift_hz` or `level_hz`. It adds to the syllables' own marks.
    """

    position: float
    pitch: Mark


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of text under one piece of markup. One without text stands for a point.

    Attributes:
        pronunciation: Its sounds, where the markup gives them.
        pause_seconds: A silence after it.
        ends_sentence: Whether a sentence ends after it, with or without punctuation.
        alphabet: Of `pronunciation`, in lower case, such as `ipa`. "" is the language's own.
        inline: Whether `pronunciation` stood in square brackets after the text.
        say_as: What kind of thing the text is.
        format: More about that kind, such as `ymd` or `hms24`.
        language: Its `xml:lang` in lower case, such as `en-us`. That of the whole document is
            on a first span without text, since documents often declare one that they are not in.
        is_word: Whether the text is exactly one word.
        role: That word's part of speech or sense, as written, such as `amazon:VBD`.
        break_level: A marked break after it, from 0 to 4.
        voice: The name of who says it.
        bookmark: The name of a `mark` before it.
        contour: The spans of one `contour` hold the very same tuple.
        note: A warning about markup that could not be honoured.
    """

    text: str = ""
    mark: Mark = PLAIN
    pronunciation: str | None = None
    pause_seconds: float | None = None
    ends_sentence: bool = False
    alphabet: str = ""
    inline: bool = False
    say_as: SayAs = ""
    format: str = ""
    language: str = ""
    is_word: bool = False
    role: str = ""
    break_level: int | None = None
    voice: str = ""
    bookmark: str | None = None
    contour: tuple[ContourPoint, ...] = ()
    note: str = ""

    @property
    def pinyin(self) -> str | None:
        """The released name of `pronunciation`."""
        return self.pronunciation


class Bookmark(NamedTuple):
    """An SSML `mark`.

    Attributes:
        syllable: How many syllables come before it.
        pause_seconds: How much of a `break` lies between the last of those and the mark.
            None where no break follows the mark, so that it falls at the next syllable's start.
    """

    name: str
    syllable: int
    pause_seconds: float | None = None


class Contour(NamedTuple):
    """Pitch targets over `syllables[start:end]`, in order, from position 0 to position 1."""

    start: int
    end: int
    points: tuple[ContourPoint, ...]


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
        bookmarks: In the order of the text.
        voices: The name of the SSML `voice` of each syllable, or "". Empty if none has one.
        contours: They do not overlap.
    """

    text: str
    syllables: tuple[Syllable, ...]
    marks: tuple[Mark, ...]
    unread: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    lead_pause_seconds: float | None = None
    bookmarks: tuple[Bookmark, ...] = ()
    voices: tuple[str, ...] = ()
    contours: tuple[Contour, ...] = ()
