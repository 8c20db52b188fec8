"""`X.PitchTier`: the contour in Praat's short text format."""

from __future__ import annotations

import numpy as np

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
        count = len(times)
        values = np.column_stack([times, np.interp(times, result.times, hertz)])
        # One format operation for the whole file is several times faster than one a point.
        points = ("%.4f\n%.3f\n" * count) % tuple(values.ravel().tolist())
        header = _HEADER % (result.duration, count)
        self.files.write(self.files.name(result, suffix), header + points)


def _times_in_syllables(result: Prosody) -> FloatArray:
    """Return the times of the frames inside syllables, or the middle of one that has none."""
    start, _, end = syllable_times(result).T
    first, after = np.ceil(np.stack([start, end]) / FRAME_PERIOD - _TOLERANCE_FRAMES).astype(int)
    inside = np.zeros(len(result.contour_hz), dtype=bool)
    for begin, stop in zip(first.tolist(), after.tolist(), strict=True):
        inside[begin:stop] = True
    return np.union1d(result.times[inside], ((start + end) / 2)[first >= after])
