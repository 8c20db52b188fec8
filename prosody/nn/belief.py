"""Gaussian beliefs about linear views of one contour, and the solve that reconciles them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from prosody import ops
from prosody.nn.grid import FINE_PERIOD, Grid
from prosody.ops.constants import constant

_LEAST_PRECISION = 1e-9
_JOIN_FRAMES = 2.5  # at the fine period


class Belief(NamedTuple):
    """At each frame t, window · (f[t-1], f[t], f[t+1]) is Gaussian. Pitch is standardised.

    Attributes:
        mean: Shape (B, T).
        precision: Shape (B, T).
        window: Shape (B, 3). None is a belief about f[t] itself.
    """

    mean: Tensor
    precision: Tensor
    window: Tensor | None = None

    def weighted(self, weight: Tensor) -> Belief:
        """Return the belief held more or less firmly."""
        return self._replace(precision=self.precision * weight)


def window(taps: Sequence[float], like: Tensor) -> Tensor:
    """Return fixed taps as the window of a belief with the mean `like`."""
    return constant(taps, like, torch.float64).expand(like.shape[0], 3)


def joined(contour: Tensor, precision: Tensor, frame_period: float = FINE_PERIOD) -> list[Belief]:
    """Return the beliefs in a contour made of pieces: that it holds, and that it does not jump."""
    frames = _JOIN_FRAMES * (FINE_PERIOD / frame_period)
    bend = window([frames**2 * tap for tap in (1, -2, 1)], contour)
    return [Belief(contour, precision), Belief(torch.zeros_like(contour), precision, bend)]


def solve(beliefs: Sequence[Belief], grid: Grid) -> Tensor:
    """Return the most likely contour under all the beliefs, shape (B, T)."""
    direct = [belief for belief in beliefs if belief.window is None]
    mean, precision, _ = direct[0]
    if len(direct) > 1:
        # Beliefs about the contour itself make one Gaussian, which saves the solve their columns.
        means = torch.stack([belief.mean for belief in direct])
        precisions = torch.stack([belief.precision for belief in direct])
        precision = precisions.sum(0) + _LEAST_PRECISION
        mean = (means * precisions).sum(0) / precision
    elif len(beliefs) > 1:
        precision = precision + _LEAST_PRECISION
    if len(direct) == len(beliefs):
        return mean
    others = [belief for belief in beliefs if belief.window is not None]
    taps = [window((0, 1, 0), mean), *(b.window for b in others if b.window is not None)]
    means = torch.stack([mean, *(b.mean for b in others)], 2)
    precisions = torch.stack([precision, *(b.precision for b in others)], 2)
    return ops.generate(means, precisions, torch.stack(taps, 1), grid.lengths)
