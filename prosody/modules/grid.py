"""Where each frame stands among the syllables."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.encoders.context import neighbour
from prosody.units import FRAME_PERIOD


def whole_frames(boundary_seconds: Tensor) -> Tensor:
    """`prosody.units.to_frames` for tensors."""
    return torch.round(boundary_seconds / FRAME_PERIOD).long()


def take(table: Tensor, index: Tensor) -> Tensor:
    """Return the rows `index` (B, T) of a table (B, M) or (B, M, C), shape (B, T) or (B, C, T).

    Frames come last because elementwise work is several times quicker along a long axis.
    """
    if table.ndim == 2:
        return table.gather(1, index)
    return table.transpose(1, 2).gather(2, index[:, None].expand(-1, table.shape[2], -1))


class Grid:
    """T frames from the first syllable's start to the last one's end.

    A pause belongs to the syllable after it and stands at that syllable's very start, so that
    pitch is at rest when the voice comes back.

    Args:
        seconds: Each syllable's initial, final and following pause, shape (B, N, 3).
        lengths: Syllables in each sentence, shape (B,).
        frame_count: T. Giving it spares a wait for the device.

    Attributes:
        frames: `seconds` in whole frames, shape (B, N, 3).
        lengths: Frames in each sentence, shape (B,).
        mask: True on real frames, shape (B, T).
        spoken: 1 on real frames outside pauses, else 0, shape (B, T).
        syllable: Of each frame, shape (B, T).
        phone: Twice the syllable, plus 1 in the final, shape (B, T).
        phone_seconds: The length of that phone, shape (B, T).
        progress: From 0 to 1 through the phone, shape (B, T).
        since_start: Seconds since the syllable began, shape (B, T).
        offset_seconds: From the middle of the syllable, shape (B, T).
    """

    def __init__(self, seconds: Tensor, lengths: Tensor, frame_count: int | None = None) -> None:
        last_part = 3 * lengths[:, None] - 2
        parts = seconds.flatten(1)
        parts = parts * (torch.arange(parts.shape[1], device=parts.device) <= last_part)
        ends = parts.cumsum(1)
        end_frames = whole_frames(ends)
        self.seconds = parts.view_as(seconds)
        self.frames = (end_frames - neighbour(end_frames, -1)).view_as(seconds)
        self.lengths = end_frames[:, -1]
        if frame_count is None:
            frame_count = self.lengths.max().item()  # type: ignore[assignment]
            if torch.compiler.is_compiling():  # It imports sympy, which takes half a second.
                torch._check(frame_count >= 2)  # type: ignore[operator]
        assert frame_count is not None

        frame = torch.arange(frame_count, device=parts.device)
        ended = end_frames.new_zeros(parts.shape[0], frame_count).scatter_add(
            1, end_frames.clamp(max=frame_count - 1), (end_frames < frame_count).long()
        )
        part = torch.minimum(ended.cumsum(1), last_part)
        self.mask = frame < self.lengths[:, None]
        self.syllable = (part + 1) // 3
        kind = part - 3 * self.syllable
        self.spoken = (self.mask & (kind >= 0)).float()

        starts = (ends - parts).view_as(seconds)[..., 0]
        since_start = (frame.to(parts.dtype) + 0.5) * FRAME_PERIOD - take(starts, self.syllable)
        initial, final = (take(self.seconds[..., i].float(), self.syllable) for i in range(2))
        self.since_start = torch.minimum(since_start.float().clamp(min=0), initial + final)
        self.offset_seconds = self.since_start - 0.5 * (initial + final)
        since_onset = self.since_start - initial
        in_final = (kind == 1) | (initial == 0)
        self.phone = 2 * self.syllable + in_final.long()
        self.phone_seconds = torch.where(in_final, final, initial).clamp(min=1e-4)
        elapsed = torch.where(in_final, since_onset, self.since_start)
        self.progress = (elapsed / self.phone_seconds).clamp(0, 1)

    def spread(self, values: Tensor) -> Tensor:
        """Give each frame its syllable's values: (B, N) to (B, T), or (B, N, C) to (B, C, T)."""
        return take(values, self.syllable)

    def sum(self, values: Tensor) -> Tensor:
        """Sum frames (B, T) or (B, C, T) by syllable, into N in place of T. Padding must be 0."""
        if values.ndim == 3:
            sums = values.new_zeros(*values.shape[:2], self.seconds.shape[1])
            return sums.scatter_add(2, self.syllable[:, None].expand_as(values), values)
        return values.new_zeros(self.seconds.shape[:2]).scatter_add(1, self.syllable, values)

    def mean(self, values: Tensor, weights: Tensor) -> Tensor:
        """Return the weighted mean of frames (B, T) by syllable, 0 with no weight, shape (B, N)."""
        return self.sum(values * weights) / self.sum(weights).clamp(min=1e-6)

    def interpolate(self, knots: Tensor, place: Tensor) -> Tensor:
        """Return each frame's value between its phone's knots.

        Args:
            knots: Of each initial and final, shape (B, N, 2, S, C).
            place: From 0 to S - 1 among the knots, shape (B, T).

        Returns:
            Shape (B, C, T).
        """
        count = knots.shape[3]
        lower = place.detach().floor().clamp(0, count - 2)
        knot = lower.long().clamp(min=0)  # A NaN must reach the loss, and not be an index.
        table = knots.flatten(1, 3).transpose(1, 2)
        index = (count * self.phone + knot)[:, None].expand(-1, table.shape[1], -1)
        steps = table[..., 1:] - table[..., :-1]
        return table.gather(2, index) + steps.gather(2, index) * (place - lower)[:, None]
