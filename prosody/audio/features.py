"""Energy and spectra, frame by frame."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from prosody.audio.mel import kaldi_filters
from prosody.audio.samples import to_mono
from prosody.units import FRAME_PERIOD, SPECTRUM_PERIOD, FloatArray, to_frames

if TYPE_CHECKING:
    from torch import Tensor

RATE = 16_000
"""Samples per second of everything that is measured."""

HOP = round(FRAME_PERIOD * RATE)
"""Samples between frames."""


MEL_BANDS = 40

_FLOOR_DB = -100.0
_WINDOW = round(0.025 * RATE)
_FFT_SIZE = 512
_PRE_EMPHASIS = 0.97
_MEL_EDGES_HZ = (60.0, 7600.0)


def windows(samples: FloatArray, width: int, hop: int, count: int, first: int = 0) -> FloatArray:
    """Return a view of shape (count, width), with row t centred on sample first + t * hop."""
    padded = np.pad(samples, (width // 2, width + first + hop))
    return sliding_window_view(padded, width)[first::hop][:count]


def energy_db(samples: FloatArray | Tensor) -> FloatArray:
    """Return the RMS level of 25 ms around each frame, in decibels of full scale, shape (T,)."""
    samples = to_mono(samples)
    count = int(to_frames(len(samples) / RATE))
    frames = windows(samples - samples.mean(), _WINDOW, HOP, count)
    power = np.einsum("tw,tw->t", frames, frames) / _WINDOW
    return np.asarray(10 * np.log10(np.maximum(power, 10 ** (_FLOOR_DB / 10))), dtype=np.float32)


def log_mel(samples: FloatArray | Tensor, filters: FloatArray | None = None) -> FloatArray:
    """Return the natural log of the power in mel bands, shape (spectra, MEL_BANDS).

    The loudest band of the recording is at 0, so the gain of a recording does not matter.

    Args:
        filters: The result of `mel_filters`, which spares a worker process from importing torch.
    """
    samples = to_mono(samples)
    hop = round(SPECTRUM_PERIOD * RATE)
    emphasised = np.diff(samples, prepend=samples[0]) + (1 - _PRE_EMPHASIS) * samples
    frames = windows(emphasised.astype(np.float32), _WINDOW, hop, len(samples) // hop, hop // 2)
    spectra = fft.rfft(frames * np.hamming(_WINDOW).astype(np.float32), _FFT_SIZE)
    power = (spectra.real**2 + spectra.imag**2) @ (mel_filters() if filters is None else filters)
    return np.asarray(np.log(power / max(power.max(), 1e-30) + 1e-9), dtype=np.float32)


@cache
def mel_filters() -> FloatArray:
    """Return Kaldi's triangles, evenly spaced in mel, shape (FFT bins, MEL_BANDS)."""
    return kaldi_filters(MEL_BANDS, _FFT_SIZE, RATE, _MEL_EDGES_HZ)
