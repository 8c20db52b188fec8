"""Differentiable rules that bend a prediction, by acting on the beliefs before the solve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor

from prosody import ops
from prosody.encoders.context import neighbour
from prosody.modules import targets
from prosody.modules.belief import Belief, joined
from prosody.modules.grid import Grid
from prosody.units import FRAME_PERIOD

_BLEND_ALPHA = 45.0  # Steering is approached like a target, so it never disturbs the tone before.
_PIN_REACH = 0.5  # the share of a pin's move that the next syllable follows
_PINNED_PRECISION = 1e5
_YIELDING = 1e-3


class Controls(NamedTuple):
    """What is asked of whole sentences, each tensor of shape (B,).

    Attributes:
        shift_st: Is added to pitch.
        range: Multiplies semitones about their mean over the voiced frames.
        rate: Divides every duration.
    """

    shift_st: Tensor
    range: Tensor
    rate: Tensor


class Steering(NamedTuple):
    """What is asked of each syllable, each tensor of shape (B, N). A pin is NaN where it is absent.

    Attributes:
        gain: Multiplies pitch about the sentence's mean.
        offset_st: Is added to pitch.
        wander: Is added to pitch, in units of how unsure the model is within the sentence.
        drift: Likewise, of how unsure it is of the whole sentence's level.
        stretch: Multiplies the syllable's length.
        pause_stretch: Multiplies the pause after it.
        least_pause_seconds: After it.
    """

    gain: Tensor
    offset_st: Tensor
    wander: Tensor
    drift: Tensor
    volume_db: Tensor
    stretch: Tensor
    pause_stretch: Tensor
    least_pause_seconds: Tensor
    pinned_pause_seconds: Tensor
    pinned_seconds: Tensor
    pinned_pitch_st: Tensor
    pinned_height_st: Tensor
    pinned_slope_st_per_s: Tensor


def pinned(pin: Tensor, free: Tensor) -> Tensor:
    """Return the pin where there is one, and else the free value."""
    return torch.where(pin.isnan(), free, pin.nan_to_num().to(free.dtype))


def retime(seconds: Tensor, steering: Steering) -> Tensor:
    """Stretch and pin each syllable's initial, final and pause, shape (B, N, 3)."""
    phones = seconds[..., :2] * steering.stretch[..., None]
    length = phones.sum(-1).clamp(min=1e-6)
    phones = phones * (pinned(steering.pinned_seconds, length) / length)[..., None]
    pause = torch.maximum(seconds[..., 2], steering.least_pause_seconds) * steering.pause_stretch
    return torch.cat([phones, pinned(steering.pinned_pause_seconds, pause)[..., None]], -1)


def blend(values: Tensor, grid: Grid) -> Tensor:
    """Return values of syllables (B, N) as a smooth curve (B, T)."""
    alpha = values.new_full((len(values),), _BLEND_ALPHA)
    return ops.target_filter(grid.spread(values), alpha, FRAME_PERIOD, grid.lengths)


def transform(beliefs: Sequence[Belief], gain: Tensor, offset: Tensor) -> list[Belief]:
    """Return beliefs about gain · f + offset, for smooth curves of shape (B, T)."""
    around = torch.stack([neighbour(offset, -1), offset, neighbour(offset, 1)], -1)
    moved = []
    for belief in beliefs:
        seen = offset
        if belief.window is not None:
            seen = (around.double() * belief.window[:, None]).sum(-1).to(offset.dtype)
        moved.append(belief._replace(mean=gain * belief.mean + seen))
    return moved


def pin_targets(
    beliefs: Sequence[Belief], height: Tensor, slope: Tensor, alpha: Tensor, grid: Grid
) -> list[Belief]:
    """Make the syllables whose standardised height (B, N) is not NaN approach that target."""
    held = grid.spread((~height.isnan()).float())
    lines = targets.lines(height.nan_to_num(), slope.nan_to_num(), grid)
    kept = [belief.weighted(1 - (1 - _YIELDING) * held) for belief in beliefs]
    precision = _PINNED_PRECISION * held
    # Not every model has a belief that ties the next syllable to where the pinned one ends.
    seam = joined(lines, 10 * (1 - held) * held.amax(1, keepdim=True))[1]
    return [
        *kept,
        seam,
        targets.at_rest(lines, precision),
        targets.approach(lines, precision, alpha),
    ]


def pin_pitch(contour: Tensor, pitch: Tensor, weights: Tensor, grid: Grid) -> Tensor:
    """Return the smooth curve (B, T) that moves syllables' weighted means to `pitch` (B, N).

    The solve is linear, so adding this curve to its result equals adding it to the beliefs.
    """
    place = torch.arange(pitch.shape[1], device=pitch.device)
    held = ~pitch.isnan()
    columns = held.any(0).nonzero()[:, 0]
    reach = _PIN_REACH ** (place - columns[:, None]).abs().float()
    curves = torch.stack([blend(row.expand_as(pitch), grid) for row in reach], -1)
    effects = torch.stack([grid.mean(curve, weights) for curve in curves.unbind(-1)], -1)
    wanted = (pitch.nan_to_num() - grid.mean(contour, weights)) * held
    identity = torch.eye(len(columns), device=pitch.device)
    system = torch.where(held[:, columns, None], effects[:, columns], identity)
    return (curves * torch.linalg.solve(system, wanted[:, columns])[:, None]).sum(-1)
