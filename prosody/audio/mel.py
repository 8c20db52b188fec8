"""Mel filter banks: torchaudio's, or the same ones where it does not load.

PyPI's torchaudio is built for CUDA, and does not load beside a PyTorch for the CPU alone.
"""

from __future__ import annotations

import importlib
from functools import cache
from types import ModuleType

import numpy as np

from prosody.units import FloatArray

_SLANEY_KNEE, _SLANEY_LOG_STEP = 15.0, np.log(6.4) / 27  # Its scale is linear up to 1 kHz.


@cache
def _torchaudio() -> ModuleType | None:
    try:
        return importlib.import_module("torchaudio")
    except (ImportError, OSError, RuntimeError):
        return None


def kaldi_filters(
    bands: int, fft_size: int, rate: int, edges_hz: tuple[float, float]
) -> FloatArray:
    """Return triangles whose sides are straight in mel, shape (FFT bins, bands)."""
    if torchaudio := _torchaudio():
        get_mel_banks = torchaudio.compliance.kaldi.get_mel_banks
        banks, _ = get_mel_banks(bands, fft_size, rate, *edges_hz, 0.0, 0.0, 1.0)
        return np.pad(banks.numpy().T, ((0, 1), (0, 0)))
    low, high = np.log1p(np.array(edges_hz) / 700)
    corners = np.linspace(low, high, bands + 2)
    return _triangles(np.log1p(np.fft.rfftfreq(fft_size, 1 / rate) / 700), corners)


def slaney_filters(bands: int, fft_size: int, rate: int, highest_hz: float) -> FloatArray:
    """Return triangles of equal area from 0 Hz, as librosa's, shape (FFT bins, bands)."""
    if torchaudio := _torchaudio():
        sizes = fft_size // 2 + 1, 0.0, highest_hz, bands, rate
        return np.asarray(torchaudio.functional.melscale_fbanks(*sizes, "slaney", "slaney").numpy())
    mel = np.linspace(0, _SLANEY_KNEE + np.log(highest_hz / 1000) / _SLANEY_LOG_STEP, bands + 2)
    above = np.exp(_SLANEY_LOG_STEP * (mel - _SLANEY_KNEE))
    corners = 1000 * np.where(mel < _SLANEY_KNEE, mel / _SLANEY_KNEE, above)
    heights = (2 / (corners[2:] - corners[:-2])).astype(np.float32)
    return _triangles(np.fft.rfftfreq(fft_size, 1 / rate), corners) * heights


def _triangles(bins: FloatArray, corners: FloatArray) -> FloatArray:
    peaks = np.eye(len(corners))[1:-1]
    return np.stack([np.interp(bins, corners, peak) for peak in peaks], 1).astype(np.float32)
