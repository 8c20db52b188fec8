"""Left-to-right states inside initials and finals."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.encoders import Context
from prosody.modules.grid import Grid, take
from prosody.units import FRAME_PERIOD

STATE_SECONDS = 0.025
"""The unit in which heads predict a state's length."""

AUXILIARY_WEIGHT = 0.01
"""Of lengths, voicing and energy beside the contour's error, so that they cost it nothing."""

UNVOICED_WEIGHT = 0.02
"""Of a belief about pitch where there is no voice, beside one where there is."""


def voiced_only(precision: Tensor, voicing: Tensor) -> Tensor:
    """Return a tree's precisions, less where a state is unvoiced and has no pitch to insist on."""
    return precision * voicing.clamp(UNVOICED_WEIGHT, 1)


def existing_phones(context: Context) -> Tensor:
    """Return 1 for each initial and final that is there, else 0, shape (B, N, 2, 1)."""
    has_initial = context.mask & (context.feature("initial") > 0)
    return torch.stack([has_initial, context.mask], -1)[..., None].float()


def lengths_of(predicted: Tensor) -> Tensor:
    """Return a head's lengths of states as positive seconds."""
    return STATE_SECONDS * predicted.detach().clamp(min=0.1)


def _ramps(starts: Tensor, widths: Tensor, grid: Grid) -> Tensor:
    return ((grid.progress[:, None] - starts) / widths).clamp(0, 1).sum(1)


def _ends(seconds: Tensor) -> Tensor:
    ends = seconds.flatten(1, 2).cumsum(-1)
    return ends / ends[..., -1:].clamp(min=1e-6)


def place_in_states(seconds: Tensor, grid: Grid) -> Tensor:
    """Return each frame's state (B, T), from the states' relative lengths (B, N, 2, S).

    A frame across a boundary gets a fraction, so the result never jumps with the lengths.
    """
    width = (FRAME_PERIOD / grid.phone_seconds)[:, None]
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
