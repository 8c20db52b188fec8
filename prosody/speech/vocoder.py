"""The WORLD vocoder, a few seconds at a time, because its spectra take megabytes a second."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pyworld

from prosody.units import FRAME_PERIOD, BoolArray, FloatArray

LOWEST_HZ, HIGHEST_HZ = 40.0, 2000.0
"""Pitch beyond these is spoken at them."""

_PIECE_FRAMES = 2000
_MARGIN_FRAMES = 40
_FADE_SECONDS = 0.005
_ANALYSIS_FLOOR_HZ = 55.0
_LEAST_POWER = 1e-20


class Spectra(NamedTuple):
    """All of a voice but its pitch, each array of shape (T, bins).

    Attributes:
        envelope: Power.
        aperiodicity: The noise's share of the amplitude, from 0 to 1.
    """

    envelope: FloatArray
    aperiodicity: FloatArray


def analyze(samples: FloatArray, rate: int, f0_hz: FloatArray, seconds: FloatArray) -> Spectra:
    """Return the spectra at these times (T,), where the pitch is `f0_hz` (T,), or 0 if unvoiced."""
    f0_hz, seconds = _doubles(f0_hz), _doubles(seconds)
    size = pyworld.get_cheaptrick_fft_size(rate, _ANALYSIS_FLOOR_HZ)
    return Spectra(
        pyworld.cheaptrick(samples, f0_hz, seconds, rate, fft_size=size),
        # With no threshold, WORLD leaves the decision on voicing to `f0_hz`.
        pyworld.d4c(samples, f0_hz, seconds, rate, threshold=0.0, fft_size=size),
    )


def synthesize(f0_hz: FloatArray, spectra: Callable[[slice], Spectra], rate: int) -> FloatArray:
    """Return the samples of T frames.

    Args:
        f0_hz: 0 where unvoiced, shape (T,).
        spectra: Gives those of some of the frames.
    """
    f0_hz = np.where(f0_hz > 0, f0_hz.clip(LOWEST_HZ, HIGHEST_HZ), 0)
    hop = FRAME_PERIOD * rate
    samples = np.zeros(round(len(f0_hz) * hop), np.float32)
    fade = np.linspace(0, 1, round(_FADE_SECONDS * rate))
    for piece in _pieces(f0_hz > 0):
        wide = slice(
            max(piece.start - _MARGIN_FRAMES, 0), min(piece.stop + _MARGIN_FRAMES, len(f0_hz))
        )
        envelope, aperiodicity = spectra(wide)
        made = pyworld.synthesize(
            _doubles(f0_hz[wide]),
            _doubles(np.maximum(envelope, _LEAST_POWER)),
            _doubles(aperiodicity),
            rate,
            1000 * FRAME_PERIOD,
        )
        start = round(piece.start * hop)
        made = made[start - round(wide.start * hop) :][: len(samples) - start]
        if start:
            made[: len(fade)] *= fade
            made[: len(fade)] += (1 - fade) * samples[start : start + len(fade)]
        samples[start : start + len(made)] = made
    return samples


def _pieces(voiced: BoolArray) -> Iterator[slice]:
    """Cut as far from the voice as possible, since two pieces' pulses are not in phase."""
    start = 0
    while len(voiced) - start > _PIECE_FRAMES + _MARGIN_FRAMES:
        first = start + _PIECE_FRAMES // 2
        near = np.convolve(voiced[first : start + _PIECE_FRAMES], np.hanning(21), "valid")
        cut = first + 10 + int(near.argmin())
        yield slice(start, cut)
        start = cut
    yield slice(start, len(voiced))


def _doubles(array: FloatArray) -> FloatArray:
    return np.ascontiguousarray(array, dtype=np.float64)
