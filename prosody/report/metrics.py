"""The figures that models are compared by, and their intervals."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from prosody.report.tally import Sums
from prosody.units import FloatArray

CONFIDENCE, RESAMPLES = 0.95, 1000
_DRAWS_AT_ONCE = 2_000_000
_FLAT_VARIANCE = 1e-8


@dataclass(frozen=True)
class Metric:
    """One figure.

    Attributes:
        name: Its key in JSON.
        ideal: The value of a perfect model.
        of: Computes it from sums. NaN where there is nothing to measure.
    """

    name: str
    heading: str
    unit: str
    decimals: int
    ideal: float
    meaning: str
    of: Callable[[Sums], FloatArray]

    def show(self, value: float, sign: str = "") -> str:
        """Return a value as text, with a dash for NaN."""
        return "-" if np.isnan(value) else f"{value:{sign}.{self.decimals}f}"


def _correlation(s: Sums) -> FloatArray:
    natural = s.natural_squared / s.frames - (s.natural / s.frames) ** 2
    predicted = s.predicted_squared / s.frames - (s.predicted / s.frames) ** 2
    error = s.error_squared / s.frames - ((s.natural - s.predicted) / s.frames) ** 2
    correlation = (natural + predicted - error) / (2 * np.sqrt(natural * predicted))
    return np.where(np.minimum(natural, predicted) > _FLAT_VARIANCE, correlation, np.nan)


# fmt: off
METRICS = (
    Metric(
        "centred_rmse_st", "centred RMSE", "st", 3, 0,
        "Pitch error once each sentence's mean is taken from both contours. It is the headline, "
        "because a recording's level cannot be known from its text.",
        lambda s: np.sqrt(s.centred_error_squared / s.frames),
    ),
    Metric(
        "rmse_st", "RMSE", "st", 3, 0,
        "Pitch error on the reliably voiced frames, given the natural timing.",
        lambda s: np.sqrt(s.error_squared / s.frames),
    ),
    Metric(
        "correlation", "correlation", "", 3, 1,
        "Of natural and predicted semitones. Over several speakers, their levels alone raise it.",
        _correlation,
    ),
    Metric(
        "spread", "spread", "", 2, 1,
        "Predicted deviation within sentences over the natural one. Under 1 is flat.",
        lambda s: np.sqrt(s.centred_predicted_squared / s.centred_natural_squared),
    ),
    Metric(
        "interval_coverage", "coverage", "", 3, 0.9,
        "The share of natural pitch inside the model's 90% interval.",
        lambda s: s.covered_frames / s.bounded_frames,
    ),
    Metric(
        "voicing_error", "voicing error", "", 3, 0,
        "The share of the syllables' frames that are voiced on one side only.",
        lambda s: s.misvoiced_frames / s.spoken_frames,
    ),
    Metric(
        "level_accuracy", "level accuracy", "", 3, 1,
        "The share of the voiced syllables that are put in the right pitch level.",
        lambda s: s.levels_right / s.levels,
    ),
    Metric(
        "syllable_rmse_ms", "syllable RMSE", "ms", 1, 0,
        "The error of syllable lengths, predicted from text alone.",
        lambda s: 1000 * np.sqrt(s.length_error_squared / s.syllables),
    ),
    Metric(
        "word_rmse_ms", "word RMSE", "ms", 1, 0,
        "The error of word lengths, predicted from text alone.",
        lambda s: 1000 * np.sqrt(s.word_length_error_squared / s.words),
    ),
    Metric(
        "pause_f1", "pause F1", "", 2, 1,
        "Of pauses of 65 ms or more between syllables, predicted from text alone.",
        lambda s: 2 * s.pauses_found / s.pauses_on_either_side,
    ),
)
# fmt: on
HEADLINE = METRICS[0]


def figures(sums: FloatArray) -> FloatArray:
    """Return each of `METRICS`, shape (…, metrics), from the fields of `Sums`, (…, fields)."""
    named = Sums(*np.moveaxis(sums, -1, 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        values = np.stack([metric.of(named) for metric in METRICS], axis=-1)
    return np.where(np.isfinite(values), values, np.nan)


def resample(sums: FloatArray) -> FloatArray:
    """Return the totals of sentences (S, …) drawn with replacement, shape (RESAMPLES, …).

    The draws depend on S alone, so all models meet the same ones, and a rerun repeats them.
    """
    random, count = np.random.default_rng(0), len(sums)
    rows, step = sums.reshape(count, -1), max(1, _DRAWS_AT_ONCE // count)
    totals = []
    for done in range(0, RESAMPLES, step):
        draws = random.integers(count, size=(min(step, RESAMPLES - done), count))
        times_drawn = np.stack([np.bincount(draw, minlength=count) for draw in draws])
        totals.append(times_drawn.astype(np.float64) @ rows)
    return np.concatenate(totals).reshape(RESAMPLES, *sums.shape[1:])


def interval(resampled: FloatArray) -> FloatArray:
    """Return the percentile interval of figures (RESAMPLES, …), shape (2, …)."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice", RuntimeWarning)
        return np.nanquantile(resampled, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0)
