"""Target approximation from text, with α by grid search and targets in trees as published."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.data.sample import Sample, sum_by
from prosody.encoders import Forest, Gaussian, Observed
from prosody.encoders.published import FRAMEWISE
from prosody.models.base import Backbone, TextHead
from prosody.modules.finding import Finding
from prosody.modules.timed_text import TimedText
from prosody.nn import targets
from prosody.nn.heads.target import SLOPE_UNIT, TargetHead
from prosody.nn.losses import weighted_mean

_SEARCHED_FACTORS = (0.5, 0.71, 1.0, 1.41, 2.0, 2.83)
_VARIANCE_WEIGHT = 0.002


class TextTarget(TargetHead, TextHead[Gaussian]):
    """A `TargetHead` with an α for each speaker, which also learns its targets' variances.

    Trees search a grid around `alpha`, and the other encoders learn it.
    """

    features = FRAMEWISE

    def __init__(self, parts: Backbone, filter: str = "damped", alpha: float | None = None) -> None:
        super().__init__(parts, filter, alpha)
        self.log_alpha.learned = self.end_to_end or not isinstance(self.target, Forest)
        self.log_alpha.requires_grad_(self.log_alpha.learned)

    def own_loss(self, reading: Gaussian, timed: TimedText, batch: Batch) -> Tensor:
        if self.lean:
            return super().own_loss(reading, timed, batch)
        error = self.contour(reading, timed) - self.heard(timed, batch).pitch
        variance = self.by_frame(reading, timed)[1]
        squared = error.detach() ** 2 if self.end_to_end else error**2
        loss = 0.5 * weighted_mean(squared / variance + variance.log(), batch.natural.reliable)
        return _VARIANCE_WEIGHT * loss if self.end_to_end else loss

    def _fit(self, timed: TimedText, batch: Batch, alpha: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        _, pitch, reliable = self.heard(timed, batch)
        return targets.fit(pitch, reliable, timed.grid, alpha, self.filter)

    def estimate_own_speakers(self, sample: Sample) -> None:
        """Search for the α with which fitted targets rebuild each speaker's pitch best."""
        if not isinstance(self.target, Forest):
            return
        candidates = self.start_alpha * torch.tensor(_SEARCHED_FACTORS)

        def errors(batch: Batch) -> Tensor:
            timed = self.as_recorded(batch)
            pitch = self.heard(timed, batch).pitch
            fits = [self._fit(timed, batch, a.expand(len(pitch)))[2] for a in candidates]
            squared = ((torch.stack(fits) - pitch) ** 2 * batch.natural.reliable).sum(-1)
            return sum_by(timed.speaker, squared.T.double(), len(self.speakers))

        total = sample.total(errors)
        self.log_alpha.update(candidates[total.argmin(1)].log(), total.sum(1) > 0)

    def estimate_own(self, sample: Sample) -> None:
        def observe(batch: Batch) -> Observed:
            timed = self.as_recorded(batch)
            height, slope, _ = self._fit(timed, batch, self.log_alpha(timed.speaker).exp())
            heard = timed.grid.sum(batch.natural.reliable) >= 8
            values = torch.stack([height, slope / SLOPE_UNIT], -1)
            return Observed.points(values[:, :, None], heard[..., None, None])

        if isinstance(self.target, Forest):
            self.estimate_own_speakers(sample)
            self.target.grow(sample, observe)

    def own_findings(self) -> list[Finding]:
        unit = "per second" if self.filter == "damped" else "seconds"
        rows = list(zip(self.speakers.names, self.log_alpha.weight.exp().tolist(), strict=True))
        return [Finding(f"The {self.filter} filter", ("speaker", f"α, {unit}"), rows)]
