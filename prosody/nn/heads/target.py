"""Target approximation: a straight target for each unit, approached through a filter."""

from __future__ import annotations

import math

import torch
from torch import Tensor

from prosody.nn import targets
from prosody.nn.belief import Belief
from prosody.nn.gaussians import Gaussian
from prosody.nn.heads.base import Input, PitchHead, check_choice
from prosody.nn.timed import Timed
from prosody.nn.voice import PerSpeaker

_START_ALPHA = {"damped": targets.PUBLISHED_ALPHA, "gaussian": 0.15}
SLOPE_UNIT = 8.0
"""Deviations per second, so that a target's height and slope are of like size."""


class TargetHead(PitchHead[Gaussian]):
    """Predicts a Gaussian over each unit's target height and slope.

    The contour is the targets u(t) = m·t + b through a critically damped filter:

        f = u ∗ h,    h(t) = α²·t·exp(−αt)

    Its labels are `target_height_hz`, at the unit's middle, and `target_slope_st_per_s`.

    Na and Garner, "Convolutional Pitch Target Approximation Model for Speech Synthesis".

    Args:
        filter: "damped", or "gaussian" for comparison.
        alpha: Where α starts to learn: per second for the damped filter, and in seconds for the
            Gaussian one.
    """

    def __init__(
        self, input_size: Input, filter: str = "damped", alpha: float | None = None
    ) -> None:
        super().__init__(input_size)
        check_choice("filter", filter, _START_ALPHA)
        if alpha is not None and not alpha > 0:
            raise ValueError(f"alpha is {alpha}, but must be above 0.")
        self.filter, self.start_alpha = filter, alpha or _START_ALPHA[filter]
        self.target = self.projection(1, 2)
        self.log_alpha = PerSpeaker(self.voices, start=math.log(self.start_alpha))

    def alpha(self, speaker: Tensor) -> Tensor | None:
        return self.log_alpha(speaker).exp() if self.filter == "damped" else None

    def read(self, timed: Timed) -> Gaussian:
        return self.ask(self.target, timed)

    def by_frame(self, reading: Gaussian, timed: Timed) -> tuple[Tensor, Tensor, Tensor]:
        """Return each frame's target and its variance, (B, T), and each sentence's α, (B,)."""

        def spread() -> tuple[Tensor, Tensor, Tensor]:
            both = torch.cat([reading.mean, reading.log_variance.exp()], -1).squeeze(2)
            height, slope, height_variance, slope_variance = timed.grid.spread(both).unbind(1)
            offset = SLOPE_UNIT * timed.grid.offset_seconds
            variance = height_variance + slope_variance * offset.square()
            return height + slope * offset, variance, self.log_alpha(timed.speaker).exp()

        return timed.once("targets", reading.mean, spread)

    def contour(self, reading: Gaussian, timed: Timed) -> Tensor:
        def filtered() -> Tensor:
            lines, _, alpha = self.by_frame(reading, timed)
            return targets.filtered(lines, alpha, timed.grid, self.filter)

        return timed.once("filtered targets", reading.mean, filtered)

    def beliefs(self, reading: Gaussian, timed: Timed) -> list[Belief]:
        lines, variance, alpha = self.by_frame(reading, timed)
        precision, period = variance.reciprocal(), timed.grid.frame_period
        if self.filter == "gaussian":  # It has no banded inverse.
            return [Belief(self.contour(reading, timed), precision)]
        approach = targets.approach(lines, precision, alpha, period)
        return [targets.at_rest(lines, precision, approach), approach]

    def labels(self, reading: Gaussian, timed: Timed) -> dict[str, Tensor]:
        (height, slope), voice = reading.mean[:, :, 0].unbind(-1), self.voice(timed)
        return targets.target_labels(voice.restore(height), SLOPE_UNIT * slope * voice.deviation_st)
