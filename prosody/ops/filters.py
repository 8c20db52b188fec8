"""The filters that turn pitch targets into a contour."""

import math
from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import pad

from prosody.ops.constants import constant
from prosody.ops.kernels import kernel_lengths, room_for, run_backward, run_kernel
from prosody.ops.paths import Kernels, cast, kernels_for, widened
from prosody.ops.scan import Elements, prefix_scan
from prosody.ops.shapes import (
    check_lengths,
    check_shape,
    length_mask,
    positions,
    row_lengths,
    shifted,
    take,
)
from prosody.ops.trials import FRAMES, TRIALS, Trial, noise

GAUSSIAN_REACH_SECONDS = 0.5
_BLOCK_FRAMES = 32


def target_filter(
    target: Tensor, alpha: Tensor, frame_period: float = 0.005, lengths: Tensor | None = None
) -> Tensor:
    """Pass a pitch target through the critically damped filter h(t) = α²·t·exp(−αt).

    The filter starts at rest on the first frame's target. `inverse_filter` undoes it exactly.

    Args:
        target: Shape (B, T).
        alpha: Approach rate per second, positive, shape (B,).
        frame_period: Seconds between frames.
        lengths: Frames in each row, shape (B,).

    Returns:
        The contour, shape (B, T), zero beyond `lengths`.

    Example:
        >>> step = torch.tensor([[0.0, 4.0, 4.0, 4.0]])
        >>> ops.target_filter(step, alpha=torch.tensor([20.0]), frame_period=0.05)
        tensor([[0.0000, 1.0000, 2.0000, 2.7500]])

    Reference:
        Na and Garner, "Convolutional Pitch Target Approximation Model for Speech Synthesis", 2013.
    """
    check_filter(target, alpha, frame_period, lengths)
    values = widened(target)
    alpha = cast(alpha, values.dtype)
    if kernels := kernels_for("target_filter", values):
        sizes = kernel_lengths(target, lengths)
        contour = _Damped.apply(kernels, values, alpha, float(frame_period), sizes)
    else:
        contour = scan_filter(values, alpha, frame_period, lengths)
    return cast(contour, target.dtype)


def inverse_filter(alpha: Tensor, frame_period: float = 0.005) -> Tensor:
    """Return the taps that turn a contour back into its target.

    Args:
        alpha: Approach rate per second, shape (B,). The taps are large and cancel, so give
            float64 at frame periods near 1 ms, and never half precision.
        frame_period: Seconds between frames.

    Returns:
        Taps for lags 0, 1 and 2, shape (B, 3). They sum to one.

    Example:
        >>> ops.inverse_filter(torch.tensor([20.0]), frame_period=0.05)
        tensor([[ 4., -4.,  1.]])

    Reference:
        Na and Garner, "Convolutional Pitch Target Approximation Model for Speech Synthesis", 2013.
    """
    lag = (alpha * frame_period).reciprocal().unsqueeze(-1)
    # (1 + lag)², −2·lag·(1 + lag) and lag², by powers of the lag.
    none, once, twice = (constant(taps, lag) for taps in ((1, 0, 0), (2, -2, 0), (1, -2, 1)))
    return none + lag * (once + lag * twice)


def gaussian_filter(
    target: Tensor, alpha: Tensor, frame_period: float = 0.005, lengths: Tensor | None = None
) -> Tensor:
    """Smooth a pitch target with the Gaussian exp(−π²t²/α²), scaled to unit gain.

    Each row's first and last values are held beyond its ends. The Gaussian is cut off half a
    second from its centre, where it is below 1e-6 for α up to 0.42 s.

    Args:
        target: Shape (B, T).
        alpha: Width in seconds, positive, shape (B,).
        frame_period: Seconds between frames.
        lengths: Frames in each row, shape (B,).

    Returns:
        The contour, shape (B, T), zero beyond `lengths`.

    Example:
        >>> step = torch.tensor([[0.0, 0.0, 4.0, 4.0]])
        >>> ops.gaussian_filter(step, alpha=torch.tensor([0.15]), frame_period=0.05)
        tensor([[0.0295, 0.8187, 3.1813, 3.9705]])

    Reference:
        Na and Garner, "Convolutional Pitch Target Approximation Model for Speech Synthesis", 2013.
    """
    check_filter(target, alpha, frame_period, lengths)
    values = widened(target)
    taps = gaussian_taps(cast(alpha, values.dtype), frame_period)
    reach = taps.shape[1] // 2
    span = _BLOCK_FRAMES + 2 * reach

    # Each row has its own taps. A grouped convolution would fix the batch size under export, so
    # overlapping blocks of frames are multiplied by a Toeplitz matrix.
    toeplitz = _toeplitz(taps, span, 2 * reach)
    source = _block_starts(target) + torch.arange(-reach, span - reach, device=target.device)
    source = source.minimum(row_lengths(target, lengths).unsqueeze(2) - 1).clamp(min=0)
    inside = length_mask(target, lengths)
    values = pad(torch.where(inside, values, 0), (0, 1))  # An empty batch still needs a frame 0.
    blocks = values.gather(1, source.flatten(1)).view(source.shape)
    if not target.is_meta and torch.is_autocast_enabled(target.device.type):
        # Autocast leaves float64 alone.
        blocks, toeplitz = blocks.double(), toeplitz.double()
    contour = take(torch.bmm(blocks, toeplitz).flatten(1), positions(target))
    return cast(torch.where(inside, contour, 0), target.dtype)


