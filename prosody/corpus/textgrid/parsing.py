"""Praat's text format for a TextGrid, long or short.

Praat reads both as one stream of numbers and quoted strings, and so does this. praatio goes by
lines: it drops minus signs, refuses exponents, and takes a file that was cut short for whole.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from prosody.corpus.decoding import read_text
from prosody.errors import ProsodyError

_TOKEN = re.compile(
    r'[^"!\[\d.+-]*+(?:("[^"]*+(?:""[^"]*+)*+")|([\d.+-][^\s"!]*+)|\[[^\]\n]*+|![^\n]*+|"|\Z)'
)
_SLACK_SECONDS = 1e-3


class Interval(NamedTuple):
    """A labelled stretch, in seconds."""

    start: float
    end: float
    label: str


@dataclass(frozen=True, slots=True)
class Tier:
    """Intervals in order of time. None overlaps the next."""

    name: str
    intervals: list[Interval]


@dataclass(frozen=True, slots=True)
class Grid:
    """A TextGrid's length in seconds, and its interval tiers."""

    duration: float
    tiers: list[Tier]


def read_grid(path: Path, encoding: str | None = None) -> Grid:
    """Read a TextGrid. Point tiers are left out."""
    text = read_text(path, encoding)
    tokens = (quoted or number for quoted, number in _TOKEN.findall(text) if quoted or number)
    try:
        if not _string(tokens).startswith("ooTextFile") or _string(tokens) != "TextGrid":
            raise ValueError("it does not start like one")
        _, duration = _number(tokens), _number(tokens)
        tiers = [_tier(tokens) for _ in range(int(_number(tokens)))]
    except ValueError as error:
        raise ProsodyError(
            f"{path} is not a readable TextGrid: {error}. "
            "Save it from Praat as a text file, or delete it to align again."
        ) from None
    filled = [tier for tier in tiers if tier.intervals]
    return Grid(max([duration, *(tier.intervals[-1].end for tier in filled)]), filled)


def _tier(tokens: Iterator[str]) -> Tier:
    kind, name = _string(tokens), _string(tokens)
    _, _, count = _number(tokens), _number(tokens), int(_number(tokens))
    intervals: list[Interval] = []
    reached = 0.0
    for _ in range(count):
        if kind != "IntervalTier":
            _number(tokens), _string(tokens)
            continue
        start, end, label = _number(tokens), _number(tokens), _string(tokens).strip()
        if not label:
            continue
        if start < reached - _SLACK_SECONDS or end < start:
            raise ValueError(f"the times of tier {name!r} run backwards at {start:g} s")
        start = max(start, reached)
        reached = max(start, end)
        intervals.append(Interval(start, reached, label))
    return Tier(name, intervals)


def _string(tokens: Iterator[str]) -> str:
    token = next(tokens, "")
    if not token.startswith('"'):
        raise _unexpected(token, "text")
    return token[1:-1].replace('""', '"')


def _number(tokens: Iterator[str]) -> float:
    token = next(tokens, "")
    try:
        # Scripts that run under some locales write a decimal comma.
        value = float(token.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise _unexpected(token, "a number")
    return value


def _unexpected(token: str, wanted: str) -> ValueError:
    return ValueError(f"it has {token[:20]!r} for {wanted}" if token else "it ends too early")
