"""A result as a table for a terminal."""

from __future__ import annotations

import unicodedata

from prosody.inference.summary import Cell, syllable_columns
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
    """Return a heading and a line a syllable, aligned where Chinese is two columns wide."""
    summary = syllable_columns(result)
    columns = []
    if any(summary["character"]):
        written = [s.character + s.punctuation for s in result.syllables]
        columns.append(aligned(["text", *written], left=True))
    columns.append(aligned(["pinyin", *(s.pinyin for s in result.syllables)], left=True))
    for name, (heading, factor, spec) in _NUMBERS.items():
        if name in summary:
            shown = [_number(value, factor, spec) for value in summary[name]]
            columns.append(aligned([heading, *shown], left=False))
    heading = f"{result.id}  {result.speaker}  {result.duration:.2f} s  {result.text}"
    # Control characters in a transcript would command the terminal.
    heading = "".join(c if c.isprintable() else " " for c in heading)
    return "\n".join([heading, *("  ".join(row) for row in zip(*columns, strict=True))])


def _number(value: Cell, factor: int, spec: str) -> str:
    return "-" if value is None else format(float(value) * factor, spec)


def aligned(texts: list[str], left: bool) -> list[str]:
    widths = [sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text) for text in texts]
    widest = max(widths)
    gaps = [" " * (widest - width) for width in widths]
    return [text + gap if left else gap + text for text, gap in zip(texts, gaps, strict=True)]
