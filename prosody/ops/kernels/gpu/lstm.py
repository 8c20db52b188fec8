"""The recurrences of LSTMs. A program runs one direction of one LSTM along one sequence.

Its recurrent weights stay in registers throughout.
"""

# Triton reads a kernel's annotations as its own types.
# ruff: noqa: ANN001, ANN201, ANN202
# mypy: allow-untyped-defs, allow-incomplete-defs

import triton
import triton.language as tl
from torch import Tensor

from prosody.ops.kernels.gpu.launch import kernel, launch, power_of_two


def forward(
    gates: Tensor, weights: Tensor, starts: Tensor, lengths: Tensor, *outputs: Tensor
) -> None:
    _launch(lstm_forward, weights, starts, lengths, gates, *outputs)


def backward(
    grad: Tensor, states: Tensor, weights: Tensor, starts: Tensor, lengths: Tensor, result: Tensor
) -> None:
    _launch(lstm_backward, weights, starts, lengths, grad, states, result)


def _launch(function: object, weights: Tensor, starts: Tensor, *others: Tensor) -> None:
    sequences, positions, size = len(starts) - 1, others[1].shape[1], weights.shape[3]
    arguments: list[Tensor | float] = [weights, starts, *others, sequences, positions, size]
    side = power_of_two(size)
    options = {"SIDE": side, "num_warps": max(side // 4, 1), "maxnreg": 128}
    launch(function, 2 * len(weights) * sequences, *arguments, **options)


@triton.jit
def _own_sequences(starts, lengths, sequences, items, ROWS: tl.constexpr):
    """Return which LSTM, counting each direction, and the sequence's start, length and room."""
    item = tl.program_id(0).to(tl.int64) * ROWS + tl.arange(0, ROWS)[:, None]
    row, real = item % sequences, item < items
    start = tl.load(starts + row, real, 0)
    room = tl.load(starts + row + 1, real, 0) - start
    length = tl.minimum(tl.load(lengths + row, real, 0), room)
    return item // sequences, start, length.to(tl.int32), room.to(tl.int32)


@triton.jit
def _matrices(weights, lstm, real, size, SIDE: tl.constexpr):
    """Return the four gates' weights, each of shape (ROWS, gate's unit, output's unit)."""
    i, j = tl.arange(0, SIDE)[None, :, None], tl.arange(0, SIDE)[None, None, :]
    place, area = weights + (4 * size * lstm[:, :, None] + i) * size + j, size * size
    inside = real[:, :, None] & (i < size) & (j < size)
    first, second = tl.load(place, inside, 0), tl.load(place + area, inside, 0)
    return first, second, tl.load(place + 2 * area, inside, 0), tl.load(place + 3 * area, inside, 0)


@triton.jit
def _places(lstm, start, length, step, positions, size, k):
    """Return where a step's units lie among the outputs, the gates and the states."""
    side = lstm % 2
    position = start + tl.where((side == 1) & (step < length), length - 1 - step, step)
    at = 2 * (lstm // 2 * positions + position) + side
    return at * size + k, at * 4 * size + k, (lstm * positions + position) * 6 * size + k


@triton.jit
def _sigmoid(x):
    return 1 / (1 + tl.exp(-x))


@kernel
def lstm_forward(
    weights, starts, lengths, gates, hidden, before, states, sequences, positions, size, items,
    ROWS: tl.constexpr, SIDE: tl.constexpr,
):  # fmt: skip
    lstm, start, length, room = _own_sequences(starts, lengths, sequences, items, ROWS)
    w_in, w_keep, w_news, w_out = _matrices(weights, lstm, length > 0, size, SIDE)
    k = tl.arange(0, SIDE)[None, :]
    cell = tl.zeros((ROWS, SIDE), w_in.dtype)
    output = cell
    for step in range(tl.max(room)):
        at, gate_at, state_at = _places(lstm, start, length, step, positions, size, k)
        live, owned = (step < length) & (k < size), (step < room) & (k < size)
        given, fed = gates + gate_at, output[:, None, :]
        let_in = _sigmoid(tl.load(given, live, 0) + tl.sum(w_in * fed, 2))
        keep = _sigmoid(tl.load(given + size, live, 0) + tl.sum(w_keep * fed, 2))
        news = 2 * _sigmoid(2 * (tl.load(given + 2 * size, live, 0) + tl.sum(w_news * fed, 2))) - 1
        let_out = _sigmoid(tl.load(given + 3 * size, live, 0) + tl.sum(w_out * fed, 2))
        following = keep * cell + let_in * news
        shown = 2 * _sigmoid(2 * following) - 1
        state = let_in, keep, news, let_out, cell, shown
        for part in tl.static_range(6):
            tl.store(states + state_at + part * size, state[part], live)
        tl.store(before + at, tl.where(live, output, 0), owned)
        cell, output = following, tl.where(live, let_out * shown, 0)
        tl.store(hidden + at, output, owned)


@kernel
def lstm_backward(
    weights, starts, lengths, grad, states, grad_gates, sequences, positions, size, items,
    ROWS: tl.constexpr, SIDE: tl.constexpr,
):  # fmt: skip
    lstm, start, length, room = _own_sequences(starts, lengths, sequences, items, ROWS)
    w_in, w_keep, w_news, w_out = _matrices(weights, lstm, length > 0, size, SIDE)
    k, steps = tl.arange(0, SIDE)[None, :], tl.max(room)
    by_cell = tl.zeros((ROWS, SIDE), w_in.dtype)
    by_output = by_cell
    for back in range(steps):
        step = steps - 1 - back
        at, gate_at, state_at = _places(lstm, start, length, step, positions, size, k)
        live, state = (step < length) & (k < size), states + state_at
        let_in, keep = tl.load(state, live, 0), tl.load(state + size, live, 0)
        news, let_out = tl.load(state + 2 * size, live, 0), tl.load(state + 3 * size, live, 0)
        old, shown = tl.load(state + 4 * size, live, 0), tl.load(state + 5 * size, live, 0)
        passed = (by_output + tl.load(grad + at, live, 0)) * let_out
        by_cell += passed * (1 - shown * shown)
        entered = by_cell * let_in
        by_cell *= keep
        by_in, by_keep = entered * news * (1 - let_in), by_cell * old * (1 - keep)
        by_news, by_out = entered * (1 - news * news), passed * shown * (1 - let_out)
        by_gate = by_in, by_keep, by_news, by_out
        for part in tl.static_range(4):
            tl.store(grad_gates + gate_at + part * size, by_gate[part], (step < room) & (k < size))
        early = w_in * by_in[:, :, None] + w_keep * by_keep[:, :, None]
        by_output = tl.sum(early + w_news * by_news[:, :, None] + w_out * by_out[:, :, None], 1)
