"""Differentiable rules that bend a prediction, by acting on the beliefs before the solve."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor

from prosody import ops
from prosody.nn import targets
from prosody.nn.belief import Belief, joined, solve
from prosody.nn.controls import Controls
from prosody.nn.grid import FINE_PERIOD, Grid, take
from prosody.nn.losses import sentence_mean
from prosody.nn.voice import Voice, semitones
from prosody.ops.shapes import exporting, neighbour

_BLEND_ALPHA = 45.0  # Steering is approached like a target, so it never disturbs the tone before.
BLEND_DELAY_FRAMES = round(2 / _BLEND_ALPHA / FINE_PERIOD)
_PIN_REACH = 0.5  # the share of a pin's move that the next syllable follows
_PINNED_PRECISION = 1e5
_YIELDING = 1e-3


def steer(
    beliefs: Sequence[Belief],
    labels: dict[str, Tensor],
    mean: Tensor,
    alpha: Tensor,
    controls: Controls,
    grid: Grid,
    voice: Voice,
) -> tuple[Tensor, dict[str, Tensor]]:
    """Return the standardised contour (B, T) and its labels under what is asked of single units.

    Args:
        mean: Of the contour that the beliefs give as they are, shape (B, 1).
        alpha: The rate at which a pinned target is approached, shape (B,).
        controls: Filled.
    """
    unit = voice.deviation_st
    offset = controls.offset_st / unit + (1 - controls.gain) * mean
    curve = blend(offset, grid)
    if controls.bend_st is not None:
        bent = bend(controls.bend_st, grid) / unit
        curve, offset = curve + bent, offset + grid.mean(bent, grid.spoken)
    beliefs = transform(beliefs, blend(controls.gain, grid), curve)
    labels = move_targets(
        labels, controls.gain, offset * unit + (1 - controls.gain) * voice.mean_st
    )

    height, slope = controls.pinned_height_st, controls.pinned_slope_st_per_s
    if _holds_a_pin(height):
        beliefs = pin_targets(beliefs, voice.standardize(height), slope / unit, alpha, grid)
        pins = targets.target_labels(height, slope).items()
        labels = labels | {name: pinned(pin, labels.get(name, pin)) for name, pin in pins}
    return solve(beliefs, grid), labels


def _holds_a_pin(pins: Tensor | None) -> bool:
    if pins is not None and exporting():
        raise ValueError("Pinned pitch cannot be exported. Give the export `offset_st` instead.")
    return pins is not None and not pins.isnan().all()


def pinned(pin: Tensor | None, free: Tensor) -> Tensor:
    """Return the pin where there is one, and else the free value."""
    return free if pin is None else torch.where(pin.isnan(), free, pin.nan_to_num().to(free.dtype))


def retime(seconds: Tensor, steering: Controls) -> Tensor:
    """Stretch and pin each syllable's initial, final and pause, shape (B, N, 3)."""
    phones = seconds[..., :2] * steering.stretch[..., None]
    length = phones.sum(-1).clamp(min=1e-6)
    phones = phones * (pinned(steering.pinned_seconds, length) / length)[..., None]
    pause = torch.maximum(seconds[..., 2], steering.least_pause_seconds) * steering.pause_stretch
    return torch.cat([phones, pinned(steering.pinned_pause_seconds, pause)[..., None]], -1)


def blend(values: Tensor, grid: Grid) -> Tensor:
    """Return values of syllables (B, N) as a smooth curve (B, T)."""
    return _approached(grid.spread(values), grid)


def bend(knots: Tensor, grid: Grid) -> Tensor:
    """Return values at knots along each onset and rime (B, N, 2, S) as a smooth curve (B, T)."""
    place = grid.progress * (knots.shape[-1] - 1)
    return _approached(grid.interpolate(knots[..., None], place)[:, 0], grid)


def _approached(curve: Tensor, grid: Grid) -> Tensor:
    alpha = curve.new_full(curve.shape[:1], _BLEND_ALPHA)
    return ops.target_filter(curve, alpha, grid.frame_period, grid.lengths)


