"""The framewise model: Gaussians over pitch and its differences for the states of each phone."""

from __future__ import annotations

from typing import Any, NamedTuple

import torch
from torch import Tensor

from prosody.nn.belief import Belief, window
from prosody.nn.gaussians import Gaussian
from prosody.nn.grid import FINE_PERIOD
from prosody.nn.heads.base import Input, PitchHead
from prosody.nn.timed import Timed

STATES = 5
WINDOWS = ((0.0, 1.0, 0.0), (-2.5, 0.0, 2.5), (10.0, -20.0, 10.0))
"""Pitch, Δ and ΔΔ at the fine period. Their scales change no solution, but are of like size."""

UNVOICED_WEIGHT = 0.02
"""Of a belief about pitch where there is no voice, beside one where there is."""


class StateReading(NamedTuple):
    """Gaussians of the states, and each frame's place among them, shape (B, T).

    `duration` and `voicing` are None in a head that does not learn them.
    """

    pitch: Gaussian
    duration: Any
    voicing: Any
    place: Tensor


class FramesHead(PitchHead[StateReading]):
    """Gives each of a phone's 5 equally long states a Gaussian over pitch with its Δ and ΔΔ.

    With the windows stacked in W, and the states' means μ and variances Σ, the contour solves

        WᵀΣ⁻¹W·f = WᵀΣ⁻¹μ

    This is HMM synthesis, as in the baseline of Na and Garner, "Convolutional Pitch Target
    Approximation Model for Speech Synthesis".
    """

    def __init__(self, input_size: Input) -> None:
        super().__init__(input_size)
        self.pitch = self.projection(self.phones * STATES, len(WINDOWS))

    def read(self, timed: Any) -> StateReading:
        return StateReading(self.ask(self.pitch, timed), None, None, timed.grid.evenly(STATES))

    def precision(self, reading: StateReading) -> Tensor:
        """Return how firmly each state holds its pitch, Δ and ΔΔ."""
        return torch.exp(-reading.pitch.log_variance)

    def beliefs(self, reading: StateReading, timed: Timed) -> list[Belief]:
        grid = timed.grid
        knots = torch.cat([reading.pitch.mean, self.precision(reading)], -1)
        frames = grid.interpolate(knots.unflatten(2, (-1, STATES)), reading.place).unbind(1)
        beliefs = [Belief(frames[0], frames[3] * grid.spoken.clamp(min=UNVOICED_WEIGHT))]
        for order in (1, 2):
            taps = [tap * (FINE_PERIOD / grid.frame_period) ** order for tap in WINDOWS[order]]
            mean = frames[order] * grid.spoken
            beliefs.append(Belief(mean, frames[3 + order], window(taps, mean)))
        return beliefs
