"""Timed syllables as a TextGrid in Praat's long text form."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType

from prosody.files import write_text
from prosody.utterance import Syllable, words_of

_Span = tuple[float, float, str]
_DECIMALS = 6
_TIMES_REMEMBERED = 8192  # Tiers share their times, and sentences share a grid of frames.


def write_textgrid(
    path: Path,
    syllables: Sequence[Syllable],
    duration: float,
    extra_tiers: Mapping[str, Sequence[str]] = MappingProxyType({}),
) -> None:
    """Write the tiers `words`, `syllables` and `phones`, with silence as an empty label.

    Args:
        path: Replaced whole or not at all.
        syllables: Timed, and in order.
        duration: Seconds, with the silence at both ends.
        extra_tiers: Further tiers by name, each with one label a syllable.
    """
    phones = (phone for syllable in syllables for phone in syllable.phones)
    tiers = [
        ("words", ((start, end, text) for text, start, end in words_of(syllables))),
        ("syllables", _labelled(syllables, [syllable.label for syllable in syllables])),
        ("phones", ((start, end, label) for label, start, end in phones)),
        *((name, _labelled(syllables, labels)) for name, labels in extra_tiers.items()),
    ]
    end = _rounded(max(duration, syllables[-1].end if syllables else 0))
    parts = [
        'File type = "ooTextFile"\nObject class = "TextGrid"\n\n'
        f"xmin = 0\nxmax = {end:f}\ntiers? <exists>\nsize = {len(tiers)}\nitem []:\n"
    ]
    for number, (name, spans) in enumerate(tiers, 1):
        intervals = _with_silences(spans, end)
        parts.append(
            f'    item [{number}]:\n        class = "IntervalTier"\n'
            f"        name = {_quoted(name)}\n        xmin = 0\n        xmax = {end:f}\n"
            f"        intervals: size = {len(intervals)}\n"
        )
        parts.extend(
            f"        intervals [{index}]:\n            xmin = {_written(start)}\n"
            f"            xmax = {_written(stop)}\n            text = {_quoted(label)}\n"
            for index, (start, stop, label) in enumerate(intervals, 1)
        )
    write_text(path, "".join(parts))


def _labelled(syllables: Sequence[Syllable], labels: Sequence[str]) -> Iterator[_Span]:
    for syllable, label in zip(syllables, labels, strict=True):
        yield syllable.start, syllable.end, label


def _with_silences(spans: Iterable[_Span], duration: float) -> list[_Span]:
    """Praat wants a tier covered without a gap, an overlap or an interval of no length."""
    intervals = []
    reached = 0.0
    for start, end, label in spans:
        start, end = max(_rounded(start), reached), _rounded(end)
        if end > start:
            if start > reached:
                intervals.append((reached, start, ""))
            intervals.append((start, end, label))
            reached = end
    if reached < duration:
        intervals.append((reached, duration, ""))
    return intervals


@lru_cache(_TIMES_REMEMBERED)
def _rounded(seconds: float) -> float:
    return round(float(seconds), _DECIMALS) + 0.0  # never -0.0


@lru_cache(_TIMES_REMEMBERED)
def _written(seconds: float) -> str:
    return f"{seconds:f}"


def _quoted(label: str) -> str:
    return '"' + label.replace('"', '""') + '"'