def warp(curve: Tensor, seconds: Tensor, grid: Grid) -> Tensor:
    """Return a curve on the frames of one timing (B, N, 3) on those of the grid, shape (B, T)."""
    old, new = seconds.double().flatten(1), grid.seconds.flatten(1)
    frames = torch.arange(grid.mask.shape[1], device=new.device).expand_as(grid.mask)
    times, ends = (frames.double() + 0.5) * grid.frame_period, new.cumsum(1)
    part = torch.searchsorted(ends.detach(), times).clamp(max=new.shape[1] - 1)
    left = ((take(ends, part) - times) / take(new, part).clamp(min=1e-6)).clamp(0, 1)
    place = (take(old.cumsum(1), part) - left * take(old, part)) / grid.frame_period - 0.5
    lower = place.detach().floor().long().clamp(0, curve.shape[1] - 2)
    share = (place - lower).clamp(0, 1).to(curve.dtype)
    return torch.lerp(take(curve, lower), take(curve, lower + 1), share)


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
    held = grid.spread((~height.isnan()).to(height))
    lines = targets.lines(height.nan_to_num(), slope.nan_to_num(), grid)
    kept = [belief.weighted(1 - (1 - _YIELDING) * held) for belief in beliefs]
    precision = _PINNED_PRECISION * held
    # Not every model has a belief that ties the next syllable to where the pinned one ends.
    seam = joined(lines, 10 * (1 - held) * held.amax(1, keepdim=True), grid.frame_period)[1]
    return [
        *kept,
        seam,
        targets.at_rest(lines, precision),
        targets.approach(lines, precision, alpha, grid.frame_period),
    ]


def pin_pitch(contour: Tensor, pitch: Tensor, weights: Tensor, grid: Grid) -> Tensor:
    """Return the smooth curve (B, T) that moves syllables' weighted means to `pitch` (B, N).

    The solve is linear, so adding this curve to its result equals adding it to the beliefs.
    """
    place = torch.arange(pitch.shape[1], device=pitch.device)
    held = ~pitch.isnan()
    columns = held.any(0).nonzero()[:, 0]
    reach = _PIN_REACH ** (place - columns[:, None]).abs().to(contour)
    curves = torch.stack([blend(row.expand_as(pitch), grid) for row in reach], -1)
    effects = torch.stack([grid.mean(curve, weights) for curve in curves.unbind(-1)], -1)
    wanted = (pitch.nan_to_num().to(contour) - grid.mean(contour, weights)) * held
    identity = torch.eye(len(columns)).to(effects)
    system = torch.where(held[:, columns, None], effects[:, columns], identity)
    return (curves * torch.linalg.solve(system, wanted[:, columns])[:, None]).sum(-1)


def move_targets(
    labels: dict[str, Tensor], gain: Tensor | float, offset_st: Tensor
) -> dict[str, Tensor]:
    """Return the labels with their targets at gain · semitones + offset."""
    if "target_height_hz" not in labels:
        return labels
    height = gain * semitones(labels["target_height_hz"]) + offset_st
    return labels | targets.target_labels(height, gain * labels["target_slope_st_per_s"])


def shift_and_widen(
    pitch_st: Tensor, labels: dict[str, Tensor], weights: Tensor, controls: Controls, grid: Grid
) -> tuple[Tensor, dict[str, Tensor]]:
    """Return a contour (B, T) and its labels under the shift, the range and any pinned pitch."""
    widening = controls.range[:, None]
    offset_st = controls.shift_st[:, None] + (1 - widening) * sentence_mean(pitch_st, weights)
    pitch_st, labels = widening * pitch_st + offset_st, move_targets(labels, widening, offset_st)
    if not _holds_a_pin(controls.pinned_pitch_st):
        return pitch_st, labels
    move = pin_pitch(pitch_st, controls.pinned_pitch_st, weights, grid)
    return pitch_st + move, move_targets(labels, 1.0, grid.mean(move, weights))
