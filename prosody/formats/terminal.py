"""A result as a table for a terminal."""

from __future__ import annotations

import unicodedata

from prosody.inference.summary import Cell, label_column, syllable_columns
from prosody.result import Prosody

# Column of the summary: its heading, its factor and its format.
_NUMBERS = {
    "start_seconds": ("start s", 1, ".3f"),
    "duration_seconds": ("length ms", 1000, ".0f"),
    "pause_after_seconds": ("pause ms", 1000, ".0f"),
    "f0_mean_hz": ("mean Hz", 1, ".0f"),
    "f0_onset_hz": ("from Hz", 1, ".0f"),
    "f0_offset_hz": ("to Hz", 1, ".0f"),
    "target_height_hz": ("target Hz", 1, ".0f"),
    "target_slope_st_per_s": ("st/s", 1, "+.0f"),
    "level": ("level", 1, ".0f"),
    "break": ("break", 1, ".0f"),
}


def table(result: Prosody) -> str:
    """Return a heading and a line a syllable, aligned where letters are two columns wide."""
    summary, syllables = syllable_columns(result), result.syllables
    columns = []
    opening = [
        not n or s.word_index != syllables[n - 1].word_index for n, s in enumerate(syllables)
    ]
    written = [s.character or s.word * first for s, first in zip(syllables, opening, strict=True)]
    if any(written):
        marked = (text + s.punctuation for text, s in zip(written, syllables, strict=True))
        columns.append(aligned(["text", *map(printable, marked)], left=True))
    labels = (printable(s.label) for s in syllables)
    columns.append(aligned([label_column(result), *labels], left=True))
    for name, (heading, factor, spec) in _NUMBERS.items():
        if name in summary:
            shown = [_number(value, factor, spec) for value in summary[name]]
            columns.append(aligned([heading, *shown], left=False))
    heading = printable(f"{result.id}  {result.speaker}  {result.duration:.2f} s  {result.text}")
    return "\n".join([heading, *("  ".join(row) for row in zip(*columns, strict=True))])


def printable(text: str) -> str:
    """Return a text without the control characters that would command a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def _width(character: str) -> int:
    if unicodedata.combining(character):
        return 0
    return 1 + (unicodedata.east_asian_width(character) in "WF")


def _number(value: Cell, factor: int, spec: str) -> str:
    return "-" if value is None else format(float(value) * factor, spec)


def aligned(texts: list[str], left: bool) -> list[str]:
    """Return texts padded to one width in a terminal."""
    widths = [sum(map(_width, text)) for text in texts]
    widest = max(widths)
    gaps = [" " * (widest - width) for width in widths]
    return [text + gap if left else gap + text for text, gap in zip(texts, gaps, strict=True)]
