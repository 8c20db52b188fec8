"""What reading a corpus gives."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Entry:
    """One sentence of a corpus.

    Attributes:
        id: Unique for its speaker, whatever the letter case.
        text: One line, with the corpus's breaks as #1 to #4.
        pinyin: The corpus's own reading of the text, syllables apart, where it has one.
        textgrid: Where its timing is given.
        sources: Every file that it came from, the audio and the TextGrid included.
    """

    id: str
    speaker: str
    audio: Path
    text: str
    pinyin: str | None = None
    textgrid: Path | None = None
    sources: tuple[Path, ...] = ()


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
