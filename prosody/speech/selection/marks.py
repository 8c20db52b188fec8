"""Pitch marks: the same instant of every period of a recording."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import convolve1d

from prosody.units import FRAME_PERIOD, BoolArray, FloatArray

_PRE_EMPHASIS = 0.95
_WINDOW = np.hanning(9)


def cycles(f0_hz: FloatArray) -> FloatArray:
    """Return how many periods have passed at each frame of a pitch track, shape (T,)."""
    f0_hz = f0_hz.astype(np.float64)
    return np.asarray((f0_hz.cumsum() - (f0_hz + f0_hz[0]) / 2) * FRAME_PERIOD)


def whole_cycles(passed: FloatArray) -> FloatArray:
    """Return the seconds at which a rising count of periods (T,) is a whole number."""
    whole = np.arange(np.ceil(passed[0]), passed[-1])
    return np.asarray(np.interp(whole, passed, FRAME_PERIOD * np.arange(len(passed))))


def pitch_marks(
    samples: FloatArray, rate: int, contour_hz: FloatArray, voiced: BoolArray
) -> FloatArray:
    """Return the seconds of each period's centre of energy. They run on where there is no voice.

    Marks follow the phase of the fundamental, which is steady where a waveform's peak jumps
    between ripples. That phase depends on the microphone and the polarity, so it is turned by its
    average distance from the centre of energy, on which recordings agree.
    """
    passed, frames = cycles(contour_hz), np.arange(len(contour_hz))
    place = np.arange(1, len(samples)) / (FRAME_PERIOD * rate)
    angle = (2 * np.pi * (np.interp(place, frames, passed) % 1)).astype(np.float32)
    frame, waves = np.rint(place).astype(np.int64), (np.cos(angle), np.sin(angle))

    def phase_at_pitch(signal: FloatArray) -> np.ndarray:
        real, imaginary = (np.bincount(frame, signal * wave, len(frames)) for wave in waves)
        summed = convolve1d((real + 1j * imaginary)[: len(frames)], _WINDOW)
        return np.asarray(np.exp(1j * np.angle(summed[voiced])))

    fundamental = phase_at_pitch(samples[1:])
    centre = phase_at_pitch((samples[1:] - _PRE_EMPHASIS * samples[:-1]) ** 2)
    lag = np.unwrap(np.angle(fundamental * np.vdot(fundamental, centre))) / (2 * np.pi)
    return whole_cycles(np.maximum.accumulate(passed - np.interp(frames, frames[voiced], lag)))
