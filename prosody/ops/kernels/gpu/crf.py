"""The CRF's recursions. One warp walks along a row, with all K × K moves in a tile (to, from).

As on the CPU, a pass forward leaves `origin[n, j, i]`, the probability that label i came before,
given label j at n. Scores are taken relative to each position's best, so they stay small and keep
their own dtype. Only the running total of a row is in float64.
"""

# Triton reads a kernel's annotations as its own types.
# ruff: noqa: ANN001, ANN201, ANN202
# mypy: allow-untyped-defs, allow-incomplete-defs

import torch
import triton
import triton.language as tl
from torch import Tensor

from prosody.ops.kernels.gpu.launch import kernel, launch, own_rows, power_of_two

# Stands in for −∞, whose differences are NaN.
_FORBIDDEN = tl.constexpr(-1e30)


def log_likelihood(
    emissions: Tensor, transitions: Tensor, labels: Tensor, lengths: Tensor, *outputs: Tensor
) -> None:
    origins = emissions.new_empty(2, *emissions.shape, len(transitions))
    _launch(crf_likelihood, emissions, transitions, labels, lengths, *outputs, *origins)


def marginals(
    emissions: Tensor, transitions: Tensor, lengths: Tensor, shares: Tensor, origin: Tensor
) -> None:
    _launch(crf_marginals, emissions, transitions, lengths, shares, origin)


def marginals_backward(
    grad: Tensor,
    shares: Tensor,
    origin: Tensor,
    lengths: Tensor,
    grad_emissions: Tensor,
    grad_transitions: Tensor,
) -> None:
    past, by_row = torch.empty_like(shares), shares.new_empty(len(grad), *grad_transitions.shape)
    _launch(crf_marginals_adjoint, grad, shares, origin, lengths, grad_emissions, by_row, past)
    torch.sum(by_row, 0, out=grad_transitions)


def decode(emissions: Tensor, transitions: Tensor, lengths: Tensor, path: Tensor) -> None:
    pointers = torch.empty_like(emissions, dtype=torch.int32)
    _launch(crf_decode, emissions, transitions, lengths, path, pointers)


