"""What reading a corpus takes and gives."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from prosody.errors import ProsodyError, unknown_name

BRACKETS = ("auto", "spoken", "unspoken")
_SPEAKER_SOURCE = re.compile(r"one|id|folder(?::[1-9]\d*)?|column:.+|labels(?::.+)?")


@dataclass(frozen=True, slots=True)
class Hints:
    """What the user says of a corpus, where it would be guessed.

    Attributes:
        speaker_from: "folder" for the one above the recording, "folder:N" for the Nth below
            the corpus's own, "column:N" or "column:NAME", "id" for the start of a sentence's id,
            or "one". "labels" takes every `Name:` before a line for a speaker, "labels:A,B" only
            those, and "labels:none" none.
        text_column: A table's column of text, by its number from 1 or by its name.
        brackets: Whether text in brackets is "spoken" or "unspoken". With "auto" the sound decides.
        alignments: A folder of TextGrids.
        untranscribed: Whether a recording with no transcript is listed, with no text.
        id_column: In a list to predict, the column of ids by its number or its name, or "none".
        header: Whether the first row of such a list is headings.
        whole_lines: Whether each of its lines is a text, with no id, columns or label.
    """

    speaker_from: str | None = None
    text_column: str | None = None
    brackets: str = "auto"
    alignments: Path | None = None
    untranscribed: bool = False
    id_column: str | None = None
    header: bool | None = None
    whole_lines: bool = False

    def __post_init__(self) -> None:
        if self.speaker_from is not None and not _SPEAKER_SOURCE.fullmatch(self.speaker_from):
            raise ProsodyError(
                f"--speaker-from cannot be {self.speaker_from!r}. "
                "Give folder, folder:N, column:N, column:NAME, labels, labels:NAME,NAME, "
                "labels:none, id or one."
            )
        if self.brackets not in BRACKETS:
            raise unknown_name("reading of brackets", self.brackets, BRACKETS)

    @property
    def speaker_column(self) -> str | None:
        """The number or the name of the column of speakers, if one was given."""
        kind, _, column = (self.speaker_from or "").partition(":")
        return column if kind == "column" else None


class Cut(NamedTuple):
    """A part of a recording, in seconds. `end` is infinite for all the rest.

    Attributes:
        channel: Counted from 0. None mixes them.
    """

    start: float
    end: float
    channel: int | None = None


class Passage(NamedTuple):
    """A sentence, or a piece of one, that is yet to be found in a long recording.

    Attributes:
        line: Where it starts in its file.
        near: Where its subtitles put it, if it fills them.
        speaker: "" for that of the recording.
    """

    text: str
    line: int
    near: Cut | None = None
    speaker: str = ""


@dataclass(frozen=True, slots=True)
class Entry:
    """One sentence of a corpus, or a long recording of many.

    Attributes:
        id: Unique for its speaker, whatever the letter case.
        text: One line, with the corpus's breaks as #1 to #4.
        pinyin: The corpus's own reading of the text, syllables apart, where it has one.
        textgrid: Where its timing is given: a TextGrid, or a file of timed labels.
        sources: Every file that it came from, the audio and the TextGrid included.
        cut: Where it lies in `audio`, if that holds more.
        passages: The text in pieces, if the recording may need cutting into sentences.
        language: The code that the corpus tags it with, or "".
        without_asides: The text without its brackets, if they may not have been spoken.
        notes: What was left out of the text.
        assumed: Guesses that it rests on.
        text_source: Says which model wrote the text, if one did.
        origin: For a clip, a hash of the recording and the cut that it was made from.
    """

    id: str
    speaker: str
    audio: Path
    text: str
    pinyin: str | None = None
    textgrid: Path | None = None
    sources: tuple[Path, ...] = ()
    cut: Cut | None = None
    passages: tuple[Passage, ...] = ()
    language: str = ""
    without_asides: str | None = None
    notes: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()
    text_source: str = ""
    origin: str = ""


@dataclass(frozen=True, slots=True)
class Skipped:
    """A file, or a line of it, that gave no sentence, and why."""

    path: Path
    cause: str


@dataclass(frozen=True, slots=True)
class Listing:
    """A corpus: the name of its layout, and its sentences in order of speaker and id.

    Attributes:
        assumed: Each guess that could have gone another way, with the option that settles it.
    """

    layout: str
    entries: list[Entry]
    skipped: list[Skipped]
    assumed: tuple[str, ...] = ()


Batch = list[Entry | Skipped]
"""What one table, or one set of transcripts, says."""
