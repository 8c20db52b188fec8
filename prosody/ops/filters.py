"""The filters that turn pitch targets into a contour."""

import math
from typing import Any

import torch
from torch import Tensor
from torch.autograd.function import once_differentiable

from prosody.ops.kernels import kernel_lengths, run_kernel
from prosody.ops.paths import cast, uses_kernels, widened
from prosody.ops.scan import Elements, prefix_scan
from prosody.ops.shapes import check_lengths, check_shape, length_mask, positions, row_lengths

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
    """
    check_filter(target, alpha, frame_period, lengths)
    values = widened(target)
    alpha = cast(alpha, values.dtype)
    if uses_kernels(target):
        contour = _Damped.apply(values, alpha, float(frame_period), kernel_lengths(target, lengths))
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
    """
    lag = 1 / (alpha * frame_period)
    return torch.stack([(1 + lag) ** 2, -2 * lag * (1 + lag), lag**2], dim=-1)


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
    """
    check_filter(target, alpha, frame_period, lengths)
    values = widened(target)
    taps = gaussian_taps(cast(alpha, values.dtype), frame_period)
    reach = taps.shape[1] // 2
    span = _BLOCK_FRAMES + 2 * reach

    # Each row has its own taps. A grouped convolution would fix the batch size under export, so
    # overlapping blocks of frames are multiplied by a Toeplitz matrix.
    within = torch.arange(span, device=target.device)
    lags = within.unsqueeze(1) - within[:_BLOCK_FRAMES] + _BLOCK_FRAMES
    toeplitz = torch.nn.functional.pad(taps, (_BLOCK_FRAMES, _BLOCK_FRAMES))
    toeplitz = toeplitz.index_select(1, lags.flatten()).unflatten(1, (span, _BLOCK_FRAMES))
    starts = torch.arange(target.shape[1] // _BLOCK_FRAMES + 1, device=target.device)
    source = (starts.unsqueeze(1) * _BLOCK_FRAMES + within - reach).unsqueeze(0)
    source = source.minimum(row_lengths(target, lengths).unsqueeze(2) - 1).clamp(min=0)
    inside = length_mask(target, lengths)
    blocks = torch.where(inside, values, 0).gather(1, source.flatten(1)).view(source.shape)
    if not target.is_meta and torch.is_autocast_enabled(target.device.type):
        # Autocast leaves float64 alone.
        blocks, toeplitz = blocks.double(), toeplitz.double()
    contour = torch.bmm(blocks, toeplitz).flatten(1).index_select(1, positions(target))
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
    """Run the filter as two one-pole stages in a row, on the departure from the first target."""
    inside = length_mask(target, lengths)
    target = torch.where(inside, target, 0)
    rest = target.index_select(1, target.new_zeros(1, dtype=torch.long))
    decay = 1 / (1 + alpha.unsqueeze(1) * frame_period)
    gain = 1 - decay
    first = gain * (target - rest)
    ones = torch.ones_like(first)
    *_, second = prefix_scan(_join_spans, (decay * ones, gain * decay * ones, first, gain * first))
    return torch.where(inside, second + rest, 0)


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
    def forward(ctx: Any, target: Tensor, alpha: Tensor, period: float, lengths: Tensor) -> Tensor:
        contour = target.new_empty(target.shape)
        run_kernel("damped.forward", [target, alpha, lengths], [contour], period)
        ctx.period = period
        ctx.save_for_backward(contour, alpha, lengths)
        return contour

    @staticmethod
    @once_differentiable
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        grads = [grad.new_empty(grad.shape), grad.new_empty(grad.shape[0])]
        run_kernel("damped.backward", [grad, *ctx.saved_tensors], grads, ctx.period)
        return *grads, None, None
