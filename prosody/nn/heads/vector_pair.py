"""The vector-pair model: a phone is the lengths of its states and the pitch in their middles."""

from __future__ import annotations

from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from prosody.nn.belief import Belief, joined
from prosody.nn.gaussians import Gaussian
from prosody.nn.heads.base import Input, PitchHead
from prosody.nn.states import place_between_middles
from prosody.nn.timed import Timed

STATES = 6


class Vectors(NamedTuple):
    """Gaussians over the vectors (B, N, phones, 6), and each frame's place in them, (B, T).

    Those that a head does not learn are None.
    """

    duration: Any
    pitch: Gaussian
    voicing: Any
    energy: Any
    place: Tensor


class VectorPairHead(PitchHead[Vectors]):
    """Predicts the relative durations d and the pitches p of each phone's 6 states.

    The contour joins those points, and both vectors learn from its error:

        f(d₁ + … + dₖ₋₁ + dₖ/2) = pₖ

    Niu, Shen, Zhu and Shi, "Modelling and decision tree based prediction of pitch contour in IBM
    Mandarin speech synthesis system".

    Args:
        groups: The vectors that each of its layers predicts. With no "duration" among them, the
            states are equally long.
    """

    def __init__(
        self, input_size: Input, groups: tuple[tuple[str, ...], ...] = (("duration",), ("pitch",))
    ) -> None:
        super().__init__(input_size)
        self.groups = {"_and_".join(group): group for group in groups}
        self.heads = nn.ModuleDict()
        for name, group in self.groups.items():
            self.heads[name] = self.projection(self.phones, STATES * len(group))

    def read(self, timed: Timed) -> Vectors:
        vectors: dict[str, Any] = dict.fromkeys(("duration", "voicing", "energy"))
        for name, group in self.groups.items():
            parts = [x.split(STATES, -1) for x in self.ask(self.heads[name], timed)]
            vectors.update(zip(group, map(Gaussian, *parts), strict=True))
        if vectors["duration"] is None:
            return Vectors(**vectors, place=timed.grid.evenly(STATES))
        lengths = self.state_lengths(vectors["duration"].mean)
        return Vectors(**vectors, place=place_between_middles(lengths, timed.grid))

    def state_lengths(self, duration: Tensor) -> Tensor:
        """Return the vector of durations as positive lengths, in any unit."""
        return duration.tanh().exp()

    def precision(self, reading: Vectors) -> Tensor:
        """Return how firmly each state holds its pitch."""
        return torch.exp(-reading.pitch.log_variance)

    def beliefs(self, reading: Vectors, timed: Timed) -> list[Belief]:
        knots = torch.stack([reading.pitch.mean, self.precision(reading)], -1)
        mean, precision = timed.grid.interpolate(knots, reading.place).unbind(1)
        return joined(mean, precision, timed.grid.frame_period)