def _launch(function: object, scores: Tensor, *others: Tensor) -> None:
    rows, width, count = scores.shape
    side = power_of_two(count)
    warps = max(side // 8, 1)
    launch(function, rows, scores, *others, width, count, LABELS=side, num_warps=warps)


@triton.jit
def _moves(count, LABELS: tl.constexpr):
    """Return each move's place in `origin` and in `transitions`, and whether it exists."""
    to, source = tl.arange(0, LABELS)[None, :, None], tl.arange(0, LABELS)[None, None, :]
    return to * count + source, source * count + to, (to < count) & (source < count)


@triton.jit
def _scores(pointer, mask):
    score = tl.load(pointer, mask, 0)
    return tl.where(score < _FORBIDDEN, _FORBIDDEN, score)


@triton.jit
def _forward(emissions, transitions, labels, origin, row, size, width, count, LABELS: tl.constexpr):
    """Fill `origin`. Return the log sum over the paths that agree with `labels`, if there are
    any, and the marginals of the last position."""
    j = tl.arange(0, LABELS)[None, :]
    in_origin, in_transitions, exists = _moves(count, LABELS)
    moves = _scores(transitions + in_transitions, exists)
    level = tl.where(j == 0, tl.zeros(row.shape, moves.dtype), -float("inf"))
    total = tl.zeros(row.shape, tl.float64)
    for n in range(tl.max(size)):
        at, live = row * width + n, n < size
        paths = level[:, None, :] + tl.where(n > 0, moves, 0)
        peak = tl.max(paths, 2)
        odds = tl.exp(paths - peak[:, :, None])
        arrived = tl.sum(odds, 2)
        place = origin + (at * count * count)[:, :, None] + in_origin
        tl.store(place, odds / arrived[:, :, None], live[:, :, None] & exists)
        allowed = live & (j < count)
        if labels is not None:
            label = tl.load(labels + at, live, -1)
            allowed &= (label < 0) | (label == j)
        score = peak + tl.log(arrived) + _scores(emissions + at * count + j, allowed)
        score = tl.where(allowed, score, -float("inf"))
        top = tl.max(score, 1, keep_dims=True)
        level = tl.where(live, score - top, level)
        total += tl.where(live, top, 0).to(tl.float64)
    last = tl.exp(level)
    norm = tl.sum(last, 1, keep_dims=True)
    tl.debug_barrier()  # Other threads read `origin` from here on.
    return total + tl.log(norm).to(tl.float64), last / norm


@triton.jit
def _step_back(shares, origin, at, follows, count, LABELS: tl.constexpr):
    """Return the probability of each move into a position, and the marginals of the one before."""
    in_origin, _, exists = _moves(count, LABELS)
    place = origin + (at * count * count)[:, :, None] + in_origin
    moves = shares[:, :, None] * tl.load(place, follows[:, :, None] & exists, 0)
    before = tl.sum(moves, 1)
    return moves, tl.where(follows, before / tl.sum(before, 1, keep_dims=True), shares)


@kernel
def crf_likelihood(
    emissions, transitions, labels, lengths, result, grad_emissions, grad_transitions,
    given_origin, free_origin, width, count, rows, ROWS: tl.constexpr, LABELS: tl.constexpr,
):  # fmt: skip
    """Also give each row's gradients: its counts given the labels, less its counts without."""
    row, real, size = own_rows(lengths, width, rows, ROWS)
    j = tl.arange(0, LABELS)[None, :]
    given_total, given = _forward(
        emissions, transitions, labels, given_origin, row, size, width, count, LABELS
    )
    free_total, free = _forward(
        emissions, transitions, None, free_origin, row, size, width, count, LABELS
    )
    tl.store(result + row, given_total - free_total, real)
    moves = tl.zeros((ROWS, LABELS, LABELS), free.dtype)
    for back in range(width):
        n = width - 1 - back
        at, follows = row * width + n, (n < size) & (n > 0)
        seen = tl.where(n < size, given - free, 0)
        tl.store(grad_emissions + at * count + j, seen, real & (j < count))
        given_moves, given = _step_back(given, given_origin, at, follows, count, LABELS)
        free_moves, free = _step_back(free, free_origin, at, follows, count, LABELS)
        moves += given_moves - free_moves
    _, in_transitions, exists = _moves(count, LABELS)
    place = grad_transitions + (row * count * count)[:, :, None] + in_transitions
    tl.store(place, moves, real[:, :, None] & exists)


@kernel
def crf_marginals(
    emissions, transitions, lengths, marginals, origin, width, count, rows,
    ROWS: tl.constexpr, LABELS: tl.constexpr,
):  # fmt: skip
    row, real, size = own_rows(lengths, width, rows, ROWS)
    j = tl.arange(0, LABELS)[None, :]
    shares = _forward(emissions, transitions, None, origin, row, size, width, count, LABELS)[1]
    for back in range(width):
        n = width - 1 - back
        at = row * width + n
        tl.store(marginals + at * count + j, tl.where(n < size, shares, 0), real & (j < count))
        shares = _step_back(shares, origin, at, (n < size) & (n > 0), count, LABELS)[1]


@triton.jit
def _position(grad, marginals, origin, at, n, size, count, LABELS: tl.constexpr):
    """Return a position's marginals, its rewards less their mean, and its `origin`."""
    j = tl.arange(0, LABELS)[None, :]
    in_origin, _, exists = _moves(count, LABELS)
    live, follows = (n < size) & (j < count), (n < size) & (n > 0)
    shares = tl.load(marginals + at * count + j, live, 0)
    reward = tl.load(grad + at * count + j, live, 0)
    place = origin + (at * count * count)[:, :, None] + in_origin
    sources = tl.load(place, follows[:, :, None] & exists, 0)
    return shares, reward - tl.sum(shares * reward, 1, keep_dims=True), sources


@kernel
def crf_marginals_adjoint(
    grad, marginals, origin, lengths, grad_emissions, grad_transitions, pasts, width, count, rows,
    ROWS: tl.constexpr, LABELS: tl.constexpr,
):  # fmt: skip
    """The CPU's kernel explains `past` and `future`."""
    row, real, size = own_rows(lengths, width, rows, ROWS)
    j = tl.arange(0, LABELS)[None, :]
    stored = real & (j < count)
    past = tl.zeros((ROWS, LABELS), grad.dtype.element_ty)
    future, moves = past, tl.zeros((ROWS, LABELS, LABELS), past.dtype)
    for n in range(width):
        at = row * width + n
        shares, reward, sources = _position(grad, marginals, origin, at, n, size, count, LABELS)
        past = reward + tl.sum(sources * past[:, None, :], 2)
        tl.store(pasts + at * count + j, past, stored)
    tl.debug_barrier()
    for back in range(width):
        n = width - 1 - back
        at = row * width + n
        shares, reward, sources = _position(grad, marginals, origin, at, n, size, count, LABELS)
        tl.store(grad_emissions + at * count + j, shares * past + future, stored)
        past = tl.load(pasts + (at - 1) * count + j, stored & (n > 0), 0)
        onward = (shares * reward + future)[:, :, None]
        future = tl.sum(sources * onward, 1)
        moves += sources * (shares[:, :, None] * past[:, None, :] + onward)
    _, in_transitions, exists = _moves(count, LABELS)
    place = grad_transitions + (row * count * count)[:, :, None] + in_transitions
    tl.store(place, moves, real[:, :, None] & exists)


@kernel
def crf_decode(
    emissions, transitions, lengths, path, pointers, width, count, rows,
    ROWS: tl.constexpr, LABELS: tl.constexpr,
):  # fmt: skip
    row, real, size = own_rows(lengths, width, rows, ROWS)
    j = tl.arange(0, LABELS)[None, :]
    _, in_transitions, exists = _moves(count, LABELS)
    moves = _scores(transitions + in_transitions, exists)
    best = tl.where(j == 0, tl.zeros(row.shape, moves.dtype), -float("inf"))
    for n in range(tl.max(size)):
        at, live = (row * width + n) * count + j, (n < size) & (j < count)
        paths = best[:, None, :] + tl.where(n > 0, moves, 0)
        tl.store(pointers + at, tl.argmax(paths, 2), live)
        score = tl.where(live, tl.max(paths, 2) + _scores(emissions + at, live), -float("inf"))
        best = tl.where(n < size, score - tl.max(score, 1, keep_dims=True), best)
    tl.debug_barrier()
    label = tl.argmax(best, 1, keep_dims=True)
    for back in range(width):
        n = width - 1 - back
        label = tl.minimum(label, count - 1)  # Scores of NaN may point anywhere.
        tl.store(path + row * width + n, tl.where(n < size, label, 0), real)
        source = tl.load(pointers + (row * width + n) * count + label, n < size, 0)
        label = tl.where(n < size, source, label)
