"""Taking a recording's steady noise out of its spectra, since an aligner hears hiss as speech."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from prosody.units import BoolArray, FloatArray

_LEVEL_FRAMES = 11
_QUIETEST_PERCENTILES = (3, 15)  # Below them lie fades and dropouts.
_CLEAN_NATS = 6.0
_GAIN_WINDOW, _PAUSE_WINDOW = (5, 3), (7, 5)  # frames, bands
_OVERSUBTRACTION = 1.2
_LEAST_GAIN = 0.02
_MOST_POWER_IN_A_PAUSE = 2.0


def without_noise(log_mel: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Subtract the spectrum of the quietest stretches. A clean recording is unchanged.

    Returns:
        The spectra, shape (T, bands), and whether each held nothing but that noise, shape (T,).
    """
    level = log_mel.mean(axis=1, dtype=np.float64)
    smooth = ndimage.uniform_filter1d(level, _LEVEL_FRAMES)
    low, high = np.percentile(smooth, _QUIETEST_PERCENTILES, method="nearest")
    power = np.exp(log_mel, dtype=np.float64)
    noise = power[(low <= smooth) & (smooth <= high)].mean(axis=0)
    if np.percentile(level, 97) - np.log(noise).mean() > _CLEAN_NATS:
        return log_mel, np.zeros(len(log_mel), bool)
    ratio = np.maximum(ndimage.uniform_filter(power / noise, _GAIN_WINDOW), 1.0)
    gain = np.maximum(1 - _OVERSUBTRACTION / ratio, _LEAST_GAIN)
    loudest_band = ndimage.uniform_filter(power / noise, _PAUSE_WINDOW).max(axis=1)
    return (log_mel + np.log(gain)).astype(np.float32), loudest_band < _MOST_POWER_IN_A_PAUSE
