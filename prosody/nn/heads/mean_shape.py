"""The mean and shape of each unit's pitch, with hidden prosodic states."""

from __future__ import annotations

from typing import Any

import torch
from torch import Tensor, nn

from prosody import ops
from prosody.nn.belief import Belief
from prosody.nn.gaussians import Gaussian
from prosody.nn.heads.base import Input, PitchHead
from prosody.nn.losses import weighted_mean
from prosody.nn.timed import Timed
from prosody.ops.shapes import length_mask, neighbour

UNIT = 0.1
"""Of log period, in which the terms are predicted. It stands for one deviation of a voice."""

_MINOR_FALL, _MAJOR_FALL = 3.5 / 15, 9.5 / 15  # of the span of the states' numbers
_QUANTIZING_WEIGHT = 0.01
_LEAST_SHARE = 0.7  # of a unit's frames that must be voiced for it to teach the states


def basis(timed: Timed) -> Tensor:
    """Return four Legendre polynomials over each unit's tone, held before it, shape (B, 4, T)."""

    def evaluate() -> Tensor:
        period = timed.grid.frame_period
        # Whole frames, for which the polynomials are orthonormal.
        count = (timed.grid.spread(timed.span_seconds.detach()) / period).round().clamp(min=1)
        position = torch.minimum((timed.since_span / period - 0.5).clamp(min=0), count - 1)
        return ops.legendre_basis(position, count).transpose(1, 2)

    return timed.once("Legendre basis", timed.since_span, evaluate)


def project(curve: Tensor, timed: Timed) -> Tensor:
    """Return the coefficients (B, N, 4) of a curve (B, T)."""
    sums = timed.grid.sum((curve * timed.in_span)[:, None] * basis(timed))
    return sums.transpose(1, 2) / timed.grid.sum(timed.in_span).clamp(min=1)[..., None]


def expand(coefficients: Tensor, timed: Timed) -> Tensor:
    """Undo `project`."""
    return (timed.grid.spread(coefficients) * basis(timed)).sum(1)


def breaks_from_states(number: Tensor, states: int) -> Tensor:
    """Return 2 after a major boundary, 1 after a minor one and else 0, shape (B, N).

    Args:
        number: Each unit's mean state, from 1 for the highest pitch. 0 or NaN for none.
    """
    following = neighbour(number, 1)
    fall = (number - following) / max(1, states - 1) * (following > 0)
    return (fall > _MINOR_FALL).float() + (fall > _MAJOR_FALL).float()


class _Codebook(nn.Module):
    """What each hidden state adds to some coefficients, shape (states, size)."""

    def __init__(self, start: Tensor) -> None:
        super().__init__()
        self.state = nn.Parameter(start)


class MeanShapeHead(PitchHead[Gaussian]):
    """Predicts four Legendre coefficients of each unit's log pitch period: a mean and a shape.

    Mean and shape each have hidden states, which quantise the natural coefficients. The labels
    `mean_state`, from 1 for the highest pitch, and `shape_state` are the nearest to the prediction.
    `break` is 1 or 2 where the mean state resets upwards by a little or a lot.

    Chen, Lai and Wang, "A statistics-based pitch contour model for Mandarin speech",
    JASA 117(2), 2005.

    Args:
        states: Of the mean, and as many of the shape.
    """

    mean: Any
    shape: Any

    def __init__(self, input_size: Input, states: int = 16) -> None:
        super().__init__(input_size)
        if states < 1:
            raise ValueError(f"states is {states}, but must be 1 or more.")
        self.states = states
        self.mean = _Codebook(UNIT * torch.linspace(-2, 2, states)[:, None])
        self.shape = _Codebook(0.1 * UNIT * torch.randn(states, 3))
        self.state_terms = self.projection(1, 4)

    def read(self, timed: Timed) -> Gaussian:
        return self.ask(self.state_terms, timed)

    def contour(self, reading: Gaussian, timed: Any) -> Tensor:
        return -expand(reading.mean.squeeze(2), timed)  # A longer period is a lower pitch.

    def beliefs(self, reading: Gaussian, timed: Timed) -> list[Belief]:
        precision = timed.grid.spread(torch.exp(-reading.log_variance.squeeze(2)[..., 0]))
        return [Belief(self.contour(reading, timed), precision)]

    def _distances(self, terms: Tensor) -> list[Tensor]:
        """Return how far terms (B, N, 1, 4) are from each mean and each shape state, (B, N, K)."""
        pairs = (terms[..., :1], self.mean), (terms[..., 1:], self.shape)
        return [(own - part.state).square().sum(-1) for own, part in pairs]

    def labels(self, reading: Gaussian, timed: Any) -> dict[str, Tensor]:
        mean_state, shape_state = (x.argmin(-1) for x in self._distances(UNIT * reading.mean))
        return self.name_states(mean_state, shape_state, length_mask(mean_state, timed.grid.units))

    def name_states(self, mean: Tensor, shape: Tensor, known: Tensor) -> dict[str, Tensor]:
        """Return the labels of states (B, N), which are NaN where they are not known."""
        period = self.mean.state[:, 0]
        number = (1.0 + (period[None] < period[:, None]).float().sum(1))[mean]
        return {
            "mean_state": number.where(known, torch.nan),
            "shape_state": (shape + 1.0).where(known, torch.nan),
            "break": breaks_from_states(number * known, self.states),
        }

    def own_loss(self, reading: Gaussian, timed: Any, batch: Any) -> Tensor:
        """Return the error of quantising natural coefficients, which moves the states alone."""
        grid, heard = timed.grid, self.heard(timed, batch)
        with torch.no_grad():
            pitch = heard.pitch.where(heard.weights > 0, self.contour(reading, timed))
            natural = -UNIT * project(pitch, timed)
            voiced = grid.mean(heard.weights, grid.spoken) > _LEAST_SHARE
        mean, shape = (x.amin(-1) for x in self._distances(natural[:, :, None]))
        return _QUANTIZING_WEIGHT / UNIT**2 * weighted_mean(mean + shape, voiced.to(mean))
