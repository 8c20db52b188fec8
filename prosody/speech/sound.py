"""What every voice returns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from prosody.units import FloatArray

HIGHEST_PEAK = 0.9
"""Of full scale. It leaves room for the overshoot of resampling and of lossy codecs."""


class Sound(NamedTuple):
    """Mono samples, with full scale at ±1, and how many there are to the second."""

    samples: FloatArray
    rate: int


def unclipped(samples: FloatArray, rate: int) -> Sound:
    """Return the samples, all turned down in place if any would pass `HIGHEST_PEAK`."""
    peak = max(samples.max(initial=0), -samples.min(initial=0))
    if peak > HIGHEST_PEAK:
        samples *= HIGHEST_PEAK / peak
    return Sound(np.asarray(samples, dtype=np.float32), rate)


def laid_out(
    sounds: Iterable[tuple[int, FloatArray]], count: int, rate: int
) -> Iterator[FloatArray]:
    """Add sounds up at their first samples, and yield what no later one can reach."""
    held, done = np.zeros(0, np.float32), 0

    def release(stop: int) -> Iterator[FloatArray]:
        nonlocal held, done
        while done < min(stop, count):
            size = min(min(stop, count) - done, 10 * rate)
            yield np.pad(held[:size], (0, max(size - len(held), 0)))
            held, done = held[size:], done + size

    for start, samples in sounds:
        yield from release(start)
        samples = samples[max(done - start, 0) :]
        held = np.pad(held, (0, max(len(samples) - len(held), 0)))
        held[: len(samples)] += samples
    yield from release(count)
