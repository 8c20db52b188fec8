"""Pentadiagonal systems, and generation through them, each pass in one launch.

A row's system has shape (4, T + 2), and frame t is in column t. Its lines are R[t, t], R[t, t+1],
R[t, t+2] and the right-hand side, which the solution replaces. The backward pass solves it again.
The normal equations square the windows' condition number, so `systems` is float64.
"""

# Triton reads a kernel's annotations as its own types.
# ruff: noqa: ANN001, ANN201, ANN202
# mypy: allow-untyped-defs, allow-incomplete-defs

import triton
import triton.language as tl
from torch import Tensor

from prosody.ops.kernels.gpu.launch import block, kernel, launch, own_rows
from prosody.ops.kernels.gpu.reduction import RECORD, solve_pairs, solved


def solve(bands: Tensor, rhs: Tensor, lengths: Tensor, solution: Tensor, systems: Tensor) -> None:
    _launch(solve_forward, systems, bands, rhs, lengths, solution)


def solve_backward(
    grad: Tensor, systems: Tensor, lengths: Tensor, grad_bands: Tensor, grad_rhs: Tensor
) -> None:
    _launch(solve_adjoint, systems, grad, lengths, grad_bands, grad_rhs)


def generate(
    mean: Tensor,
    precision: Tensor,
    windows: Tensor,
    lengths: Tensor,
    contour: Tensor,
    systems: Tensor,
    ridge: float,
) -> None:
    beliefs = mean, precision, windows, lengths
    _launch(generate_forward, systems, *beliefs, contour, ridge, mean.shape[2])


def generate_backward(
    grad: Tensor,
    mean: Tensor,
    precision: Tensor,
    windows: Tensor,
    systems: Tensor,
    lengths: Tensor,
    *grads: Tensor,
) -> None:
    beliefs = mean, precision, windows, lengths
    _launch(generate_adjoint, systems, grad, *beliefs, *grads, mean.shape[2])


