"""Left-to-right states inside phones."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.nn.grid import Grid, take


def _ramps(starts: Tensor, widths: Tensor, grid: Grid) -> Tensor:
    return ((grid.progress[:, None] - starts) / widths).clamp(0, 1).sum(1)


def _ends(seconds: Tensor) -> Tensor:
    ends = seconds.flatten(1, 2).cumsum(-1)
    return ends / ends[..., -1:].clamp(min=1e-6)


def place_in_states(seconds: Tensor, grid: Grid) -> Tensor:
    """Return each frame's state (B, T), from the states' relative lengths (B, N, phones, S).

    A frame across a boundary gets a fraction, so the result never jumps with the lengths.
    """
    width = (grid.frame_period / grid.phone_seconds)[:, None]
    return _ramps(take(_ends(seconds)[..., :-1], grid.phone) - 0.5 * width, width, grid)


def place_between_middles(seconds: Tensor, grid: Grid) -> Tensor:
    """Return a place (B, T) that is k in the middle of state k, and linear between middles.

    States of no length at a phone's end are never reached.
    """
    ends, shares = _ends(seconds), seconds.flatten(1, 2)
    middles = ends - 0.5 * shares / shares.sum(-1, keepdim=True).clamp(min=1e-6)
    widths = (middles[..., 1:] - middles[..., :-1]).clamp(min=1e-4)
    starts = torch.where(shares[..., 1:] > 0, middles[..., :-1], 2.0)
    return _ramps(take(starts, grid.phone), take(widths, grid.phone), grid)
