"""`X.PitchTier`: the contour in Praat's short text format."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from prosody.formats.writer import Writer
from prosody.inference.summary import syllable_times
from prosody.result import Prosody
from prosody.units import FRAME_PERIOD, FloatArray

_HEADER = 'File type = "ooTextFile"\nObject class = "PitchTier"\n\n0\n%.10g\n%d\n'
# A boundary that is a frame's time but for rounding counts as that time.
_TOLERANCE_FRAMES = 1e-3


class PitchTier(Writer):
    """Writes a point for each frame of each syllable, and none between syllables.

    An analysis gives two files: the voiced frames as measured, and the contour as rebuilt.
    """

    def add(self, result: Prosody) -> None:
        times = _times_in_syllables(result)
        if result.reconstruction_hz is None:
            self._write(result, ".PitchTier", times, result.contour_hz)
        else:
            voiced = np.interp(times, result.times, result.voiced) > 0.5
            self._write(result, ".PitchTier", times[voiced], result.contour_hz)
            self._write(result, ".reconstructed.PitchTier", times, result.reconstruction_hz)

    def _write(self, result: Prosody, suffix: str, times: FloatArray, hertz: FloatArray) -> None:
        columns = _lines(times, 4), _lines(np.interp(times, result.times, hertz), 3)
        points = np.concatenate(columns).T.tobytes().replace(b"\0", b"")
        header = _HEADER % (result.duration, len(times))
        self.files.write(self.files.name(result, suffix), header.encode() + points)


def _lines(values: FloatArray, decimals: int) -> NDArray[np.uint8]:
    """Return each value's line of ASCII as a column, padded with NUL, shape (width, N).

    Formatting one number at a time takes half as long as the model takes to predict it.
    """
    scaled = values * 10**decimals
    whole = np.rint(scaled)
    # A product that ends in a half may have been rounded to it.
    if not ((values > 0) & (whole < 1e15) & (abs(scaled - whole) < 0.5)).all():
        lines = np.array([b"%.*f\n" % (decimals, value) for value in values.tolist()])
        return lines[:, None].view(np.uint8).T
    places = len(f"{whole.max(initial=10**decimals):.0f}")
    leading = np.floor(whole / 10.0 ** np.arange(places, -1, -1)[:, None])
    digits = (leading[1:] - 10 * leading[:-1] + ord("0")).astype(np.uint8)
    digits[: -decimals - 1] *= leading[1 : -decimals - 1] > 0
    point, end = (np.full((1, len(values)), ord(sign), np.uint8) for sign in ".\n")
    return np.concatenate([digits[:-decimals], point, digits[-decimals:], end])


def _times_in_syllables(result: Prosody) -> FloatArray:
    """Return the times of the frames inside syllables, or the middle of one that has none."""
    start, _, end = syllable_times(result).T
    first, after = np.ceil(np.stack([start, end]) / FRAME_PERIOD - _TOLERANCE_FRAMES).astype(int)
    inside = np.zeros(len(result.contour_hz), dtype=bool)
    for begin, stop in zip(first.tolist(), after.tolist(), strict=True):
        inside[begin:stop] = True
    times, middles = result.times[inside], ((start + end) / 2)[first >= after]
    return np.union1d(times, middles) if len(middles) else times
