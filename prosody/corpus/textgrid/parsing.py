"""Praat's three forms of a TextGrid, and the label files of HTK and Festival.

Praat reads its long and short text forms as one stream of numbers and quoted strings, and so does
this. praatio goes by lines: it drops minus signs, refuses exponents, and takes a file that was cut
short for whole.
"""

from __future__ import annotations

import math
import re
import struct
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from prosody.corpus.decoding import read_text
from prosody.corpus.textgrid.labels import read_labels
from prosody.errors import ProsodyError
from prosody.tiers import Interval, Tier

__all__ = ["Grid", "Interval", "Tier", "read_grid"]

_TOKEN = re.compile(
    r'[^"!\[\d.+-]*+(?:("[^"]*+(?:""[^"]*+)*+")|([\d.+-][^\s"!]*+)|\[[^\]\n]*+|![^\n]*+|"|\Z)'
)
_BINARY = b"ooBinaryFile"
_SLACK_SECONDS = 1e-3


@dataclass(frozen=True, slots=True)
class Grid:
    """A TextGrid's length in seconds, and its interval tiers."""

    duration: float
    tiers: list[Tier]


def read_grid(path: Path, encoding: str | None = None) -> Grid:
    """Read a TextGrid, without its point tiers. A label file is read as a grid of one tier."""
    try:
        if _is_binary(path):
            duration, tiers = _contents(_Binary(path.read_bytes()))
        elif labels := read_labels(text := read_text(path, encoding)):
            duration, tiers = labels[-1].end, [_in_order("labels", labels)]
        else:
            duration, tiers = _contents(_Text(text))
    except ValueError as error:
        raise ProsodyError(
            f"{path} is not a readable TextGrid: {error}. "
            "Save it again from Praat, or delete it to align again."
        ) from None
    filled = [tier for tier in tiers if tier.intervals]
    return Grid(max([duration, *(tier.intervals[-1].end for tier in filled)]), filled)


def _is_binary(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:  # `read_text` says what is wrong.
        return file.read(len(_BINARY)) == _BINARY
    return False


def _contents(values: _Text | _Binary) -> tuple[float, list[Tier]]:
    if values.class_name() != "TextGrid":
        raise ValueError("it does not start like one")
    _, duration = values.number(), values.number()
    return duration, [_tier(values) for _ in range(values.tier_count())]


def _tier(values: _Text | _Binary) -> Tier:
    kind, name = values.class_name(), values.string()
    _, _, count = values.number(), values.number(), values.count()
    if kind != "IntervalTier":
        for _ in range(count):
            values.number(), values.string()
        return Tier(name, [])
    found = (Interval(values.number(), values.number(), values.string()) for _ in range(count))
    return _in_order(name, found)


def _in_order(name: str, found: Iterable[Interval]) -> Tier:
    intervals: list[Interval] = []
    reached = 0.0
    for start, end, label in found:
        if not label.strip():
            continue
        if start < reached - _SLACK_SECONDS or end < start:
            raise ValueError(f"the times of tier {name!r} run backwards at {start:g} s")
        start = max(start, reached)
        reached = max(start, end)
        intervals.append(Interval(start, reached, label.strip()))
    return Tier(name, intervals)


class _Text:
    """The values of a text form, one after another."""

    def __init__(self, text: str) -> None:
        self.tokens = (
            quoted or number for quoted, number in _TOKEN.findall(text) if quoted or number
        )
        if not self.string().startswith("ooTextFile"):
            raise ValueError("it does not start like one")

    def string(self) -> str:
        token = next(self.tokens, "")
        if not token.startswith('"'):
            raise _unexpected(token, "text")
        return token[1:-1].replace('""', '"')

    def number(self) -> float:
        token = next(self.tokens, "")
        try:
            # Scripts that run under some locales write a decimal comma.
            value = float(token.replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise _unexpected(token, "a number")
        return value

    def count(self) -> int:
        return int(self.number())

    class_name, tier_count = string, count


class _Binary:
    """The values of the binary form, which are big-endian."""

    _WIDE = 0xFFFF

    def __init__(self, data: bytes) -> None:
        self.data, self.place = data, len(_BINARY)

    def _take(self, size: int) -> bytes:
        self.place += size
        if self.place > len(self.data):
            raise ValueError("it ends too early")
        return self.data[self.place - size : self.place]

    def _integer(self, size: int) -> int:
        return int.from_bytes(self._take(size), "big")

    def string(self) -> str:
        if (length := self._integer(2)) != self._WIDE:
            return self._take(length).decode("latin-1")
        # The length counts characters, and one that starts with a high surrogate takes two units.
        units = (self._take(2) for _ in range(self._integer(2)))
        whole = (unit + self._take(2) if 0xD8 <= unit[0] <= 0xDB else unit for unit in units)
        return b"".join(whole).decode("utf-16-be")

    def number(self) -> float:
        value: float = struct.unpack(">d", self._take(8))[0]
        if not math.isfinite(value):
            raise _unexpected(str(value), "a number")
        return value

    def count(self) -> int:
        return self._integer(4)

    def class_name(self) -> str:
        return self._take(self._integer(1)).decode("latin-1")

    def tier_count(self) -> int:
        return self.count() if self._integer(1) else 0


def _unexpected(token: str, wanted: str) -> ValueError:
    return ValueError(f"it has {token[:20]!r} for {wanted}" if token else "it ends too early")
