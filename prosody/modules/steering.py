"""Differentiable rules that bend a prediction, by acting on the beliefs before the solve."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

from prosody import ops
from prosody.data.batch import Sentences
from prosody.encoders.context import constant, neighbour, runs
from prosody.inventory import Inventory
from prosody.modules import targets
from prosody.modules.belief import Belief, joined
from prosody.modules.grid import Grid, take
from prosody.modules.losses import sentence_mean
from prosody.modules.speakers import semitones
from prosody.text.punctuation import CLAUSE_ENDS
from prosody.units import FRAME_PERIOD

_EMPHASIS_GAIN, _EMPHASIS_LIFT_ST, _EMPHASIS_STRETCH, _EMPHASIS_DB = 1.5, 1.0, 1.25, 2.5
_AFTER_GAIN, _AFTER_LIFT_ST, _AFTER_DB = 0.65, -0.8, -1.5
_PITCH_ACCENT_ST, _UNSTRESSED_SHARE = 3.0, 0.3  # where a language has stress
_QUESTION_LIFT_ST = (3.5, 2.2, 1.2, 0.6, 0.0)  # from the last syllable backwards
_BLEND_ALPHA = 45.0  # Steering is approached like a target, so it never disturbs the tone before.
BLEND_DELAY_FRAMES = round(2 / _BLEND_ALPHA / FRAME_PERIOD)
BEND_KNOTS = 12
_PIN_REACH = 0.5  # the share of a pin's move that the next syllable follows
_PINNED_PRECISION = 1e5
_YIELDING = 1e-3
_FACTORS = ("range", "rate", "gain", "stretch", "pause_stretch")
_UNSET: Any = None  # `Controls.filled` leaves none where a rule reads it.


class Controls(NamedTuple):
    """What is asked of B sentences of N syllables. None asks nothing.

    The first three have shape (B,), and the rest (B, N) unless they say otherwise. A pin
    is NaN where it is absent.

    Attributes:
        shift_st: Is added to pitch.
        range: Multiplies semitones about their mean over the voiced frames.
        rate: Divides every duration.
        gain: Multiplies a syllable's pitch about the sentence's mean.
        offset_st: Is added to its pitch.
        wander: Is added to its pitch, in units of how unsure the model is within the sentence.
        drift: Likewise, of how unsure it is of the whole sentence's level.
        stretch: Multiplies the syllable's length.
        pause_stretch: Multiplies the pause after it.
        least_pause_seconds: After it.
        bend_st: Is added to pitch, at S knots along each onset and rime, shape (B, N, 2, S).
        given_st: Takes the place of the model's contour. It lies on the frames of the given
            timing, shape (B, T), and follows them when they are stretched.
        fitted_seconds: Takes the place of the timing, unseen by the encoder, shape (B, N, 3).
        hesitations: True where the pauses are the speaker's own, and not fluent ones, shape (B,).
    """

    shift_st: Tensor = _UNSET
    range: Tensor = _UNSET
    rate: Tensor = _UNSET
    gain: Tensor = _UNSET
    offset_st: Tensor = _UNSET
    wander: Tensor = _UNSET
    drift: Tensor = _UNSET
    volume_db: Tensor = _UNSET
    stretch: Tensor = _UNSET
    pause_stretch: Tensor = _UNSET
    least_pause_seconds: Tensor = _UNSET
    pinned_pause_seconds: Tensor = _UNSET
    pinned_seconds: Tensor = _UNSET
    pinned_pitch_st: Tensor = _UNSET
    pinned_height_st: Tensor = _UNSET
    pinned_slope_st_per_s: Tensor = _UNSET
    bend_st: Tensor = _UNSET
    given_st: Tensor = _UNSET
    fitted_seconds: Tensor = _UNSET
    hesitations: Tensor = _UNSET

    @property
    def by_syllable(self) -> bool:
        """Whether anything is asked of single syllables."""
        return any(column is not None for column in self[3:-2])

    def filled(self, sentences: Sentences) -> Controls:
        """Return it with neutral values for None, in every field that a rule must read."""
        like = dict.fromkeys(self._fields[:3], sentences.speaker)
        if self.by_syllable:
            like |= dict.fromkeys(self._fields[3:11], sentences.column("tone"))
        unset = (name for name in like if getattr(self, name) is None)
        kind = torch.float32
        return self._replace(**{x: torch.full_like(like[x], neutral(x), dtype=kind) for x in unset})


def neutral(name: str) -> float:
    """Return the value at which a field of `Controls` changes nothing."""
    return torch.nan if name.startswith("pinned") else float(name in _FACTORS)


def accent(
    sentences: Sentences,
    inventory: Inventory,
    emphasis: Tensor,
    question: Tensor,
    focus: Tensor | None = None,
) -> Controls:
    """Return the controls that emphasise words and raise an ending by rule.

    Args:
        emphasis: Of each syllable's word, shape (B, N). Where the language has stress, it falls
            on the stressed syllable.
        question: Shape (B,).
        focus: Where an emphasis subdues the rest of its clause. By default where it is positive.
    """
    tone, mask = sentences.column("tone"), sentences.mask.long()
    after = after_focus(sentences, inventory, emphasis, emphasis > 0 if focus is None else focus)
    lift_st = _EMPHASIS_LIFT_ST * emphasis
    if stressed := inventory.tone_groups.get("stressed"):
        primary = (tone == 1 + list(inventory.tones).index(stressed[0])).long()
        word = runs(sentences.column("word_start"), mask)[0]
        none = torch.zeros_like(word).scatter_add(1, word, primary).gather(1, word) == 0
        emphasis = torch.where((primary > 0) | none, emphasis, _UNSTRESSED_SHARE * emphasis)
        lift_st = _PITCH_ACCENT_ST * emphasis
    to_end = mask.sum(1, keepdim=True) - mask.cumsum(1)
    ending = constant(_QUESTION_LIFT_ST, emphasis)[to_end.clamp(max=len(_QUESTION_LIFT_ST) - 1)]
    return Controls(
        gain=(math.log(_EMPHASIS_GAIN) * emphasis + math.log(_AFTER_GAIN) * after).exp(),
        offset_st=lift_st + _AFTER_LIFT_ST * after + question[:, None] * ending,
        volume_db=_EMPHASIS_DB * emphasis + _AFTER_DB * after,
        stretch=(math.log(_EMPHASIS_STRETCH) * emphasis).exp(),
    )


def after_focus(
    sentences: Sentences, inventory: Inventory, emphasis: Tensor, focus: Tensor
) -> Tensor:
    """Return the emphasis of the last focus before each syllable in its clause, shape (B, N)."""
    punctuation, focus = sentences.column("punctuation"), focus.long()
    ends = constant([x in CLAUSE_ENDS for x in inventory.punctuation], punctuation)
    clause, latest = 1 + neighbour(ends[punctuation], -1).cumsum(1), focus.cumsum(1)

    def at_focus(values: Tensor) -> Tensor:
        table = pad(torch.zeros_like(values), (0, 1))
        return table.scatter_add(1, latest, values * focus).gather(1, latest)

    return at_focus(emphasis) * (at_focus(clause) == clause) * (1 - focus)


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
    return ops.target_filter(curve, alpha, FRAME_PERIOD, grid.lengths)


def warp(curve: Tensor, seconds: Tensor, grid: Grid) -> Tensor:
    """Return a curve on the frames of one timing (B, N, 3) on those of the grid, shape (B, T)."""
    old, new = seconds.double().flatten(1), grid.seconds.flatten(1)
    frames = torch.arange(grid.mask.shape[1], device=new.device).expand_as(grid.mask)
    times, ends = (frames.double() + 0.5) * FRAME_PERIOD, new.cumsum(1)
    part = torch.searchsorted(ends.detach(), times).clamp(max=new.shape[1] - 1)
    left = ((take(ends, part) - times) / take(new, part).clamp(min=1e-6)).clamp(0, 1)
    place = (take(old.cumsum(1), part) - left * take(old, part)) / FRAME_PERIOD - 0.5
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
    if controls.pinned_pitch_st is None or controls.pinned_pitch_st.isnan().all():
        return pitch_st, labels
    move = pin_pitch(pitch_st, controls.pinned_pitch_st, weights, grid)
    return pitch_st + move, move_targets(labels, 1.0, grid.mean(move, weights))
