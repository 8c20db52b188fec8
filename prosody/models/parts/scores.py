"""The figures that training is judged by, as sums that batches add to."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.corpus.batch import Batch
from prosody.models.parts.delivery import Plan, natural_pauses
from prosody.models.parts.losses import sentence_mean

_THRESHOLDS = torch.linspace(0.05, 0.95, 19)
_SCALES = torch.linspace(0.3, 3.0, 136)
_COVERAGE, _DEVIATIONS = 0.9, 1.6449
TIMING_UNIT_MS = 100.0


class Scores:
    """Errors of pitch and timing over many batches, and the calibration that they call for."""

    def __init__(self) -> None:
        self._sums: dict[str, Tensor] = {}

    def add(self, batch: Batch, plan: Plan, error_st: Tensor, deviation_st: Tensor) -> None:
        """Add a batch, given the contour's error and its uncalibrated deviation, each (B, T)."""
        reliable, mask = batch.natural.reliable, batch.sentences.mask
        centred = error_st - sentence_mean(error_st, reliable)
        length_error = plan.initial + plan.final - batch.seconds[..., :2].sum(-1)
        paused, inner = natural_pauses(batch)
        said = plan.pause_logit.sigmoid()[..., None] > _THRESHOLDS.to(inner.device)
        covered = (error_st.abs() / deviation_st / _DEVIATIONS)[..., None] <= _SCALES.to(
            inner.device
        )
        sums = {
            "frames": reliable.sum(),
            "squared": (error_st**2 * reliable).sum(),
            "centred": (centred**2 * reliable).sum(),
            "syllables": mask.sum(),
            "length": (length_error**2 * mask).sum(),
            "pauses": (paused * inner).sum(),
            "said": (said * inner[..., None]).sum((0, 1)),
            "found": (said * (paused * inner)[..., None]).sum((0, 1)),
            "covered": (covered & (reliable > 0)[..., None]).sum((0, 1)),
        }
        self._sums = {name: value + self._sums.get(name, 0) for name, value in sums.items()}

    def _pause_f1(self) -> Tensor:
        sums = self._sums
        return (2 * sums["found"] / (sums["said"] + sums["pauses"]).clamp(min=1)).max()

    def figures(self) -> dict[str, Tensor]:
        """Return the errors. `score`, which is minimised, is semitones plus tenths of a second."""
        sums = self._sums
        centred = (sums["centred"] / sums["frames"]).sqrt()
        length = 1000 * (sums["length"] / sums["syllables"]).sqrt()
        return {
            "score": centred + length / TIMING_UNIT_MS,
            "centred_rmse_st": centred,
            "rmse_st": (sums["squared"] / sums["frames"]).sqrt(),
            "syllable_rmse_ms": length,
            "best_pause_f1": self._pause_f1(),
        }

    def pause_threshold(self) -> Tensor:
        """Return the probability above which a pause is made.

        For calibrated probabilities, half the best F1 maximises it, and that is a steadier
        estimate than the best threshold itself.
        """
        return torch.where(self._sums["pauses"] < 10, 0.5, (self._pause_f1() / 2).clamp(min=0.2))

    def deviation_scale(self) -> Tensor:
        """Return the factor on the deviations with which the 90% interval covers 90%."""
        miss = (self._sums["covered"] / self._sums["frames"] - _COVERAGE).abs()
        return _SCALES.to(miss.device)[miss.argmin()]
