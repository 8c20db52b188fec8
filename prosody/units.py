"""The one rule from seconds to frames, and the one scale of pitch."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

FRAME_PERIOD = 0.005
"""Seconds between frames. Frame t stands at time t * FRAME_PERIOD."""

SPECTRUM_PERIOD = 0.01
"""Seconds between spectra. Spectrum t stands for the time from t to t + 1 periods."""

PAUSE_SECONDS = 0.065
"""The shortest silence between syllables that counts as a pause."""

REFERENCE_HZ = 100.0
"""The pitch of 0 semitones."""

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]


def to_frames(boundary_seconds: ArrayLike, frame_period: float = FRAME_PERIOD) -> IntArray:
    """Return the frame at which each boundary falls.

    Round boundaries with this and take differences. Rounded lengths would not add up.
    """
    return np.rint(np.asarray(boundary_seconds, dtype=np.float64) / frame_period).astype(np.int64)


def to_semitones(hz: ArrayLike) -> FloatArray:
    """Return positive frequencies as semitones above `REFERENCE_HZ`."""
    return np.asarray(12 * np.log2(np.asarray(hz) / REFERENCE_HZ))


def to_hertz(semitones: ArrayLike) -> FloatArray:
    """Undo `to_semitones`."""
    return np.asarray(REFERENCE_HZ * np.exp2(np.asarray(semitones) / 12))
