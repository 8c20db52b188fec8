"""Pitch-synchronous overlap and add: units become speech one period at a time."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from prosody.speech.selection.marks import cycles, whole_cycles
from prosody.speech.states import frame_states
from prosody.speech.vocoder import HIGHEST_HZ, LOWEST_HZ
from prosody.units import FRAME_PERIOD, BoolArray, FloatArray, to_frames

_NOISE_HZ = 200.0  # Grains a second where there is no voice.
_BLEND_SECONDS = 0.012  # On each side of a join.
_OVERHANG_SECONDS = 0.04  # How far a unit is heard into a pause.
_PULL_TO_MARK = 0.3  # In correlation, at half a period from the mark.


class Source(NamedTuple):
    """A speaker's recordings, end to end.

    Attributes:
        marks: The seconds of each period, rising.
    """

    samples: FloatArray
    rate: int
    marks: FloatArray


def join(
    source: Source, taken: FloatArray, placed: FloatArray, contour_hz: FloatArray, voiced: BoolArray
) -> FloatArray:
    """Return the samples of T frames.

    Args:
        taken: The start and end of each unit in the source, in seconds, shape (M, 2).
        placed: The same in the result. Each has a length.
        contour_hz: The pitch to give it, shape (T,).
        voiced: Shape (T,).
    """
    rate = source.rate
    f0_hz = np.where(voiced, contour_hz.clip(LOWEST_HZ, HIGHEST_HZ), _NOISE_HZ)
    times = whole_cycles(cycles(f0_hz))
    spacing = np.diff(times, prepend=times[0] - FRAME_PERIOD, append=times[-1] + FRAME_PERIOD)
    frame = to_frames(times).clip(max=len(voiced) - 1)
    unit = frame_states(placed, len(voiced))[0][frame]
    speed = np.diff(taken)[:, 0] / np.diff(placed)[:, 0].clip(1e-6)
    # Noise that is repeated at even steps would hum.
    scatter = np.random.default_rng(0).uniform(-0.5, 0.5, len(times)) / _NOISE_HZ

    grains = []
    for heard, weight in _blend(times, unit, placed):
        inside = times.clip(*placed[heard].T)
        at = taken[heard, 0] + (inside - placed[heard, 0]) * speed[heard] + times - inside
        mark = np.searchsorted(source.marks, at).clip(2, len(source.marks) - 2)
        mark -= at - source.marks[mark - 1] < source.marks[mark] - at
        periods = np.diff(source.marks[mark[:, None] + [-1, 0, 1]])
        reach = np.stack([spacing[:-1], spacing[1:]], axis=1)
        # A window over more than two periods would bring the unit's own pitch along.
        reach = np.where(voiced[frame, None], np.minimum(reach, periods), reach)
        at = np.where(voiced[frame], source.marks[mark], at + scatter * (speed[heard] < 0.8))
        used = (weight > 0) & (abs(times - inside) < _OVERHANG_SECONDS)
        places = np.rint(rate * np.column_stack([times, at, reach]))
        grains.append(np.column_stack([places, weight, voiced[frame]])[used])
    rows = np.concatenate(grains)
    count = round(len(voiced) * FRAME_PERIOD * rate)
    return _overlap_add(source, rows[rows[:, 0].argsort(kind="stable")], count)


def _overlap_add(source: Source, grains: FloatArray, count: int) -> FloatArray:
    """Return `count` samples.

    Args:
        grains: A row for each, in order: its centre in the result and in the source, its reach
            to the left and to the right, all in samples, then its weight and whether it is voiced.
    """
    margin = source.rate // 10
    samples = np.zeros(count + 2 * margin, np.float32)
    before = None
    for row in grains:
        to, centre, left, right = map(int, row[:4])
        weight, voiced = row[4:]
        if not margin // 2 <= centre <= len(source.samples) - margin // 2:
            continue
        if voiced and before is not None:
            centre += _best_shift(source.samples, before, centre, min(left, right))
        grain = source.samples[centre - left : centre + right] * _window(left, right)
        samples[margin + to - left : margin + to + right] += weight * grain
        if weight >= 0.5:
            before = centre if voiced else None
    return samples[margin:-margin]


def _best_shift(samples: FloatArray, before: int, centre: int, period: int) -> int:
    """Return the samples by which to move a grain, so that it is in phase with the one before."""
    half = period // 2
    if half < 1:
        return 0
    model = samples[before - half : before + half].astype(np.float32)
    around = samples[centre - 2 * half : centre + 2 * half].astype(np.float32)
    power = (model @ model) * (around @ around) / 2
    likeness = np.correlate(around, model) / np.sqrt(power + 1e-20)
    return int((likeness - _PULL_TO_MARK * np.linspace(-1, 1, len(likeness)) ** 2).argmax()) - half


def _blend(
    times: FloatArray, unit: np.ndarray, placed: FloatArray
) -> list[tuple[np.ndarray, FloatArray]]:
    """Return each grain's own unit and the nearer neighbour, each with its weight."""
    start, end = placed[unit].T
    other = (unit + np.where(times - start < end - times, -1, 1)).clip(0, len(placed) - 1)
    distance = abs(times - times.clip(*placed[other].T))
    share = 0.5 * (1 - distance / _BLEND_SECONDS).clip(min=0)
    return [(unit, 1 - share), (other, share)]


def _window(left: int, right: int) -> FloatArray:
    return np.concatenate([_rise(left), 1 - _rise(right)])


@cache
def _rise(length: int) -> FloatArray:
    return np.sin(np.linspace(0, np.pi / 2, length, endpoint=False), dtype=np.float32) ** 2
