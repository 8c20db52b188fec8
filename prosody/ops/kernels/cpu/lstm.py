"""The recurrences of LSTMs, in the dtype of their gates.

With the sequences sorted by length, each step is one matrix product over those still running.
"""

from functools import partial
from typing import Any

import numpy as np

from prosody.ops.kernels.cpu.jit import Array, checked_length, compiled, inlined
from prosody.ops.kernels.cpu.threads import share_out

# Constants in float32 keep the loops in it.
_HALF, _ONE, _SATURATED = np.float32(0.5), np.float32(1), np.float32(10)
_ODD = tuple(np.float32(term) for term in (34459425, 4729725, 135135, 990))
_EVEN = tuple(np.float32(term) for term in (34459425, 16216200, 945945, 13860, 45))


def forward(gates: Array, weights: Array, *others: Any) -> None:
    share_out(partial(_forward, gates, weights, *others), 2 * len(gates), 5 * gates.size)


def backward(grad: Array, *others: Any) -> None:
    share_out(partial(_backward, grad, *others), 2 * len(grad), 20 * grad.size)


@inlined
def _tanh(x: Any) -> Any:
    """Lambert's continued fraction for tanh(x/2), doubled. Unlike libm's, this vectorises.

    It is within 5e-9, apart from rounding.
    """
    y = _HALF * (_SATURATED if x > _SATURATED else -_SATURATED if x < -_SATURATED else x)
    s = y * y
    odd = y * (_ODD[0] + s * (_ODD[1] + s * (_ODD[2] + s * (_ODD[3] + s))))
    even = _EVEN[0] + s * (_EVEN[1] + s * (_EVEN[2] + s * (_EVEN[3] + s * _EVEN[4])))
    return (odd + odd) * even / (odd * odd + even * even)


@compiled
def _longest_first(starts: Array, lengths: Array) -> tuple[Array, Array]:
    """Return the sequences from the longest down, and how many are running at each step."""
    longest = 0
    for row in range(len(lengths)):
        longest = max(longest, checked_length(lengths[row], starts[row + 1] - starts[row]))
    order, running, count = np.empty(len(lengths), np.int64), np.empty(longest, np.int64), 0
    for step in range(longest - 1, -1, -1):
        for row in range(len(lengths)):
            if lengths[row] == step + 1:
                order[count] = row
                count += 1
        running[step] = count
    return order, running


@compiled
def _clear_padding(values: Array, low: int, high: int, starts: Array, lengths: Array) -> None:
    for row in range(len(lengths)):
        values[starts[row] + lengths[row] : starts[row + 1], low:high] = 0


@compiled
def _advance(given: Array, fed: Array, state: Array, cell: Array, output: Array) -> None:
    """Take one step of one sequence."""
    size = len(cell)
    for k in range(4 * size):
        # A sigmoid is ½ + ½·tanh(x/2), so one loop serves all four gates.
        scale = _ONE if 2 * size <= k < 3 * size else _HALF
        state[k] = scale * _tanh(scale * (given[k] + fed[k])) + (_ONE - scale)
    keep, news, let_out = state[size:], state[2 * size :], state[3 * size :]
    old, shown = state[4 * size :], state[5 * size :]
    for k in range(size):
        old[k], cell[k] = cell[k], keep[k] * cell[k] + state[k] * news[k]
    for k in range(size):
        shown[k] = _tanh(cell[k])
    for k in range(size):
        output[k] = let_out[k] * shown[k]


@compiled
def _go_back(given: Array, state: Array, cell: Array, output: Array, gates: Array) -> None:
    """Turn the gradients of one step's cell and output into those of its gates and older cell."""
    size = len(cell)
    keep, news, let_out = state[size:], state[2 * size :], state[3 * size :]
    old, shown = state[4 * size :], state[5 * size :]
    by_keep, by_news, by_out = gates[size:], gates[2 * size :], gates[3 * size :]
    for k in range(size):
        output[k] = (output[k] + given[k]) * let_out[k]
    for k in range(size):
        by_out[k] = output[k] * shown[k] * (_ONE - let_out[k])
    for k in range(size):
        cell[k] += output[k] * (_ONE - shown[k] * shown[k])
    for k in range(size):
        gates[k] = cell[k] * state[k] * news[k] * (_ONE - state[k])
    for k in range(size):
        by_news[k] = cell[k] * state[k] * (_ONE - news[k] * news[k])
    for k in range(size):
        cell[k] *= keep[k]
    for k in range(size):
        by_keep[k] = cell[k] * old[k] * (_ONE - keep[k])


@compiled
def _copy(source: Array, target: Array) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@compiled
def _forward(
    gates: Array,
    weights: Array,
    starts: Array,
    lengths: Array,
    hidden: Array,
    before: Array,
    states: Array,
    first: int,
    stop: int,
) -> None:
    size, (order, running) = weights.shape[3], _longest_first(starts, lengths)
    fed_back = np.empty((len(lengths), 4 * size), gates.dtype)
    for item in range(first, stop):
        group, side = item // 2, item % 2
        outputs = np.zeros((len(lengths), size), gates.dtype)
        cells = np.zeros((len(lengths), size), gates.dtype)
        matrix = weights[group, side].T.copy()
        for step in range(len(running)):
            np.dot(outputs[: running[step]], matrix, fed_back[: running[step]])
            for rank in range(running[step]):
                row = order[rank]
                at = starts[row] + (lengths[row] - 1 - step if side else step)
                given, state = gates[group, at, 4 * size * side :], states[group, side, at]
                _copy(outputs[rank], before[group, at, size * side :])
                _advance(given, fed_back[rank], state, cells[rank], outputs[rank])
                _copy(outputs[rank], hidden[group, at, size * side :])
        _clear_padding(hidden[group], size * side, size * (side + 1), starts, lengths)
        _clear_padding(before[group], size * side, size * (side + 1), starts, lengths)


@compiled
def _backward(
    grad: Array,
    states: Array,
    weights: Array,
    starts: Array,
    lengths: Array,
    grad_gates: Array,
    first: int,
    stop: int,
) -> None:
    size, (order, running) = weights.shape[3], _longest_first(starts, lengths)
    by_gate = np.empty((len(lengths), 4 * size), grad.dtype)
    for item in range(first, stop):
        group, side = item // 2, item % 2
        by_output = np.zeros((len(lengths), size), grad.dtype)
        by_cell = np.zeros((len(lengths), size), grad.dtype)
        for step in range(len(running) - 1, -1, -1):
            for rank in range(running[step]):
                row = order[rank]
                at = starts[row] + (lengths[row] - 1 - step if side else step)
                given, state = grad[group, at, size * side :], states[group, side, at]
                _go_back(given, state, by_cell[rank], by_output[rank], by_gate[rank])
                _copy(by_gate[rank], grad_gates[group, at, 4 * size * side :])
            np.dot(by_gate[: running[step]], weights[group, side], by_output[: running[step]])
        _clear_padding(grad_gates[group], 4 * size * side, 4 * size * (side + 1), starts, lengths)
