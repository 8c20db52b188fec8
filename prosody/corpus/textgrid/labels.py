"""Timed label files: those of HTK and HTS, and those of Festival."""

from __future__ import annotations

import re

from prosody.tiers import Interval

_TIME = r"(\d+(?:\.\d*)?)"
_HTK_LINE = re.compile(rf"{_TIME}\s+{_TIME}\s+(\S+).*")
_FESTIVAL_LINE = re.compile(rf"{_TIME}\s+\d+\s+(\S+).*")
_IN_CONTEXT = re.compile(r"[^-]+-([^+]+)\+.*")
_STATE = re.compile(r".*\[(\d)\]")
_FIRST_STATE = "2"
_HTK_UNITS_PER_SECOND = 1e7


def read_labels(text: str) -> list[Interval]:
    """Return the intervals of a label file, or none if the text is something else.

    HTK's lines are `start end label`, in units of 100 ns or in seconds. Festival's follow a line
    `#`, and are `end colour label`. A label with context gives its phone, and states are joined.
    """
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if "#" in lines:
        rows = _fields(_FESTIVAL_LINE, lines[lines.index("#") + 1 :])
        ends = [float(end) for end, _ in rows]
        return list(map(Interval, [0.0, *ends], ends, (label for _, label in rows)))
    rows = _fields(_HTK_LINE, lines)
    unit = 1 if any("." in end for _, end, _ in rows) else _HTK_UNITS_PER_SECOND
    intervals: list[Interval] = []
    for start, end, label in rows:
        state, in_context = _STATE.fullmatch(label), _IN_CONTEXT.fullmatch(label)
        if intervals and state and state[1] != _FIRST_STATE:
            intervals[-1] = intervals[-1]._replace(end=float(end) / unit)
        else:
            phone = in_context[1] if in_context else label[:-3] if state else label
            intervals.append(Interval(float(start) / unit, float(end) / unit, phone))
    return intervals


def _fields(pattern: re.Pattern[str], lines: list[str]) -> list[tuple[str, ...]]:
    """Return the fields of the lines, if every one of them has the pattern."""
    rows = []
    for line in lines:
        if (match := pattern.fullmatch(line)) is None:
            return []
        rows.append(match.groups())
    return rows
