"""The figures of several models on one set of sentences."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prosody.report.metrics import METRICS, figures, interval, resample
from prosody.report.tally import Sums
from prosody.units import FloatArray


class Estimate(NamedTuple):
    """A figure with its interval. NaN where there is none."""

    value: float
    low: float
    high: float


Row = dict[str, Estimate]
"""An estimate for the name of each metric."""


@dataclass(frozen=True)
class Scores:
    """How each contestant did.

    Attributes:
        rows: One for each contestant.
        differences: Each contestant's figures less the first one's, resampled in pairs.
    """

    sentences: int
    syllables: int
    rows: list[Row]
    differences: list[Row]

    @classmethod
    def of(cls, sums: FloatArray) -> Scores:
        """Return the scores of sums of shape (sentences, contestants, fields)."""
        syllables = Sums(*sums[:, 0].T).syllables
        sums = sums[syllables > 0]
        value = figures(sums.sum(0))
        # One sentence says nothing of how sentences vary.
        drawn = figures(resample(sums)) if len(sums) > 1 else np.full((1, *value.shape), np.nan)
        return cls(
            len(sums),
            int(syllables.sum()),
            _rows(value, drawn),
            _rows(value - value[:1], drawn - drawn[:, :1]),
        )


def _rows(value: FloatArray, drawn: FloatArray) -> list[Row]:
    table = np.stack([value, *interval(drawn)], axis=-1).tolist()
    return [
        {m.name: Estimate(*cell) for m, cell in zip(METRICS, row, strict=True)} for row in table
    ]
