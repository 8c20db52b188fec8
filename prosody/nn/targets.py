"""Straight pitch targets: as frames, as a belief, and fitted to natural speech."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody import ops
from prosody.nn.belief import Belief
from prosody.nn.grid import FINE_PERIOD, Grid
from prosody.nn.voice import hertz
from prosody.ops.shapes import neighbour

PUBLISHED_ALPHA = 30.8


def lines(height: Tensor, slope: Tensor, grid: Grid) -> Tensor:
    """Return each frame's target, from heights at mid-syllable and slopes per second (B, N)."""
    return grid.spread(height) + grid.spread(slope) * grid.offset_seconds


def approach(
    target: Tensor, precision: Tensor, alpha: Tensor, frame_period: float = FINE_PERIOD
) -> Belief:
    """Return the belief that a contour approaches targets (B, T) at the rates α (B,)."""
    # A window is centred on its frame, and the inverse filter ends on it: hence one frame's shift.
    taps = ops.inverse_filter(alpha.double(), frame_period).flip(-1)
    return Belief(neighbour(target, 1), neighbour(precision, 1), taps)


def at_rest(target: Tensor, precision: Tensor, approaching: Belief | None = None) -> Belief:
    """Return the belief that a contour starts at rest on its first target.

    Args:
        approaching: The `approach` that takes over at the third frame. With it, the second frame
            has moved towards a sloping target just as far as the filter moves it.
    """
    opening = torch.arange(target.shape[1], device=target.device) < 2
    mean = target[:, :1].expand_as(target)
    if approaching is not None and approaching.window is not None:
        mean = mean + (target - mean) / approaching.window[:, 2:].to(target)
    return Belief(mean, precision * opening)


def fit(
    contour: Tensor, weights: Tensor, grid: Grid, alpha: Tensor, kind: str = "damped"
) -> tuple[Tensor, Tensor, Tensor]:
    """Return the best heights and slopes (B, N) for a contour (B, T), and the contour they give."""
    height, slope = ops.fit_targets(
        contour,
        weights,
        grid.syllable,
        grid.offset_seconds,
        alpha,
        grid.seconds.shape[1],
        grid.frame_period,
        grid.lengths,
        filter=kind,
    )
    return height, slope, filtered(lines(height, slope, grid), alpha, grid, kind)


def filtered(target: Tensor, alpha: Tensor, grid: Grid, kind: str = "damped") -> Tensor:
    """Return the contour that targets (B, T) give through the damped or the Gaussian filter."""
    apply = ops.target_filter if kind == "damped" else ops.gaussian_filter
    return apply(target, alpha, grid.frame_period, grid.lengths)


def target_labels(height_st: Tensor, slope_st_per_s: Tensor) -> dict[str, Tensor]:
    """Return targets as columns of `Prosody.beliefs`."""
    return {"target_height_hz": hertz(height_st), "target_slope_st_per_s": slope_st_per_s}