def _launch(function: object, systems: Tensor, *arguments: Tensor | float) -> None:
    rows, frames = len(systems), systems.shape[2] - 2
    pairs = systems.new_empty(rows, (frames + 1) // 2, RECORD.value)
    launch(function, rows, systems, pairs, *arguments, frames, BLOCK=block(frames))


@triton.jit
def _own_memory(systems, pairs, row, frames):
    """Return each row's system, that system's last line, and its records."""
    system = systems + row * 4 * (frames + 2)
    return system, system + 3 * (frames + 2), pairs + row * RECORD * ((frames + 1) // 2)


@triton.jit
def _solve_into(result, system, last_line, pairs, real, size, frames, BLOCK: tl.constexpr):
    solve_pairs(system, last_line, pairs, real, size, frames, BLOCK)
    for start in range(0, frames, BLOCK):
        t = start + tl.arange(0, BLOCK)[None, :]
        x = solved(pairs, t, size)
        tl.store(last_line + t, x, t < size)
        tl.store(result + t, x, real & (t < frames))


@kernel
def solve_forward(
    systems, pairs, bands, rhs, lengths, solution, frames, rows,
    ROWS: tl.constexpr, BLOCK: tl.constexpr,
):  # fmt: skip
    row, real, size = own_rows(lengths, frames, rows, ROWS)
    system, last_line, pairs = _own_memory(systems, pairs, row, frames)
    for start in range(0, frames, BLOCK):
        t = start + tl.arange(0, BLOCK)[None, :]
        at, inside = row * frames + t, t < size
        for band in tl.static_range(3):
            entry = tl.load(bands + 3 * at + band, inside, 0)
            tl.store(system + band * (frames + 2) + t, entry, inside)
        tl.store(last_line + t, tl.load(rhs + at, inside, 0), inside)
    _solve_into(solution + row * frames, system, last_line, pairs, real, size, frames, BLOCK)


@kernel
def solve_adjoint(
    systems, pairs, grad, lengths, grad_bands, grad_rhs, frames, rows,
    ROWS: tl.constexpr, BLOCK: tl.constexpr,
):  # fmt: skip
    row, real, size = own_rows(lengths, frames, rows, ROWS)
    system, solution, pairs = _own_memory(systems, pairs, row, frames)
    solve_pairs(system, grad + row * frames, pairs, real, size, frames, BLOCK)
    for start in range(0, frames, BLOCK):
        t = start + tl.arange(0, BLOCK)[None, :]
        at, live = row * frames + t, real & (t < frames)
        x, v = tl.load(solution + t, t < size, 0), solved(pairs, t, size)
        tl.store(grad_rhs + at, v, live)
        tl.store(grad_bands + 3 * at, -v * x, live)
        for band in tl.static_range(1, 3):
            further = tl.load(solution + t + band, t + band < size, 0)
            tl.store(
                grad_bands + 3 * at + band, -v * further - solved(pairs, t + band, size) * x, live
            )


@triton.jit
def _window(taps, real, size, dtype: tl.constexpr):
    """Return a window's taps, and the frames from and up to which it stays inside its row."""
    a = tl.load(taps, real, 0).to(dtype)
    b = tl.load(taps + 1, real, 0).to(dtype)
    c = tl.load(taps + 2, real, 0).to(dtype)
    return a, b, c, (a != 0).to(tl.int32), size - (c != 0).to(tl.int32)


@triton.jit
def _term(mean, precision, at, kept, dtype: tl.constexpr):
    """Return precisions and precisions times means, both 0 where a term is dropped."""
    weight = tl.load(precision + at, kept, 0).to(dtype)
    return weight, weight * tl.load(mean + at, kept, 0).to(dtype)


@kernel
def generate_forward(
    systems, pairs, mean, precision, windows, lengths, contour, ridge: tl.float64, views, frames,
    rows, ROWS: tl.constexpr, BLOCK: tl.constexpr,
):  # fmt: skip
    dtype: tl.constexpr = systems.dtype.element_ty
    row, real, size = own_rows(lengths, frames, rows, ROWS)
    system, last_line, pairs = _own_memory(systems, pairs, row, frames)
    for start in range(0, frames, BLOCK):
        t = start + tl.arange(0, BLOCK)[None, :]
        main = tl.zeros((ROWS, BLOCK), dtype)
        near, far, rhs = main, main, main
        for view in range(views):
            a, b, c, low, high = _window(windows + 3 * (row * views + view), real, size, dtype)
            at = (row * frames + t) * views + view
            behind, pull_behind = _term(mean, precision, at - views, (t > low) & (t <= high), dtype)
            here, pull_here = _term(mean, precision, at, (t >= low) & (t < high), dtype)
            ahead, pull_ahead = _term(mean, precision, at + views, t + 1 < high, dtype)
            main += a * a * ahead + b * b * here + c * c * behind
            near += a * b * ahead + b * c * here
            far += a * c * ahead
            rhs += a * pull_ahead + b * pull_here + c * pull_behind
        tl.store(system + t, tl.where(main == 0, 1, main + main * ridge), t < size)
        tl.store(system + frames + 2 + t, near, t < size)
        tl.store(system + 2 * (frames + 2) + t, far, t < size)
        tl.store(last_line + t, rhs, t < size)
    _solve_into(contour + row * frames, system, last_line, pairs, real, size, frames, BLOCK)


@kernel
def generate_adjoint(
    systems, pairs, grad, mean, precision, windows, lengths, grad_mean, grad_precision,
    grad_windows, views, frames, rows, ROWS: tl.constexpr, BLOCK: tl.constexpr,
):  # fmt: skip
    dtype: tl.constexpr = systems.dtype.element_ty
    row, real, size = own_rows(lengths, frames, rows, ROWS)
    system, contour, pairs = _own_memory(systems, pairs, row, frames)
    solve_pairs(system, grad + row * frames, pairs, real, size, frames, BLOCK)
    for view in range(views):
        taps = 3 * (row * views + view)
        a, b, c, low, high = _window(windows + taps, real, size, dtype)
        grad_a = tl.zeros((ROWS, BLOCK), dtype)
        grad_b, grad_c = grad_a, grad_a
        for start in range(0, frames, BLOCK):
            t = start + tl.arange(0, BLOCK)[None, :]
            at, kept = (row * frames + t) * views + view, (t >= low) & (t < high)
            f0 = tl.load(contour + t - 1, kept & (t > 0), 0)
            f1 = tl.load(contour + t, kept, 0)
            f2 = tl.load(contour + t + 1, kept & (t + 1 < size), 0)
            v0, v1, v2 = (
                solved(pairs, t - 1, size),
                solved(pairs, t, size),
                solved(pairs, t + 1, size),
            )
            seen = a * v0 + b * v1 + c * v2
            error = tl.load(mean + at, kept, 0).to(dtype) - (a * f0 + b * f1 + c * f2)
            weight = tl.load(precision + at, kept, 0).to(dtype)
            weighted_seen, weighted_error = weight * seen, weight * error
            grad_a += weighted_error * v0 - weighted_seen * f0
            grad_b += weighted_error * v1 - weighted_seen * f1
            grad_c += weighted_error * v2 - weighted_seen * f2
            tl.store(grad_mean + at, weighted_seen, real & (t < frames))
            tl.store(grad_precision + at, seen * error, real & (t < frames))
        tl.store(grad_windows + taps, tl.sum(grad_a, 1, keep_dims=True), real)
        tl.store(grad_windows + taps + 1, tl.sum(grad_b, 1, keep_dims=True), real)
        tl.store(grad_windows + taps + 2, tl.sum(grad_c, 1, keep_dims=True), real)
