"""What every voice returns."""

from __future__ import annotations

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
