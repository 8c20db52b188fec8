"""`X.lf0` and a monophone `X.lab`, for HTS, Merlin and SPTK."""

from __future__ import annotations

import re

import numpy as np

from prosody import inputs
from prosody.errors import ProsodyError
from prosody.formats.options import Options
from prosody.formats.stacks.frames import contour_at, edges, frame_period, voiced_at
from prosody.formats.stacks.phones import Speller
from prosody.formats.staging import Staging
from prosody.formats.writer import Writer
from prosody.result import Prosody
from prosody.units import to_frames

_UNVOICED = -1e10
_TICKS_A_SECOND = 10_000_000
_MONOPHONE_LABELS = re.compile(rb"(\d+ \d+ [^\s/]+\n)+")


class Hts(Writer):
    """Labels fall on frames, and the last ends where the pitch does."""

    uses = ("sample_rate", "hop", "phone_map")

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._period = frame_period(options, 48_000)
        self._speller = Speller("hts", options.phone_map)

    def add(self, result: Prosody) -> None:
        name = self.files.name(result, ".lab")
        earlier = self.files.folder / name
        with inputs.looking():
            foreign = earlier.is_file() and not _MONOPHONE_LABELS.fullmatch(earlier.read_bytes())
        if foreign:
            raise ProsodyError(
                f"{earlier} is a transcript or your own labels, and hts would replace it. "
                "Write to another folder."
            )
        phones = self._speller.phones(result, self._period)
        bounds = to_frames(edges(phones), self._period)
        ticks = np.rint(bounds * self._period * _TICKS_A_SECOND).astype(np.int64)
        lines = (f"{ticks[i]} {ticks[i + 1]} {phone.label}\n" for i, phone in enumerate(phones))
        self.files.write(name, "".join(lines))
        times = np.arange(bounds[-1]) * self._period
        lf0 = np.where(voiced_at(result, times), np.log(contour_at(result, times)), _UNVOICED)
        self.files.write(self.files.name(result, ".lf0"), lf0.astype("<f4").tobytes())
