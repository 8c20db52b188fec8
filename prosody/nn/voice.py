"""A voice's level and range of pitch, and the tables and statistics that they come from."""

from __future__ import annotations

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn

from prosody.nn.losses import weighted_mean

_REFERENCE_HZ = 100.0
_SEMITONES_PER_NEPER = 12 / math.log(2)


def hertz(semitones: Tensor) -> Tensor:
    """Return semitones above 100 Hz as hertz."""
    return _REFERENCE_HZ * torch.exp(semitones / _SEMITONES_PER_NEPER)


def semitones(hz: Tensor) -> Tensor:
    """Undo `hertz`."""
    return _SEMITONES_PER_NEPER * torch.log(hz / _REFERENCE_HZ)


class Voice(NamedTuple):
    """Where the pitch of B sentences lies. Heads predict it in deviations from the mean.

    Attributes:
        mean_st: In semitones above 100 Hz, shape (B, 1), or (1, 1) for all sentences.
        deviation_st: Likewise.
    """

    mean_st: Tensor
    deviation_st: Tensor

    @classmethod
    def of(cls, mean_hz: Tensor | float = 200.0, deviation_st: Tensor | float = 3.0) -> Voice:
        """Return the voice of two numbers, or the voices of two tensors of shape (B,)."""
        mean = torch.as_tensor(mean_hz).float().view(-1, 1)
        return cls(semitones(mean), torch.as_tensor(deviation_st).to(mean).view(-1, 1))

    def standardize(self, pitch_st: Tensor) -> Tensor:
        """Return semitones (B, M) in deviations from the mean."""
        return (pitch_st - self.mean_st) / self.deviation_st

    def restore(self, pitch: Tensor) -> Tensor:
        """Undo `standardize`."""
        return pitch * self.deviation_st + self.mean_st


class PerSpeaker(nn.Module):
    """A row for each speaker. Whatever a model knows of one speaker is in such tables.

    Args:
        learned: Whether the rows are trained by gradient, and not estimated from sums.
    """

    def __init__(
        self, speakers: int, *shape: int, start: float = 0.0, learned: bool = True
    ) -> None:
        super().__init__()
        self.learned = learned
        self.weight = nn.Parameter(torch.full((speakers, *shape), start), requires_grad=learned)

    def forward(self, speaker: Tensor) -> Tensor:
        # The gradient of `weight[speaker]` is summed in the order that threads happen to arrive.
        if speaker.ndim == 1:
            return self.weight.index_select(0, speaker)
        rows = self.weight.index_select(0, speaker.flatten())
        return rows.view(speaker.shape + rows.shape[1:])

    def entries(self, speaker: Tensor, place: Tensor) -> Tensor:
        """Return, from a table (S, K, width), the places (B, N) in the rows of speakers (B,)."""
        return nn.functional.embedding(self.places(speaker, place), self.weight.flatten(0, 1))

    def places(self, speaker: Tensor, place: Tensor) -> Tensor:
        """Return where places (B, …) in the rows of speakers (B,) lie among all S·K entries."""
        return speaker.view(-1, *[1] * (place.ndim - 1)) * self.weight.shape[1] + place

    def append(self) -> None:
        """Add a speaker who is the average of the others."""
        rows = torch.cat([self.weight, self.weight.mean(0, keepdim=True)]).detach()
        self.weight = nn.Parameter(rows, requires_grad=self.weight.requires_grad)

    @torch.no_grad()
    def update(self, rows: Tensor, seen: Tensor) -> None:
        """Replace the rows of the speakers that `seen` marks, shape (S,)."""
        self.weight[seen] = rows[seen].to(self.weight)


class RunningScale(nn.Module):
    """The mean and deviation of all the values that training has shown it.

    Args:
        mean: Stands until the first values come, as `deviation` does.
    """

    count: Tensor
    mean: Tensor
    variance: Tensor

    def __init__(self, mean: float, deviation: float, least_deviation: float) -> None:
        super().__init__()
        self.least_deviation = least_deviation
        for name, value in {"count": 0.0, "mean": mean, "variance": deviation**2}.items():
            self.register_buffer(name, torch.full((1, 1), value))

    def forward(self) -> tuple[Tensor, Tensor]:
        """Return the mean and the deviation, each of shape (1, 1)."""
        return self.mean.clone(), self.variance.sqrt().clamp(min=self.least_deviation)

    @torch.no_grad()
    def update(self, values: Tensor, weights: Tensor) -> None:
        """In training mode, take in weighted values."""
        if not self.training:
            return
        mean, count = weighted_mean(values, weights), weights.sum()
        variance = weighted_mean((values - mean).square(), weights)
        share, step = count / (self.count + count).clamp(min=1), mean - self.mean
        self.variance.add_(share * (variance - self.variance + (1 - share) * step.square()))
        self.mean.add_(share * step)
        self.count.add_(count)
