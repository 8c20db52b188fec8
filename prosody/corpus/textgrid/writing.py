"""Timed syllables as a TextGrid in Praat's long text form."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from types import MappingProxyType

from prosody.files import write_text
from prosody.utterance import Phone, Syllable, Word, words_of

_Span = Word | Syllable | Phone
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
    write_text(path, textgrid_text(syllables, duration, extra_tiers))


def textgrid_text(
    syllables: Sequence[Syllable], duration: float, extra_tiers: Mapping[str, Sequence[str]]
) -> str:
    """Return what `write_textgrid` writes."""
    end = _rounded(max(duration, syllables[-1].end if syllables else 0))
    words = words_of(syllables)
    phones = [phone for syllable in syllables for phone in syllable.phones]
    by_syllable = _intervals(syllables, end)
    tiers = [
        ("words", _intervals(words, end), [word.text for word in words]),
        ("syllables", by_syllable, [syllable.label for syllable in syllables]),
        ("phones", _intervals(phones, end), [phone.label for phone in phones]),
    ]
    for name, labels in extra_tiers.items():
        if len(labels) != len(syllables):
            raise ValueError(f"The tier {name} is longer or shorter than the syllables.")
        tiers.append((name, by_syllable, list(labels)))
    parts = [
        'File type = "ooTextFile"\nObject class = "TextGrid"\n\n'
        f"xmin = 0\nxmax = {end:f}\ntiers? <exists>\nsize = {len(tiers)}\nitem []:\n"
    ]
    for number, (name, intervals, labels) in enumerate(tiers, 1):
        name, *texts = [text.replace('"', '""') for text in (name, *labels, "")]
        parts.append(
            f'    item [{number}]:\n        class = "IntervalTier"\n'
            f'        name = "{name}"\n        xmin = 0\n        xmax = {end:f}\n'
            f"        intervals: size = {len(intervals)}\n"
        )
        parts += [f'{opening}{texts[place]}"\n' for opening, place in intervals]
    return "".join(parts)


def _intervals(spans: Sequence[_Span], duration: float) -> list[tuple[str, int]]:
    """Return each interval's text up to its label, and the index of its span, or -1 for silence.

    Praat wants a tier covered without a gap, an overlap or an interval of no length.
    """
    ends, reached = [], 0.0
    for place, span in enumerate(spans):
        start, end = _rounded(span.start), _rounded(span.end)
        if end > start and end > reached:
            if start > reached:
                ends.append((_written(start), -1))
            ends.append((_written(end), place))
            reached = end
    if reached < duration:
        ends.append((_written(duration), -1))
    return [
        (
            f"        intervals [{index}]:\n            xmin = {xmin}\n"
            f'            xmax = {xmax}\n            text = "',
            place,
        )
        for index, ((xmin, _), (xmax, place)) in enumerate(pairwise([(_written(0), -1), *ends]), 1)
    ]


@lru_cache(_TIMES_REMEMBERED)
def _rounded(seconds: float) -> float:
    return round(float(seconds), _DECIMALS) + 0.0  # never -0.0


@lru_cache(_TIMES_REMEMBERED)
def _written(seconds: float) -> str:
    return f"{seconds:f}"
