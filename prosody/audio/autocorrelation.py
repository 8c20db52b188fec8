"""Pitch from the autocorrelation (Boersma, 1993): a second opinion that errs unlike WORLD."""

from __future__ import annotations

import numpy as np
from scipy import fft

from prosody.audio.features import HOP, RATE, windows
from prosody.jit import compiled
from prosody.units import BoolArray, FloatArray

_PERIODS_IN_WINDOW = 3
_CANDIDATES = 6
_BLOCK_FRAMES = 256
_UNVOICED_STRENGTH = 0.45
_BONUS_AN_OCTAVE = 0.01
_COST_AN_OCTAVE_JUMPED = 0.7
_VOICING_CHANGE_COST = 0.28


def autocorrelation_pitch(
    samples: FloatArray, audible: BoolArray, floor_hz: float, ceiling_hz: float
) -> FloatArray:
    """Return hertz at each frame, 0 where unvoiced or not `audible`, shape (T,).

    Args:
        samples: At `RATE`.
        audible: Shape (T,).
    """
    width = round(_PERIODS_IN_WINDOW * RATE / floor_hz)
    frames = windows(samples.astype(np.float32), width, HOP, len(audible))
    candidates_hz = np.zeros((len(audible), 1 + _CANDIDATES))
    strengths = np.full(candidates_hz.shape, -np.inf)
    strengths[:, 0] = _UNVOICED_STRENGTH
    indices = np.flatnonzero(audible)
    for start in range(0, len(indices), _BLOCK_FRAMES):
        block = indices[start : start + _BLOCK_FRAMES]
        peaks = _strongest_peaks(
            _autocorrelation(frames[block]), float(floor_hz), float(ceiling_hz)
        )
        candidates_hz[block, 1:], strengths[block, 1:] = peaks
    return _smoothest_path(candidates_hz, strengths)


def _autocorrelation(frames: FloatArray) -> FloatArray:
    """Return that of each windowed frame over that of the window, up to half its width."""
    width = frames.shape[1]
    window = np.hanning(width + 2)[1:-1].astype(np.float32)
    rows = np.vstack([window, (frames - frames.mean(axis=1, keepdims=True)) * window])
    size = fft.next_fast_len(width * 3 // 2, real=True)
    spectra = fft.rfft(rows, size)
    raw = fft.irfft(spectra * spectra.conj(), size)[:, : width // 2]
    raw = raw / np.maximum(raw[:, :1], 1e-20)
    return np.asarray(raw[1:] / raw[0])


@compiled
def _strongest_peaks(
    correlation: FloatArray, floor_hz: float, ceiling_hz: float
) -> tuple[FloatArray, FloatArray]:
    """Return the hertz and the strength of each row's best peaks, both (rows, _CANDIDATES)."""
    hertz = np.zeros((len(correlation), _CANDIDATES))
    strengths = np.full(hertz.shape, -np.inf)
    for row in range(len(correlation)):
        for lag in range(max(int(RATE / ceiling_hz), 2), int(RATE / floor_hz) + 2):
            left, middle = correlation[row, lag - 1], correlation[row, lag]
            right = correlation[row, lag + 1]
            if middle <= left or middle < right or middle < _UNVOICED_STRENGTH / 2:
                continue
            shift = (right - left) / (2 * ((middle - left) + (middle - right)))
            height = middle + (right - left) * shift / 4
            peak_hz = RATE / (lag + shift)
            # A height above 1 comes of a changing loudness, and is no better than one below it.
            strength = min(height, 1 / height) + _BONUS_AN_OCTAVE * np.log2(peak_hz / ceiling_hz)
            weakest = strengths[row].argmin()
            if strength > strengths[row, weakest]:
                hertz[row, weakest], strengths[row, weakest] = peak_hz, strength
    return hertz, strengths


@compiled
def _smoothest_path(candidates_hz: FloatArray, strengths: FloatArray) -> FloatArray:
    """Choose one candidate a frame by Viterbi's search. Column 0 is the unvoiced one."""
    frames, width = candidates_hz.shape
    octaves = np.log2(np.maximum(candidates_hz, 1.0))
    totals = strengths.copy()
    sources = np.zeros((frames, width), np.int64)
    for frame in range(1, frames):
        for now in range(width):
            best = -np.inf
            for before in range(width):
                if now and before:
                    jump = abs(octaves[frame, now] - octaves[frame - 1, before])
                    cost = _COST_AN_OCTAVE_JUMPED * jump
                else:
                    cost = _VOICING_CHANGE_COST if now or before else 0.0
                if totals[frame - 1, before] - cost > best:
                    best, sources[frame, now] = totals[frame - 1, before] - cost, before
            totals[frame, now] += best
    f0_hz = np.zeros(frames)
    chosen = totals[-1].argmax()
    for frame in range(frames - 1, -1, -1):
        f0_hz[frame] = candidates_hz[frame, chosen]
        chosen = sources[frame, chosen]
    return f0_hz
