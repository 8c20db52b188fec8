"""The figures that training is judged by, as sums that batches add to."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.data.sample import sum_by
from prosody.modules.timing import Plan, natural_pauses
from prosody.nn.losses import sentence_mean

_THRESHOLDS = torch.linspace(0.05, 0.95, 19)
_SCALES = torch.linspace(0.3, 3.0, 136)
_COVERAGE, _DEVIATIONS = 0.9, 1.6449
_BORROWED_PAUSES = 10
TIMING_UNIT_MS = 100.0


def _best_f1(counts: Tensor) -> Tensor:
    """Return the best F1, from natural, predicted and found pauses by threshold, (…, 3, H)."""
    natural, said, found = counts.unbind(-2)
    return (2 * found / (natural + said).clamp(min=1)).amax(-1)


class Scores:
    """Errors of pitch and timing over many batches, and the calibration that they call for."""

    def __init__(self, speakers: int) -> None:
        self._speakers = speakers
        self._sums: dict[str, Tensor] = {}

    def add(self, batch: Batch, plan: Plan, error_st: Tensor, deviation_st: Tensor) -> None:
        """Add a batch, given the contour's error and its uncalibrated deviation, each (B, T)."""
        reliable, mask = batch.natural.reliable, batch.sentences.mask
        centred = error_st - sentence_mean(error_st, reliable)
        length_error = plan.initial + plan.final - batch.seconds[..., :2].sum(-1)
        paused, inner = natural_pauses(batch)
        said = plan.pause_logit.sigmoid()[..., None] > _THRESHOLDS.to(inner.device)
        natural = paused[..., None].expand_as(said)
        counts = (torch.stack([natural, said, natural * said], 2) * inner[..., None, None]).sum(1)
        covered = (error_st.abs() / deviation_st / _DEVIATIONS)[..., None] <= _SCALES.to(
            inner.device
        )
        sums = {
            "frames": reliable.sum(),
            "squared": (error_st**2 * reliable).sum(),
            "centred": (centred**2 * reliable).sum(),
            "syllables": mask.sum(),
            "length": (length_error**2 * mask).sum(),
            "pauses": sum_by(batch.sentences.speaker, counts, self._speakers),
            "covered": (covered & (reliable > 0)[..., None]).sum((0, 1)),
        }
        self._sums = {name: value + self._sums.get(name, 0) for name, value in sums.items()}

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
            "best_pause_f1": _best_f1(sums["pauses"].sum(0)),
        }

    def pause_thresholds(self) -> Tensor:
        """Return the probability above which each speaker makes a pause, shape (S, 1).

        For calibrated probabilities, half the best F1 maximises it, and that is a steadier
        estimate than the best threshold itself. A speaker with few pauses leans on the others.
        """
        counts = self._sums["pauses"]
        pooled = counts.sum(0)
        best = _best_f1(counts + pooled * _BORROWED_PAUSES / pooled[0, 0].clamp(min=1))
        return torch.where(pooled[0, 0] < _BORROWED_PAUSES, 0.5, (best / 2).clamp(min=0.2))[:, None]

    def deviation_scale(self) -> Tensor:
        """Return the factor on the deviations with which the 90% interval covers 90%."""
        miss = (self._sums["covered"] / self._sums["frames"] - _COVERAGE).abs()
        return _SCALES.to(miss.device)[miss.argmin()]
