"""Making a high voice look like those that an aligner has heard."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from prosody.audio.features import MEL_BANDS
from prosody.units import FloatArray

_MEL_EDGES_HZ = (60.0, 7600.0)


class Warp(NamedTuple):
    """A change to spectra, as in vocal tract length normalisation.

    Attributes:
        formant_ratio: How much higher the voice's formants are than usual.
        blur_hz: The deviation of a smoothing along frequency, which hides widely spaced harmonics.
    """

    formant_ratio: float = 1.0
    blur_hz: float = 0.0

    def __call__(self, log_mel: FloatArray) -> FloatArray:
        """Return the changed spectra, shape (T, MEL_BANDS)."""
        if self == Warp():
            return log_mel
        return np.asarray(np.log(np.exp(log_mel, dtype=np.float32) @ _weights(self)))


WARPS = (Warp(1.0, 150), Warp(1.15, 100), Warp(1.25, 180), Warp(1.4, 120), Warp(0.9))
"""Those that are tried on a voice that fits badly as it is."""


@cache
def _weights(warp: Warp) -> FloatArray:
    """Return how much of each band's power goes into each new band."""
    low, high = np.log1p(np.array(_MEL_EDGES_HZ) / 700)
    centres_hz = 700 * np.expm1(np.linspace(low, high, MEL_BANDS + 2)[1:-1])
    bands = np.arange(MEL_BANDS)
    sources = np.interp(centres_hz * warp.formant_ratio, centres_hz, bands)
    weights = np.maximum(0, 1 - np.abs(bands[:, None] - sources))
    if warp.blur_hz:
        weights = np.exp(-0.5 * ((centres_hz[:, None] - centres_hz) / warp.blur_hz) ** 2) @ weights
    return np.asarray(weights / weights.sum(axis=0), np.float32)
