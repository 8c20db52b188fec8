"""Where each frame stands among the phones or syllables, with a gradient to their lengths."""

from __future__ import annotations

import torch
from torch import Tensor
from torch.nn.functional import pad

from prosody.ops.paths import cast, widened
from prosody.ops.shapes import neighbour, row_lengths

FINE_PERIOD = 0.005
"""Seconds between the frames for which the heads' constants are given."""


def whole_frames(boundary_seconds: Tensor, frame_period: float = FINE_PERIOD) -> Tensor:
    """Return the frame at which each boundary falls. Rounded lengths would not add up."""
    return torch.round(boundary_seconds / frame_period).long()


def take(table: Tensor, index: Tensor) -> Tensor:
    """Return the rows `index` (B, T) of a table (B, M) or (B, M, C), shape (B, T) or (B, C, T).

    Frames come last because elementwise work is several times quicker along a long axis.
    """
    if table.ndim == 2:
        return table.gather(1, index)
    return table.transpose(1, 2).gather(2, index[:, None].expand(-1, table.shape[2], -1))


class Grid:
    """T frames from the start of the first of N units to the end of the last.

    A unit is a host's phone or syllable, or a syllable of ours with an onset, a rime and a pause.
    Such a pause belongs to the syllable after it and stands at that syllable's very start, so that
    pitch is at rest when the voice comes back.

    Args:
        seconds: Of each unit, shape (B, N), or of its onset, rime and following pause, (B, N, 3).
        lengths: Units in each sentence, shape (B,).
        frame_count: T. Giving it spares a wait for the device.
        dtype: Of the times of the frames.

    Attributes:
        seconds: As given, shape (B, N, 3). A unit of one part is all rime.
        frames: `seconds` in whole frames, shape (B, N, 3).
        units: The argument `lengths`.
        lengths: Frames in each sentence, shape (B,).
        mask: True on real frames, shape (B, T), as are all that follow.
        spoken: 1 on real frames outside pauses, else 0.
        syllable: The unit of each frame.
        in_rime: Whether the frame is in its unit's rime.
        phone: The unit, or if units have two parts, twice the unit plus 1 in the rime.
        phone_seconds: The length of that phone.
        progress: From 0 to 1 through the phone.
        since_start: Seconds since the unit began.
        offset_seconds: From the middle of the unit.
    """

    def __init__(
        self,
        seconds: Tensor,
        lengths: Tensor,
        frame_count: int | None = None,
        frame_period: float = FINE_PERIOD,
        dtype: torch.dtype = torch.float32,
    ) -> None:
        parted = seconds.ndim == 3
        seconds = seconds if parted else pad(seconds[..., None], (1, 1))
        last_part = 3 * lengths[:, None] - 2
        parts = seconds.flatten(1)
        parts = parts.where(torch.arange(parts.shape[1], device=parts.device) <= last_part, 0)
        ends = parts.cumsum(1)
        end_frames = whole_frames(ends, frame_period)
        self.frame_period, self.units = frame_period, lengths
        self.seconds, self._ends = parts.view_as(seconds), ends.view_as(seconds)
        self.frames = (end_frames - neighbour(end_frames, -1)).view_as(seconds)
        self.lengths = end_frames[:, -1]
        if frame_count is None:
            frame_count = self.lengths.max().item()  # type: ignore[assignment]
            if torch.compiler.is_compiling():  # It imports sympy, which takes half a second.
                torch._check(frame_count >= 2)  # type: ignore[operator]
        assert frame_count is not None

        frame = torch.arange(frame_count, device=parts.device)
        ended = end_frames.new_zeros(parts.shape[0], frame_count + 1)
        ended = ended.scatter_add(1, end_frames.clamp(max=frame_count), torch.ones_like(end_frames))
        part = torch.minimum(ended[:, :-1].cumsum(1), last_part)
        self.mask = frame < self.lengths[:, None]
        self.syllable = (part + 1) // 3
        kind = part - 3 * self.syllable
        self.spoken = (self.mask & (kind >= 0)).to(dtype)

        starts = (ends - parts).view_as(seconds)[..., 0]
        since_start = (frame.to(parts.dtype) + 0.5) * frame_period - take(starts, self.syllable)
        onset, rime = self.spread(cast(self.seconds[..., :2], dtype)).unbind(1)
        whole = onset + rime
        self.since_start = torch.minimum(cast(since_start, dtype).clamp(min=0), whole)
        self.offset_seconds = self.since_start - 0.5 * whole
        self.in_rime = (kind == 1) | (onset == 0)
        self.phone = 2 * self.syllable + self.in_rime if parted else self.syllable
        self.phone_seconds = torch.where(self.in_rime, rime, onset).clamp(min=1e-4)
        elapsed = self.since_start - onset * self.in_rime
        self.progress = (elapsed / self.phone_seconds).clamp(0, 1)

    @classmethod
    def of_frames(
        cls,
        durations: Tensor,
        lengths: Tensor | None,
        frame_period: float,
        frame_count: int | None = None,
    ) -> Grid:
        """Return the grid of a host's durations in frames (B, N), which may be fractional."""
        dtype = widened(durations).dtype if durations.is_floating_point() else torch.float32
        seconds, units = durations.double() * frame_period, row_lengths(durations, lengths)[:, 0]
        return cls(seconds, units, frame_count, frame_period, dtype)

    def spread(self, values: Tensor) -> Tensor:
        """Give each frame its unit's values: (B, N) to (B, T), or (B, N, C) to (B, C, T)."""
        return take(values, self.syllable)

    def upsample(self, hidden: Tensor) -> Tensor:
        """Repeat each unit's vector over its frames: (B, N, D) to (B, T, D), 0 in the padding.

        A frame that a boundary runs through is the mean of both sides, each by its share. So whole
        durations give FastSpeech's length regulator, and a loss on the frames has a gradient in
        the durations.
        """
        width, last = hidden.shape[2], self.mask.shape[1] - 1
        frames = hidden.gather(1, self.syllable[..., None].expand(-1, -1, width))
        boundary = self._ends[..., 1] / self.frame_period
        place = torch.arange(hidden.shape[1], device=hidden.device)
        rounded_by = (boundary.detach().round() - boundary) * (place < self.units[:, None] - 1)
        shared = (neighbour(hidden, 1) - hidden) * cast(rounded_by, hidden.dtype)[..., None]
        # A whole boundary may have come out a rounding error short.
        frame = (boundary.detach() + 1e-9).long().clamp(max=last)
        frames = frames.scatter_add(1, frame[..., None].expand(-1, -1, width), shared)
        return frames * self.mask[..., None]

    def sum(self, values: Tensor) -> Tensor:
        """Sum frames (B, T) or (B, C, T) by unit, into N in place of T. Padding must be 0."""
        if values.ndim == 3:
            sums = values.new_zeros(*values.shape[:2], self.seconds.shape[1])
            return sums.scatter_add(2, self.syllable[:, None].expand_as(values), values)
        return values.new_zeros(self.seconds.shape[:2]).scatter_add(1, self.syllable, values)

    def mean(self, values: Tensor, weights: Tensor) -> Tensor:
        """Return the weighted mean of frames (B, T) by unit, 0 with no weight, shape (B, N)."""
        return self.sum(values * weights) / self.sum(weights).clamp(min=1e-6)

    def interpolate(self, knots: Tensor, place: Tensor | None = None) -> Tensor:
        """Return each frame's value between its phone's knots.

        Args:
            knots: Of each unit's one or two phones, shape (B, N, phones, S, C).
            place: From 0 to S - 1 among the knots, shape (B, T). By default they stand in the
                middles of S equal parts.

        Returns:
            Shape (B, C, T).
        """
        count = knots.shape[3]
        place = self.evenly(count) if place is None else place
        knot = place.detach().long().clamp(0, count - 2)  # A NaN must not be an index.
        table, index = knots.flatten(1, 3), knot.add(self.phone, alpha=count)
        share = cast(place - knot, table.dtype)[:, None]
        return take(table, index).lerp(take(table, index + 1), share)

    def evenly(self, count: int) -> Tensor:
        """Return a place (B, T) that is k in the middle of the phone's part k, of equal parts."""
        return (self.progress * count - 0.5).clamp(0, count - 1)
