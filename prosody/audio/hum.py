"""Taking the hum of the mains out of a recording. WORLD follows it even 30 dB under a voice."""

from __future__ import annotations

import numpy as np
from scipy import fft

from prosody.audio.features import RATE
from prosody.units import FloatArray

_MAINS_HZ = (50.0, 60.0)
_DRIFT_HZ = 1.0
_NEIGHBOURS_HZ = 15.0
_ABOVE_NEIGHBOURS_DB = 20.0
_NOTCH_HZ = 15.0  # A narrower one rings, and WORLD follows that too.
_DECIMATION = 40
_LARGEST_SHARE = 0.5


def without_hum(samples: FloatArray) -> FloatArray:
    """Return samples at `RATE` without a steady tone of 50 or 60 Hz, or unchanged if none shows."""
    if len(samples) < RATE:
        return samples
    # Means of short blocks keep the low band, and make the spectrum cheap.
    slow = (
        samples[: len(samples) // _DECIMATION * _DECIMATION].reshape(-1, _DECIMATION).mean(axis=1)
    )
    power = np.abs(fft.rfft((slow - slow.mean()) * np.hanning(len(slow)))) ** 2
    hertz = fft.rfftfreq(len(slow), _DECIMATION / RATE)
    for mains_hz in _MAINS_HZ:
        line = power[abs(hertz - mains_hz) <= _DRIFT_HZ].max()
        around = np.median(power[abs(hertz - mains_hz) <= _NEIGHBOURS_HZ])
        if line > around * 10 ** (_ABOVE_NEIGHBOURS_DB / 10):
            cleaned = _notched(samples, mains_hz)
            # A tone that is most of the sound is what was meant to be recorded.
            samples = cleaned if cleaned.var() > _LARGEST_SHARE * samples.var() else samples
    return samples


def _notched(samples: FloatArray, centre_hz: float) -> FloatArray:
    size = fft.next_fast_len(len(samples) + RATE, real=True)
    offset = (fft.rfftfreq(size, 1 / RATE) - centre_hz) / _NOTCH_HZ
    gain = 1 - np.exp(-(offset**4))
    return np.asarray(fft.irfft(fft.rfft(samples, size) * gain, size)[: len(samples)])
