"""Pitch levels: a CRF puts each unit in a band, and the bands reshape another head's pitch."""

from __future__ import annotations

from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from prosody import ops
from prosody.nn.belief import Belief
from prosody.nn.grid import FINE_PERIOD
from prosody.nn.heads.base import Input, PitchHead, check_choice
from prosody.nn.heads.frames import FramesHead
from prosody.nn.timed import Timed
from prosody.nn.voice import hertz, semitones
from prosody.ops.constants import constant

_DECODINGS = ("expected", "best")
_SPLINE_SMOOTHING = 300.0  # at the fine period
_LOWEST_HZ = 30.0
_RANGE_DEVIATIONS = (-2.0, 2.0)


class LevelReading(NamedTuple):
    """The CRF's scores (B, N, K), each unit's log variance (B, N), and the base's reading."""

    emissions: Tensor
    log_variance: Tensor
    base: Any


class LevelsHead(PitchHead[LevelReading]):
    """Predicts which of `levels` equal bands of the voice's range in hertz each unit is in.

    A linear-chain CRF gives the levels y, and they reshape a base head's contour:

        p(y | text) ∝ exp Σₙ (emission[n, yₙ] + transition[yₙ₋₁, yₙ])
        F = F_base − (each unit's mean of F_base) + (a spline through the levels' centres)

    The range is two deviations to each side of the mean. Its label is `level`, from 1.

    Luo and Xian, "Integration of intonation in trainable speech synthesis", Speech Prosody 2008.

    Args:
        transitions: False leaves the maximum-entropy baseline.
        decode: Reshape by the "expected" level under the marginals, or by the "best" path.
        base: The head whose contour is reshaped. With None, each unit holds its level's centre.
        likelihood_weight: Of the CRF's loss beside the contour's error. More gives truer levels,
            and less a truer contour.
    """

    def __init__(
        self,
        input_size: Input,
        levels: int = 4,
        transitions: bool = True,
        decode: str = "expected",
        base: Any = "frames",
        likelihood_weight: float = 0.3,
    ) -> None:
        super().__init__(input_size)
        check_choice("decoding", decode, _DECODINGS)
        if levels < 2:
            raise ValueError(f"levels is {levels}, but must be 2 or more.")
        if isinstance(base, str):
            check_choice("base", base, ("frames",))
            base = FramesHead(input_size)
        self.levels, self.decode, self.likelihood_weight = levels, decode, likelihood_weight
        self.emissions = self.projection(1, levels)
        self.transitions = nn.Parameter(torch.zeros(levels, levels), requires_grad=transitions)
        self.base = base

    def inner(self) -> list[Any]:
        return [] if self.base is None else [self.base]

    def read(self, timed: Timed) -> LevelReading:
        mean, log_variance = self.ask(self.emissions, timed)
        base = None if self.base is None else self.base.read(timed)
        return LevelReading(mean.squeeze(2), log_variance.squeeze(2)[..., 0], base)

    def ends_hz(self, timed: Any) -> Tensor:
        """Return the lowest and the highest pitch of the bands, shape (B, 2)."""
        voice = self.voice(timed)
        return hertz(voice.restore(constant(_RANGE_DEVIATIONS, voice.mean_st)))

    def centres(self, ends_hz: Tensor) -> Tensor:
        """Return the middle of each band in hertz, from the lowest, shape (B, K)."""
        low, high = ends_hz.split(1, -1)
        middles = [(level + 0.5) / self.levels for level in range(self.levels)]
        return low + (high - low) * constant(middles, low)

    def best_path(self, reading: LevelReading, timed: Timed) -> Tensor:
        """Return the most likely levels, counted from 0, shape (B, N)."""
        scores = reading.emissions.detach(), self.transitions.detach()
        return ops.crf_decode(*scores, timed.grid.units)

    def reshape(self, base: Tensor, level_hz: Tensor, timed: Timed) -> Tensor:
        """Replace the units' means of a contour (B, T) with a spline through levels (B, N)."""
        grid, voice = timed.grid, self.voice(timed)
        base_hz = hertz(voice.restore(base))
        from_middle = timed.since_span - 0.5 * grid.spread(timed.span_seconds)
        knots = (1 - from_middle.abs() / grid.frame_period).clamp(min=0) * grid.spoken
        smoothing = _SPLINE_SMOOTHING * (FINE_PERIOD / grid.frame_period) ** 3
        spline = ops.smoothing_spline(grid.spread(level_hz), knots, smoothing, grid.lengths)
        hz = base_hz - grid.spread(grid.mean(base_hz, timed.in_span)) + spline
        return voice.standardize(semitones(hz.clamp(min=_LOWEST_HZ)))

    def contour(self, reading: LevelReading, timed: Timed) -> Tensor:
        centres = self.centres(self.ends_hz(timed))[:, None]
        if self.decode == "best":
            levels = torch.arange(self.levels, device=centres.device)
            chances = self.best_path(reading, timed)[..., None] == levels
        else:
            chances = ops.crf_marginals(reading.emissions, self.transitions, timed.grid.units)
        level_hz = (chances * centres).sum(-1)
        if self.base is None:
            level_st = semitones(level_hz.clamp(min=_LOWEST_HZ))
            return timed.grid.spread(self.voice(timed).standardize(level_st))
        return self.reshape(self.base.contour(reading.base, timed), level_hz, timed)

    def beliefs(self, reading: LevelReading, timed: Timed) -> list[Belief]:
        precision = timed.grid.spread(torch.exp(-reading.log_variance))
        return [Belief(self.contour(reading, timed), precision)]

    def labels(self, reading: LevelReading, timed: Timed) -> dict[str, Tensor]:
        return {"level": self.best_path(reading, timed) + 1.0}

    def natural_hz(self, timed: Timed, batch: Any) -> Tensor:
        """Return each unit's mean natural pitch, 0 with no voiced frame, shape (B, N)."""
        heard = self.heard(timed, batch)
        return timed.grid.mean(hertz(heard.pitch_st), heard.weights * timed.grid.spoken)

    def natural_levels(self, timed: Timed, batch: Any) -> Tensor:
        """Return the natural levels, counted from 0, and -1 with no voiced frame, shape (B, N)."""
        hz, (low, high) = self.natural_hz(timed, batch), self.ends_hz(timed).split(1, -1)
        band = self.levels * (hz - low) / (high - low).clamp(min=1)
        return torch.where(hz > 0, band.clamp(0, self.levels - 1).long(), -1)

    def own_loss(self, reading: LevelReading, timed: Timed, batch: Any) -> Tensor:
        levels, lengths = self.natural_levels(timed, batch), timed.grid.units
        likelihood = ops.crf_log_likelihood(reading.emissions, self.transitions, levels, lengths)
        weight = self.likelihood_weight if self.end_to_end else 1
        loss = likelihood.sum() * (-weight / (levels >= 0).sum().clamp(min=1))
        if self.base is None:
            return loss
        loss = loss + self.base.own_loss(reading.base, timed, batch)
        if self.base.end_to_end and not self.end_to_end:
            loss = loss + self.pitch_error(self.base.contour(reading.base, timed), timed, batch)
        return loss
