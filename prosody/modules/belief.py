"""Gaussian beliefs about linear views of one contour, and the solve that reconciles them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from prosody import ops
from prosody.encoders.context import constant
from prosody.modules.grid import Grid

_LEAST_PRECISION = 1e-9
_JOIN_FRAMES = 2.5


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
    return constant(taps, like).expand(like.shape[0], 3)


def joined(contour: Tensor, precision: Tensor) -> list[Belief]:
    """Return the beliefs in a contour made of pieces: that it holds, and that it does not jump."""
    bend = window([_JOIN_FRAMES**2 * tap for tap in (1, -2, 1)], contour)
    return [Belief(contour, precision), Belief(torch.zeros_like(contour), precision, bend)]


def solve(beliefs: Sequence[Belief], grid: Grid) -> Tensor:
    """Return the most likely contour under all the beliefs, shape (B, T)."""
    direct = [belief for belief in beliefs if belief.window is None]
    # Beliefs about the contour itself make one Gaussian, and that saves the solve their columns.
    precision = sum((belief.precision for belief in direct[1:]), direct[0].precision)
    precision = precision + _LEAST_PRECISION
    mean = sum(belief.mean * belief.precision for belief in direct) / precision
    if len(direct) == len(beliefs):
        return mean
    columns = [(mean, precision, window((0, 1, 0), mean))]
    columns += [(b.mean, b.precision, b.window) for b in beliefs if b.window is not None]
    means, precisions, windows = zip(*columns, strict=True)
    taps = torch.stack([row.double() for row in windows], 1)
    return ops.generate(torch.stack(means, -1), torch.stack(precisions, -1), taps, grid.lengths)
