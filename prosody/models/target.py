"""Target approximation: a straight target for each syllable, approached through a filter."""

from __future__ import annotations

import math

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.data.sample import Sample, sum_by
from prosody.encoders import Forest, Gaussian, Observed
from prosody.encoders.published import FRAMEWISE
from prosody.encoders.tables import PerSpeaker
from prosody.errors import ProsodyError, unknown_name
from prosody.models.base import Backbone
from prosody.models.network import Network
from prosody.modules import targets
from prosody.modules.belief import Belief
from prosody.modules.finding import Finding
from prosody.modules.losses import weighted_mean
from prosody.modules.timed_text import TimedText

_START_ALPHA = {"damped": targets.PUBLISHED_ALPHA, "gaussian": 0.15}
_SEARCHED_FACTORS = (0.5, 0.71, 1.0, 1.41, 2.0, 2.83)
_SLOPE_UNIT = 8.0  # deviations per second, so that the head's two outputs are of like size
_VARIANCE_WEIGHT = 0.002


class Target(Network[Gaussian]):
    """Predicts a Gaussian over each syllable's target height and slope.

    The contour is the targets u(t) = m·t + b through a critically damped filter:

        f = u ∗ h,    h(t) = α²·t·exp(−αt)

    Na and Garner, "Convolutional Pitch Target Approximation Model for Speech Synthesis".

    Args:
        filter: "damped", or "gaussian" for comparison.
        alpha: Where each speaker's α starts: per second for the damped filter, in seconds for the
            Gaussian one. Trees search a grid around it, and the other encoders learn it.
    """

    def __init__(self, parts: Backbone, filter: str = "damped", alpha: float | None = None) -> None:
        super().__init__(parts)
        if filter not in _START_ALPHA:
            raise unknown_name("filter", filter, _START_ALPHA)
        if alpha is not None and not alpha > 0:
            raise ProsodyError(f"model.alpha is {alpha}, but must be above 0.")
        self.filter, self.start_alpha = filter, alpha or _START_ALPHA[filter]
        self.target = self.encoder.head(1, 2, FRAMEWISE)
        self.log_alpha = PerSpeaker(
            len(self.speakers),
            start=math.log(self.start_alpha),
            learned=self.end_to_end or not isinstance(self.target, Forest),
        )

    def _alpha(self, speaker: Tensor) -> Tensor:
        return self.log_alpha(speaker).exp()

    def alpha(self, speaker: Tensor) -> Tensor | None:
        return self._alpha(speaker) if self.filter == "damped" else None

    def read(self, timed: TimedText) -> Gaussian:
        return timed.ask(self.encoder, self.target)

    def _by_frame(self, reading: Gaussian, timed: TimedText) -> tuple[Tensor, Tensor, Tensor]:
        """Return each frame's target and its variance, (B, T), and each sentence's α, (B,)."""

        def spread() -> tuple[Tensor, Tensor, Tensor]:
            both = torch.cat([reading.mean, reading.log_variance.exp()], -1).squeeze(2)
            height, slope, height_variance, slope_variance = timed.grid.spread(both).unbind(1)
            offset = _SLOPE_UNIT * timed.grid.offset_seconds
            variance = height_variance + slope_variance * offset.square()
            return height + slope * offset, variance, self._alpha(timed.speaker)

        return timed.once("targets", reading.mean, spread)

    def contour(self, reading: Gaussian, timed: TimedText) -> Tensor:
        def filtered() -> Tensor:
            lines, _, alpha = self._by_frame(reading, timed)
            return targets.filtered(lines, alpha, timed.grid, self.filter)

        return timed.once("filtered targets", reading.mean, filtered)

    def beliefs(self, reading: Gaussian, timed: TimedText) -> list[Belief]:
        lines, variance, alpha = self._by_frame(reading, timed)
        precision = variance.reciprocal()
        if self.filter == "gaussian":  # It has no banded inverse.
            return [Belief(self.contour(reading, timed), precision)]
        return [targets.at_rest(lines, precision), targets.approach(lines, precision, alpha)]

    def own_loss(self, reading: Gaussian, timed: TimedText, batch: Batch) -> Tensor:
        error = self.contour(reading, timed) - self.natural_pitch(batch)
        variance = self._by_frame(reading, timed)[1]
        squared = error.detach() ** 2 if self.end_to_end else error**2
        loss = 0.5 * weighted_mean(squared / variance + variance.log(), batch.natural.reliable)
        return _VARIANCE_WEIGHT * loss if self.end_to_end else loss

    def _labels(self, height: Tensor, slope: Tensor, speaker: Tensor) -> dict[str, Tensor]:
        scale = self.speakers.pitch
        return targets.target_labels(
            scale.restore(height, speaker), slope * scale.deviation(speaker)
        )

    def labels(self, reading: Gaussian, timed: TimedText) -> dict[str, Tensor]:
        height, slope = reading.mean[:, :, 0].unbind(-1)
        return self._labels(height, _SLOPE_UNIT * slope, timed.speaker)

    def _fit(self, timed: TimedText, batch: Batch, alpha: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        pitch, reliable = self.natural_pitch(batch), batch.natural.reliable
        return targets.fit(pitch, reliable, timed.grid, alpha, self.filter)

    def estimate_own_speakers(self, sample: Sample) -> None:
        """Search for the α with which fitted targets rebuild each speaker's pitch best."""
        if not isinstance(self.target, Forest):
            return
        candidates = self.start_alpha * torch.tensor(_SEARCHED_FACTORS)

        def errors(batch: Batch) -> Tensor:
            timed, pitch = self.as_recorded(batch), self.natural_pitch(batch)
            fits = [self._fit(timed, batch, a.expand(len(pitch)))[2] for a in candidates]
            squared = ((torch.stack(fits) - pitch) ** 2 * batch.natural.reliable).sum(-1)
            return sum_by(timed.speaker, squared.T.double(), len(self.speakers))

        total = sample.total(errors)
        self.log_alpha.update(candidates[total.argmin(1)].log(), total.sum(1) > 0)

    def estimate_own(self, sample: Sample) -> None:
        def observe(batch: Batch) -> Observed:
            timed = self.as_recorded(batch)
            height, slope, _ = self._fit(timed, batch, self._alpha(timed.speaker))
            heard = timed.grid.sum(batch.natural.reliable) >= 8
            values = torch.stack([height, slope / _SLOPE_UNIT], -1)
            return Observed.points(values[:, :, None], heard[..., None, None])

        if isinstance(self.target, Forest):
            self.estimate_own_speakers(sample)
            self.target.grow(sample, observe)

    def own_findings(self) -> list[Finding]:
        unit = "per second" if self.filter == "damped" else "seconds"
        rows = list(zip(self.speakers.names, self.log_alpha.weight.exp().tolist(), strict=True))
        return [Finding(f"The {self.filter} filter", ("speaker", f"α, {unit}"), rows)]
