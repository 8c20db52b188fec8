"""The critically damped filter as two one-pole stages, each a scan within a block of frames.

Only the powers of the decay need float64. The frames stay in their own dtype.
"""

# Triton reads a kernel's annotations as its own types.
# ruff: noqa: ANN001, ANN201, ANN202
# mypy: allow-untyped-defs, allow-incomplete-defs

import triton
import triton.language as tl
from torch import Tensor

from prosody.ops.kernels.gpu.launch import block, kernel, launch, own_rows


def forward(target: Tensor, alpha: Tensor, lengths: Tensor, contour: Tensor, period: float) -> None:
    rows, frames = target.shape
    arguments = target, alpha, lengths, contour, period, frames
    launch(filter_forward, rows, *arguments, LEVELS=block(frames).bit_length() - 1)


def backward(
    grad: Tensor,
    contour: Tensor,
    alpha: Tensor,
    lengths: Tensor,
    grad_target: Tensor,
    grad_alpha: Tensor,
    period: float,
) -> None:
    rows, frames = grad.shape
    arguments = grad, contour, alpha, lengths, grad_target, grad_alpha, period, frames
    launch(filter_backward, rows, *arguments, LEVELS=block(frames).bit_length() - 1)


@triton.jit
def _stage(values, state, decay, LEVELS: tl.constexpr):
    """Return y[t] = decay·y[t−1] + values[t] over a block that follows `state`, and its last y."""
    lane = tl.broadcast_to(tl.arange(0, 1 << LEVELS)[None, :], values.shape)
    values += tl.where(lane == 0, decay.to(values.dtype) * state, 0)
    for level in tl.static_range(LEVELS):
        source = lane - (1 << level)
        earlier = tl.gather(values, tl.maximum(source, 0), 1)
        values += tl.where(source >= 0, decay.to(values.dtype) * earlier, 0)
        decay *= decay
    return values, tl.sum(tl.where(lane == (1 << LEVELS) - 1, values, 0), 1, keep_dims=True)


@kernel
def filter_forward(
    target, alpha, lengths, contour, period: tl.float64, frames, rows,
    ROWS: tl.constexpr, LEVELS: tl.constexpr,
):  # fmt: skip
    row, real, size = own_rows(lengths, frames, rows, ROWS)
    rest = tl.load(target + row * frames, size > 0, 0)
    decay = 1 / (1 + tl.load(alpha + row, real, 1).to(tl.float64) * period)
    scale = ((1 - decay) * (1 - decay)).to(rest.dtype)
    first_state, second_state = tl.zeros_like(rest), tl.zeros_like(rest)
    for start in range(0, frames, 1 << LEVELS):
        t = start + tl.arange(0, 1 << LEVELS)[None, :]
        departure = tl.load(target + row * frames + t, t < size, 0) - rest
        first, first_state = _stage(departure, first_state, decay, LEVELS)
        second, second_state = _stage(first, second_state, decay, LEVELS)
        result = tl.where(t < size, scale * second + rest, 0)
        tl.store(contour + row * frames + t, result, real & (t < frames))


@kernel
def filter_backward(
    grad, contour, alpha, lengths, grad_target, grad_alpha, period: tl.float64, frames, rows,
    ROWS: tl.constexpr, LEVELS: tl.constexpr,
):  # fmt: skip
    """Run the stages back in time. The CPU's kernel explains α's gradient."""
    row, real, size = own_rows(lengths, frames, rows, ROWS)
    decay = 1 / (1 + tl.load(alpha + row, real, 1).to(tl.float64) * period)
    gain = (1 - decay).to(grad.dtype.element_ty)
    first_state, second_state, rise = tl.zeros_like(gain), tl.zeros_like(gain), tl.zeros_like(gain)
    for start in range(0, frames, 1 << LEVELS):
        t = frames - 1 - start - tl.arange(0, 1 << LEVELS)[None, :]
        at, later = row * frames + t, (t > 0) & (t < size)
        incoming = tl.load(grad + at, (t >= 0) & (t < size), 0)
        first, first_state = _stage(incoming, first_state, decay, LEVELS)
        second, second_state = _stage(first, second_state, decay, LEVELS)
        # The first target also stands for every frame before it.
        result = tl.where(t == 0, first + gain * (second - first), gain * gain * second)
        tl.store(grad_target + at, result, real & (t >= 0))
        step = tl.load(contour + at, later, 0) - tl.load(contour + at - 1, later, 0)
        rise += tl.sum(first * step, 1, keep_dims=True)
    tl.store(grad_alpha + row, 2 * rise * decay * decay * period / (1 - decay), real)
