"""Our 5 ms frames to another stack's frames, and its frames to its phones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prosody.formats.options import Options
from prosody.formats.stacks.phones import Phone
from prosody.inference.summary import span_means
from prosody.result import Prosody
from prosody.units import FRAME_PERIOD, BoolArray, FloatArray, IntArray, to_frames

_HOPS_A_WINDOW = 4


@dataclass(frozen=True)
class Stft:
    """A stack's centred short-time Fourier transform with a Hann window. Lengths are samples."""

    sample_rate: int
    hop: int
    window: int
    fft_size: int

    @classmethod
    def chosen(cls, options: Options, sample_rate: int, hop: int) -> Stft:
        """Return the user's settings over the given ones. The window and FFT follow the hop."""
        hop = options.hop or hop
        window = options.window or min(_HOPS_A_WINDOW * hop, options.fft_size or 1 << 30)
        fft_size = options.fft_size or 1 << (window - 1).bit_length()
        return cls(options.sample_rate or sample_rate, hop, window, fft_size)

    @property
    def period(self) -> float:
        """Seconds between frames."""
        return self.hop / self.sample_rate

    def times(self, duration: float) -> FloatArray:
        """Return the seconds of each frame. The padding adds one frame to the whole hops."""
        return np.arange(1 + round(duration * self.sample_rate) // self.hop) * self.period

    def energy(self, result: Prosody) -> FloatArray:
        """Return the L2 norm of each frame's magnitude spectrum, for samples between -1 and 1.

        By Parseval's theorem the squares of half a spectrum sum to fft_size / 2 times those of the
        windowed samples, and a Hann window's mean square is 3/8.
        """
        half_window = self.window / self.sample_rate / FRAME_PERIOD / 2
        reach = int(half_window)
        weights = np.cos(np.pi / 2 * np.arange(-reach, reach + 1) / half_window) ** 4
        power = np.pad(10 ** (result.energy_db.astype(np.float64) / 10), reach, mode="edge")
        power = np.convolve(power, weights / weights.sum(), mode="valid")
        squares = self.fft_size / 2 * 3 / 8 * self.window * power
        return np.asarray(np.interp(self.times(result.duration), result.times, np.sqrt(squares)))


def frame_period(options: Options, sample_rate: int) -> float:
    """Return the seconds between frames for a stack that counts in time: 5 ms without a hop."""
    return options.hop / (options.sample_rate or sample_rate) if options.hop else FRAME_PERIOD


def edges(phones: Sequence[Phone]) -> FloatArray:
    """Return the seconds between which the phones lie, shape (N + 1,)."""
    return np.array([phones[0].start, *(phone.end for phone in phones)])


def contour_at(result: Prosody, times: FloatArray) -> FloatArray:
    """Return hertz at these rising times, voiced or not. It reads only the frames about them."""
    if not len(times):
        return np.zeros(0)
    first, last = np.clip(to_frames(times[[0, -1]]) + np.array([-1, 1]), 0, len(result.voiced) - 1)
    near = np.arange(first, last + 1)
    return np.asarray(np.interp(times, near * FRAME_PERIOD, result.contour_hz[near]))


def voiced_at(result: Prosody, times: FloatArray) -> BoolArray:
    """Return the voicing of the nearest frames."""
    return np.asarray(result.voiced[to_frames(times).clip(0, len(result.voiced) - 1)])


def f0_at(result: Prosody, times: FloatArray) -> FloatArray:
    """Return hertz at these times in float32, and 0 where unvoiced."""
    return np.where(voiced_at(result, times), contour_at(result, times), 0).astype(np.float32)


def bridged_at(result: Prosody, times: FloatArray) -> FloatArray:
    """Return hertz at these times, in straight lines through what is unvoiced, as stacks do."""
    known = result.voiced if result.voiced.any() else ~result.voiced
    return np.asarray(np.interp(times, result.times[known], result.contour_hz[known]))


def phone_means(values: FloatArray, bounds: IntArray) -> FloatArray:
    """Return the mean of each phone's frames. A phone without a frame takes the nearest."""
    start = bounds[:-1].clip(max=len(values) - 1)
    return span_means(values, start, np.maximum(bounds[1:], start + 1))