def gaussian_taps(alpha: Tensor, frame_period: float) -> Tensor:
    """Return the centred taps of `gaussian_filter`, shape (B, 2·reach + 1)."""
    reach = round(GAUSSIAN_REACH_SECONDS / frame_period)
    lags = torch.arange(-reach, reach + 1, device=alpha.device, dtype=alpha.dtype)
    exponent = (lags * (math.pi * frame_period) / alpha.unsqueeze(1)).square()
    # Exact zeros, because subnormal numbers slow some processors a hundredfold.
    taps = torch.where(exponent < 40, torch.exp(-exponent), 0)
    return taps / taps.sum(dim=1, keepdim=True)


def check_filter(
    target: Tensor, alpha: Tensor, frame_period: float, lengths: Tensor | None
) -> None:
    """Raise ValueError unless these arguments suit a filter."""
    check_shape("target", target, "B", "T")
    check_shape("alpha", alpha, target.shape[0])
    check_lengths(target, lengths)
    if frame_period <= 0:
        raise ValueError(f"frame_period must be a positive number of seconds, not {frame_period}.")


def scan_filter(
    target: Tensor, alpha: Tensor, frame_period: float, lengths: Tensor | None
) -> Tensor:
    """Run the filter as two one-pole stages in a row, on the departure from the first target.

    A matrix product filters each block of frames from rest, and a scan carries the two stages'
    states from block to block.
    """
    inside = length_mask(target, lengths)
    padded = pad(torch.where(inside, target, 0).double(), (0, _BLOCK_FRAMES))
    rest = padded[:, :1]
    blocks = take(padded - rest, _block_starts(target) + _block_frames(target))

    decay = 1 / (1 + alpha.double().view(-1, 1, 1) * frame_period)
    gain = 1 - decay
    steps = _block_frames(target).double() + 1
    survives = decay**steps
    crosses = gain * steps * survives
    second = blocks @ _toeplitz((gain / decay * crosses).squeeze(1), _BLOCK_FRAMES, 0)
    first = (blocks * (gain / decay * survives.flip(2))).sum(dim=2)

    ones = torch.ones_like(first)
    spans = survives[..., -1] * ones, crosses[..., -1] * ones, first, second[..., -1]
    states = shifted(torch.stack(prefix_scan(_join_spans, spans)[2:], dim=2), 1)
    second = second + states @ torch.cat([crosses, survives], dim=1)
    contour = take(second.flatten(1), positions(target)) + rest
    return torch.where(inside, cast(contour, target.dtype), 0)


def _block_frames(batch: Tensor) -> Tensor:
    return torch.arange(_BLOCK_FRAMES, device=batch.device)


def _block_starts(batch: Tensor) -> Tensor:
    """Return the first frame of each block that covers a (B, T) batch, shape (blocks, 1)."""
    blocks = torch.arange(batch.shape[1] // _BLOCK_FRAMES + 1, device=batch.device)
    return blocks.unsqueeze(1) * _BLOCK_FRAMES


def _toeplitz(taps: Tensor, span: int, lead: int) -> Tensor:
    """Return the matrices that filter `span` frames into a block: taps[b, j − i + lead] at i, j."""
    lags = _block_frames(taps) - torch.arange(span, device=taps.device).unsqueeze(1)
    return take(pad(taps, (_BLOCK_FRAMES, _BLOCK_FRAMES)), lags + (lead + _BLOCK_FRAMES))


def _join_spans(earlier: Elements, later: Elements) -> Elements:
    """Join two spans of frames.

    A span holds how much of a stage's state survives it, how much of the first stage's state
    crosses into the second, and both stages' responses to the span's own input.
    """
    decay_a, cross_a, first_a, second_a = earlier
    decay_b, cross_b, first_b, second_b = later
    return (
        decay_a * decay_b,
        cross_a * decay_b + decay_a * cross_b,
        first_a * decay_b + first_b,
        second_a * decay_b + first_a * cross_b + second_b,
    )


class _Damped(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any, kernels: Kernels, target: Tensor, alpha: Tensor, period: float, lengths: Tensor
    ) -> Tensor:
        contour = room_for(target)
        run_kernel(f"{kernels}.damped.forward", [target, alpha, lengths], [contour], period)
        ctx.kernels, ctx.period = kernels, period
        ctx.save_for_backward(contour, alpha, lengths)
        return contour

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        grads = [room_for(grad), grad.new_empty(grad.shape[0])]
        run_backward(f"{ctx.kernels}.damped.backward", grad, ctx.saved_tensors, grads, ctx.period)
        return None, *grads, None, None


def _trial(size: int) -> Trial:
    return Trial(
        lambda target, alpha, lengths: target_filter(target, alpha, lengths=lengths),
        [noise(len(FRAMES), max(FRAMES)), 5 + 40 * noise(len(FRAMES)), torch.tensor(FRAMES)],
    )


TRIALS["target_filter"] = _trial
