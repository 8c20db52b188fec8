"""Telling hertz and frames from what other stacks keep in their place."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.ops.shapes import check_shape, length_mask

_LOWEST_HZ = 25.0  # above every logarithm of a pitch, and below every voice
_SHORTEST_LONGEST_SECONDS = 0.06  # Real speech has a longer phone, and log-durations have none.


def can_look(tensor: Tensor) -> bool:
    """Return whether values can be read without making a device or a compiler wait."""
    return tensor.is_cpu and not torch.compiler.is_compiling()


def check_pitch(f0_hz: Tensor, frame_counts: Tensor) -> None:
    """Raise ValueError unless `f0_hz` (B, T) is hertz on at least so many frames (B,)."""
    longest = int(frame_counts.max())
    if f0_hz.shape[1] < longest:
        raise ValueError(
            f"The durations sum to {longest} frames, but f0_hz has {f0_hz.shape[1]}. "
            "Give pitch for each frame, not for each phone."
        )
    values = f0_hz.detach()[length_mask(f0_hz, frame_counts)]
    voiced = values[values > 0]
    if (values < 0).any() or (len(voiced) and voiced.median() < _LOWEST_HZ):
        known = values[~values.isnan()]
        raise ValueError(
            f"f0_hz runs from {known.min():.3g} to {known.max():.3g}, which looks like log-pitch "
            "or standardised pitch. Give hertz, with 0 where unvoiced, and never a negative value."
        )


def check_durations(
    durations: Tensor, lengths: Tensor | None, frame_period: float, frame_count: int | None
) -> None:
    """Raise ValueError unless `durations` (B, N) are frames, of which there are `frame_count`."""
    check_shape("durations", durations, "B", "N")
    real = durations.detach().double().where(length_mask(durations, lengths), 0)
    longest, longest_unit = float(real.sum(1).max()), float(real.max())
    if frame_count is None:  # Durations that are being learned may be of any size for a while.
        short = (
            not durations.requires_grad and longest_unit * frame_period < _SHORTEST_LONGEST_SECONDS
        )
    else:
        short = longest < 0.7 * frame_count
    if not (real >= 0).all() or longest < 0.5 or (short and (real != real.round()).any()):
        raise ValueError(
            f"durations run from {real.min():.3g} to {real.max():.3g}, and the longest sentence "
            f"has {longest:.3g} in all, which looks like log-durations or seconds. Give frames "
            f"of {1000 * frame_period:.3g} ms, 0 or more for each phone."
        )
