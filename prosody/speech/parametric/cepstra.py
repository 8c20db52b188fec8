"""WORLD's spectra as a few numbers a frame: mel-cepstra, and the aperiodicity of one band."""

from __future__ import annotations

from functools import cache

import numpy as np
import pyworld

from prosody.audio.features import RATE
from prosody.speech.vocoder import Spectra
from prosody.units import FloatArray

CEPSTRA = 40
"""Coefficients of the log amplitude, with the level as the first."""

WARP = 0.42
"""The all-pass constant that gives the mel scale at 16 kHz."""

_FFT_SIZE = 1024


@cache
def _bases() -> tuple[FloatArray, FloatArray]:
    """Return the matrices from log amplitude to cepstra (bins, CEPSTRA), and back."""
    linear = np.linspace(0, np.pi, _FFT_SIZE // 2 + 1)
    warped = linear + 2 * np.arctan2(WARP * np.sin(linear), 1 - WARP * np.cos(linear))
    cosines = np.cos(np.arange(CEPSTRA)[:, None] * warped)
    width = np.gradient(warped)
    width[[0, -1]] /= 2
    return np.linalg.solve(cosines * width @ cosines.T, cosines * width).T, cosines


def to_cepstra(envelope: FloatArray) -> FloatArray:
    """Return the mel-cepstra (T, CEPSTRA) of power spectra (T, 513)."""
    return np.asarray(0.5 * np.log(envelope) @ _bases()[0])


def to_envelope(cepstra: FloatArray) -> FloatArray:
    """Undo `to_cepstra`."""
    return np.asarray(np.exp(2 * cepstra @ _bases()[1]))


def to_spectra(cepstra: FloatArray, aperiodicity_db: FloatArray, sharpening: float) -> Spectra:
    """Return what WORLD speaks from, given shapes (T, CEPSTRA) and (T,).

    Args:
        sharpening: The share by which formants are deepened, since averaging has flattened
            them. The level and the tilt stay.
    """
    plain = to_envelope(cepstra)
    sharp = to_envelope(cepstra * (1 + sharpening * (np.arange(CEPSTRA) >= 2)))
    band = np.ascontiguousarray(aperiodicity_db[:, None], dtype=np.float64)
    return Spectra(
        sharp * (plain.sum(1) / sharp.sum(1))[:, None],
        pyworld.decode_aperiodicity(band, RATE, _FFT_SIZE),
    )
