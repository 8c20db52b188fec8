"""What a head of pitch is given: hidden states on their frames, and in training what was heard."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import torch
from torch import Tensor

from prosody.nn.grid import Grid
from prosody.nn.voice import Voice, semitones

Result = TypeVar("Result")


class Heard(NamedTuple):
    """Natural pitch, each tensor of shape (B, T).

    Attributes:
        pitch: `pitch_st` in its voice's deviations from the mean.
        weights: 1 on the frames to learn from, else 0.
    """

    pitch_st: Tensor
    pitch: Tensor
    weights: Tensor

    @classmethod
    def of(cls, f0_hz: Tensor, grid: Grid, voice: Voice) -> Heard:
        """Return that of pitch in hertz, which is 0 or NaN where unvoiced."""
        voiced = (f0_hz > 0) & grid.mask
        pitch_st = semitones(f0_hz.to(grid.spoken).where(voiced, 1)).where(voiced, voice.mean_st)
        return cls(pitch_st, voice.standardize(pitch_st), voiced.to(pitch_st))


class Timed:
    """Units with their frames.

    Args:
        span_start: Seconds into each unit at which its tone begins, shape (B, N).
        speaker: Each sentence's row in a head's tables, shape (B,).

    Attributes:
        span_seconds: From `span_start` to the unit's end, shape (B, N).
        since_span: Seconds since the tone began, negative before, shape (B, T).
        in_span: 1 on the frames that carry a tone, else 0, shape (B, T).
    """

    def __init__(self, grid: Grid, span_start: Tensor, speaker: Tensor) -> None:
        self.grid, self.span_start, self.speaker = grid, span_start, speaker
        self.span_seconds = grid.seconds[..., :2].to(span_start).sum(-1) - span_start
        self.since_span = grid.since_start - grid.spread(span_start)
        self.in_span = grid.spoken * (self.since_span >= 0)
        self._results: dict[tuple[str, bool], tuple[Tensor, Any]] = {}

    def once(self, name: str, source: Tensor, compute: Callable[[], Result]) -> Result:
        """Return `compute()`, or what it last gave under this name for this very tensor."""
        key = name, torch.is_grad_enabled()
        if key not in self._results or self._results[key][0] is not source:
            self._results[key] = source, compute()
        result: Result = self._results[key][1]
        return result


class TimedStates(Timed):
    """A host's hidden states (B, N, D) with their frames, in a voice."""

    def __init__(self, hidden: Tensor, grid: Grid, voice: Voice) -> None:
        super().__init__(
            grid, grid.spoken.new_zeros(hidden.shape[:2]), torch.zeros_like(grid.units)
        )
        self.hidden, self.voice = hidden, voice
