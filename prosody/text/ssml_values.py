"""What the values of SSML's attributes come to: marks, pauses and contours."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from prosody.errors import ProsodyError, unknown_name
from prosody.marks import Mark
from prosody.text.records import PLAIN, ContourPoint

_QUANTITY = re.compile(r"([+-]?)(\d+\.?\d*|\.\d+)\s*(%|st|hz|db|ms|s|)")
_TARGET = re.compile(r"\(\s*([+-]?\d{1,9}(?:\.\d*)?)\s*%\s*,([^()]*)\)")
_LONGEST_PAUSE_SECONDS = 60

# The standard leaves the size of each keyword to the synthesiser.
_PITCH_ST = {"x-low": -4.0, "low": -2.0, "medium": 0.0, "high": 2.0, "x-high": 4.0, "default": 0.0}
_RANGE = {"x-low": 0.5, "low": 0.75, "medium": 1.0, "high": 1.25, "x-high": 1.5, "default": 1.0}
_RATE = {"x-slow": 0.5, "slow": 0.75, "medium": 1.0, "fast": 1.25, "x-fast": 1.5, "default": 1.0}
_VOLUME_DB = {
    "silent": -100.0, "x-soft": -12.0, "soft": -6.0, "medium": 0.0, "loud": 3.0, "x-loud": 6.0,
    "default": 0.0,
}  # fmt: skip
_EMPHASIS = {"strong": 1.5, "moderate": 1.0, "none": 0.0, "reduced": -0.7}
_PAUSE_SECONDS = {
    "none": 0.0, "x-weak": 0.1, "weak": 0.2, "medium": 0.4, "strong": 0.7, "x-strong": 1.2,
}  # fmt: skip
# The speaker is not known here, so a range in these units is measured against a typical one.
_NOMINAL_RANGE = {"st": 12.0, "hz": 100.0}


def emphasize(mark: Mark, level: str) -> Mark:
    """Apply the `level` of `emphasis`."""
    return replace(mark, emphasis=_keyword("level", level, _EMPHASIS))


def contour_points(value: str) -> tuple[ContourPoint, ...]:
    """Return a contour's targets. As the standard says, the nearest is copied to each end."""
    targets = [(float(at) / 100, pitch.strip()) for at, pitch in _TARGET.findall(value.lower())]
    points = [
        ContourPoint(position, steer(PLAIN, "pitch", pitch))
        for position, pitch in sorted(targets, key=lambda target: target[0])
        if 0 <= position <= 1
    ]
    if not points or _TARGET.sub("", value).strip(", \n\t"):
        raise ProsodyError(
            f"The SSML contour {value[:40]!r} cannot be used. Write it like (0%,+2st) (80%,-10%)."
        )
    first, last = points[0]._replace(position=0.0), points[-1]._replace(position=1.0)
    return tuple(dict.fromkeys([first, *points, last]))


def from_alibaba(name: str, value: str) -> str:
    """Return the standard's form of a `rate`, `pitch` or `volume` on Alibaba's `speak`.

    Its volume is 50 by default. Its rate and pitch are factors from 0.5 to 2 or, in its older
    service, steps from -500 to 500 over that range.
    """
    if not re.fullmatch(r"[+-]?\d{1,3}(?:\.\d+)?", value):
        return value
    size = float(value)
    if name == "volume":
        return f"{2 * size:f}"
    factor = size if 0.5 <= size <= 2 else 2 ** (size / 500)
    return f"{100 * (factor - 1):+f}%"


def _keyword(name: str, value: str, table: dict[str, float]) -> float:
    if value.lower() not in table:
        raise unknown_name(f"SSML {name}", value[:40], table)
    return table[value.lower()]


def pause_seconds(values: Mapping[str, str]) -> float:
    """Return the length of a `break` with these attributes."""
    if "time" not in values:
        return _keyword("strength", values.get("strength", "medium"), _PAUSE_SECONDS)
    match = _QUANTITY.fullmatch(values["time"].lower())
    if match and match[1] != "-" and (match[3] in ("s", "ms") or not float(match[2])):
        seconds = float(match[2]) / (1000 if match[3] == "ms" else 1)
        if seconds <= _LONGEST_PAUSE_SECONDS:
            return seconds
    raise ProsodyError(
        f"The SSML break time {values['time'][:40]!r} cannot be used. "
        f"Write it like 300ms or 1.5s, up to {_LONGEST_PAUSE_SECONDS}s."
    )


def steer(mark: Mark, name: str, value: str) -> Mark:
    """Apply one attribute of `prosody`. A keyword sets, and a relative value compounds."""
    keywords, examples = {
        "pitch": (_PITCH_ST, "+2st, -10%, +20Hz, 200Hz (within four octaves, or 30 to 1000Hz)"),
        "range": (_RANGE, "+50%, 150%, +3st (up to 1000%)"),
        "rate": (_RATE, "120%, -20%, 1.2 (from 10% to 1000%)"),
        "volume": (_VOLUME_DB, "+6dB, -20%, 80 (up to +40dB)"),
    }[name]
    steered = _set(mark, name, keywords[value]) if value in keywords else _adjust(mark, name, value)
    if steered is None or not _is_speakable(steered):
        raise ProsodyError(
            f"The SSML {name} {value[:40]!r} cannot be used. "
            f"Write it like {examples}, or one of: {', '.join(keywords)}."
        )
    return steered


def _is_speakable(mark: Mark) -> bool:
    return (
        abs(mark.shift_st) <= 48
        and abs(mark.shift_hz) <= 1000
        and (mark.level_hz is None or 30 <= mark.level_hz <= 1000)
        and 0 <= mark.range <= 10
        and 0.1 <= mark.rate <= 10
        and -1000 <= mark.volume_db <= 40
    )


def _set(mark: Mark, name: str, size: float) -> Mark:
    if name == "pitch":
        return replace(mark, shift_st=size, shift_hz=0.0, level_hz=None)
    if name == "volume":
        return replace(mark, volume_db=size)
    return replace(mark, range=size) if name == "range" else replace(mark, rate=size)


def _adjust(mark: Mark, name: str, value: str) -> Mark | None:
    match = _QUANTITY.fullmatch(value)
    if not match:
        return None
    sign, unit, size = match[1], match[3], float(match[1] + match[2])
    factor = {"%": size / 100, "": size}.get(unit, math.nan) + bool(sign)
    if name == "pitch" and unit == "hz":
        if sign:
            return replace(mark, shift_hz=mark.shift_hz + size)
        return replace(mark, level_hz=size, shift_st=0.0, shift_hz=0.0)
    if name == "pitch" and unit == "st":
        return replace(mark, shift_st=mark.shift_st + size)
    if name == "pitch" and unit == "%" and size > -100:
        return replace(mark, shift_st=mark.shift_st + 12 * math.log2(1 + size / 100))
    if name == "range" and unit in _NOMINAL_RANGE:
        factor = size / _NOMINAL_RANGE[unit] + bool(sign)
    if name == "range":
        return replace(mark, range=mark.range * factor)
    if name == "rate":
        # SSML 1.1 makes 50% half the default rate, whatever the tags around it say.
        return replace(mark, rate=mark.rate * factor if sign else factor)
    if name == "volume" and unit == "db":
        return replace(mark, volume_db=mark.volume_db + size)
    if name == "volume" and unit in ("", "%") and (gain := size / 100 + bool(sign)) >= 0:
        change_db = 20 * math.log10(gain) if gain else _VOLUME_DB["silent"]
        return replace(mark, volume_db=mark.volume_db + change_db)
    return None
