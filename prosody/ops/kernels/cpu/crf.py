"""The CRF's recursions.

One pass forward leaves `origin[n, j, i]`, the probability that label i came before, given label j
at n, and `marginals[-1]`. Everything else follows from those by sums and products alone.
"""

import math

import numpy as np

from prosody.ops.kernels.cpu.jit import Array, at, checked_length, compiled, inlined
from prosody.ops.kernels.cpu.threads import Kernel, by_rows

# A sum of probabilities below this may have lost terms to underflow.
_SMALL = 1e-100
# Stands in for −∞, whose differences are NaN.
_FORBIDDEN = -1e30
# Adding this rounds to a whole number, and leaves the exponent of 2 to that power in the low bits.
_ROUNDER = 1.5 * 2**52 + 1023
_LOG_2 = 0.6931471803691238, 1.9082149292705877e-10  # Multiples of the first part are exact.
_SERIES = tuple(1 / math.factorial(n) for n in range(13, -1, -1))
_MOST_UNROLLED = 8

# An item for each label, or none. The compiler knows a tuple's length.
Unrolled = tuple[int, ...]


def _by_label_count(kernel: Kernel) -> Kernel:
    """Compile a kernel for each small number of labels: short loops cost more than their work."""

    def run(*arrays: Array) -> None:
        count = len(arrays[1])
        kernel(*arrays, (0,) * count if count <= _MOST_UNROLLED else ())

    return run


@compiled
def _arrivals(transitions: Array) -> tuple[Array, Array, Array]:
    """Return the scores as (to, from), each line's peak, and exp(scores − peak)."""
    count = len(transitions)
    scores, peak, odds = np.empty((count, count)), np.empty(count), np.empty((count, count))
    for j in range(count):
        peak[j] = _FORBIDDEN
        for i in range(count):
            scores[j, i] = _floored(transitions[i, j])
            peak[j] = max(peak[j], scores[j, i])
        for i in range(count):
            odds[j, i] = math.exp(scores[j, i] - peak[j])
    return scores, peak, odds


@inlined
def _floored(score: float) -> float:
    return _FORBIDDEN if score < _FORBIDDEN else score


@inlined
def _exp(gap: float) -> float:
    """Return exp(gap) for gap ≤ 0. Unlike `math.exp`, a loop of these uses vector instructions."""
    rounded = gap * (1 / math.log(2)) + _ROUNDER
    twos = rounded - _ROUNDER
    rest, series = (gap - twos * _LOG_2[0]) - twos * _LOG_2[1], 0.0
    for coefficient in _SERIES:
        series = series * rest + coefficient
    power = np.int64(np.float64(rounded).view(np.int64) << 52).view(np.float64)
    return 0.0 if gap < -700 else series * power


@inlined
def _lower(level: Array, n: int, count: int) -> float:
    """Take the greatest of a position's levels from each, and return it."""
    top = -math.inf
    for j in range(count):
        top = level[n, j] if level[n, j] > top else top
    for j in range(count):
        level[n, j] -= top
    return top


@inlined
def _forward_backward(
    emissions: Array,
    labels: Array,
    count: int,
    arrivals: tuple[Array, Array, Array],
    origin: Array,
    marginals: Array,
    moves: Array,
) -> float:
    """Return the log sum over the paths that agree with `labels`, and fill in their marginals.

    Args:
        moves: Gets how often each move is expected, as (to, from).
    """
    size = len(emissions)
    moves[:] = 0
    if size == 0:
        return 0.0
    scores, peak, odds = arrivals
    # Label j's weight is mass[n, j]·exp(level[n, j] + top[n]), which neither overflows nor
    # underflows. `belief` is the same as probabilities, which serve unless they are tiny.
    mass, level, top = np.ones((size, count)), np.empty((size, count)), np.empty(size)
    belief = marginals
    for n in range(size):
        for j in range(count):
            score = _floored(emissions[n, j]) + (peak[j] if n > 0 else 0.0)
            level[n, j] = score if labels[n] < 0 or labels[n] == j else -math.inf
        top[n] = _lower(level, n, count)
    levels, beliefs = level.ravel(), belief.ravel()
    for place in range(size * count):
        beliefs[place] = _exp(levels[place])
    # The sum so far is product·exp(total). Keeping the two apart saves a logarithm a position.
    total, product, last_share = 0.0, 1.0, 1.0
    for n in range(size):
        tiny = False
        for j in range(count if n > 0 else 0):
            arrived = 0.0
            for i in range(count):
                origin[n, j, i] = belief[n - 1, i] * odds[j, i]
                arrived += origin[n, j, i]
            if arrived < _SMALL:
                tiny, arrived, shift = True, 0.0, -math.inf
                for i in range(count):
                    weight = math.log(mass[n - 1, i] * last_share)
                    origin[n, j, i] = weight + level[n - 1, i] + scores[j, i]
                    shift = max(shift, origin[n, j, i])
                for i in range(count):
                    origin[n, j, i] = math.exp(origin[n, j, i] - shift)
                    arrived += origin[n, j, i]
                level[n, j] += shift - peak[j]
            mass[n, j], share = arrived, 1 / arrived
            for i in range(count):
                origin[n, j, i] *= share
        if tiny:
            top[n] += _lower(level, n, count)
            for j in range(count):
                belief[n, j] = _exp(level[n, j])
        norm = 0.0
        for j in range(count):
            belief[n, j] *= mass[n, j]
            norm += belief[n, j]
        last_share = 1 / norm
        for j in range(count):
            belief[n, j] *= last_share
        total, product = total + top[n], product * norm
        if not _SMALL < product < 1 / _SMALL:
            total, product = total + math.log(product), 1.0

    for n in range(size - 1, 0, -1):
        for i in range(count):
            share = 0.0
            for j in range(count):
                move = marginals[n, j] * origin[n, j, i]
                share += move
                moves[j, i] += move
            marginals[n - 1, i] = share
    return total + math.log(product)


@_by_label_count
@by_rows(15, shared=1)
@compiled
def log_likelihood(
    emissions: Array,
    transitions: Array,
    labels: Array,
    lengths: Array,
    result: Array,
    grad_emissions: Array,
    grad_transitions: Array,
    unrolled: Unrolled,
) -> None:
    """Also give each row's gradients: its counts given the labels, less its counts without."""
    (rows, width, _), count = emissions.shape, len(unrolled) or len(transitions)
    arrivals, unknown = _arrivals(transitions), np.full(width, -1)
    origin = np.empty((width, count, count))
    seen, moves = np.empty((2, width, count)), np.empty((2, count, count))
    for row in range(rows):
        size = checked_length(lengths[row], width)
        known = 0
        for n in range(size):
            if labels[row, n] >= count:
                raise ValueError("labels must be below the number of emission scores, K.")
            known += labels[row, n] >= 0
        scores, total = emissions[row, :size], 0.0
        for given in range(1 if known == size else 2):
            allowed = labels[row] if given else unknown
            total += (2 * given - 1) * _forward_backward(
                scores, allowed, count, arrivals, origin, seen[given], moves[given]
            )
        if known == size:  # One path, so there is nothing to sum.
            seen[1] = moves[1] = 0
            for n in range(size):
                label = labels[row, n]
                total += _floored(scores[n, label])
                seen[1, n, label] = 1
                if n > 0:
                    total += arrivals[0][label, labels[row, n - 1]]
                    moves[1, label, labels[row, n - 1]] += 1
        result[row] = total
        for n in range(size):
            for j in range(count):
                grad_emissions[row, n, j] = seen[1, n, j] - seen[0, n, j]
        grad_emissions[row, size:] = 0
        for i in range(count):
            for j in range(count):
                grad_transitions[row, i, j] = moves[1, j, i] - moves[0, j, i]


@by_rows(15, shared=1)
@compiled
def marginals(
    emissions: Array, transitions: Array, lengths: Array, shares: Array, origin: Array
) -> None:
    rows, width, count = emissions.shape
    arrivals, unknown, moves = _arrivals(transitions), np.full(width, -1), np.empty((count, count))
    for row in range(rows):
        size = checked_length(lengths[row], width)
        scores = emissions[row, :size]
        _forward_backward(scores, unknown, count, arrivals, origin[row], shares[row], moves)
        shares[row, size:] = 0


@compiled
def marginals_backward(
    grad: Array,
    shares: Array,
    origin: Array,
    lengths: Array,
    grad_emissions: Array,
    grad_transitions: Array,
) -> None:
    """A score's gradient is the covariance of its count with a path's reward, Σ grad[n, yₙ]."""
    rows, width, count = grad.shape
    # past[n, j]: the expected reward up to n, given label j there.
    # future[n, j]: the expected reward after n, times the probability of label j there.
    reward, past, future = (
        np.empty((width, count)),
        np.empty((width, count)),
        np.empty((width, count)),
    )
    grad_transitions[:] = 0
    for row in range(rows):
        size = checked_length(lengths[row], width)
        for n in range(size):
            expected = 0.0
            for j in range(count):
                expected += shares[row, n, j] * grad[row, n, j]
            for j in range(count):
                past[n, j] = reward[n, j] = grad[row, n, j] - expected
                future[n, j] = 0
                for i in range(count if n > 0 else 0):
                    past[n, j] += origin[row, n, j, i] * past[n - 1, i]
        for n in range(size - 1, -1, -1):
            for j in range(count):
                share = shares[row, n, j]
                grad_emissions[row, n, j] = share * past[n, j] + future[n, j]
                onward = share * reward[n, j] + future[n, j]
                for i in range(count if n > 0 else 0):
                    future[n - 1, i] += origin[row, n, j, i] * onward
                    grad_transitions[i, j] += origin[row, n, j, i] * (
                        share * past[n - 1, i] + onward
                    )
        grad_emissions[row, size:] = 0


@_by_label_count
@by_rows(2, shared=1)
@compiled
def decode(
    emissions: Array, transitions: Array, lengths: Array, path: Array, unrolled: Unrolled
) -> None:
    (rows, width, _), count = emissions.shape, len(unrolled) or len(transitions)
    # The rows take turns at each position, so that none waits for its own last step.
    scores, best = _arrivals(transitions)[0], np.empty((width, rows, count))
    for row in range(rows):
        path[row, checked_length(lengths[row], width) :] = 0
    for n in range(width):
        for row in range(rows):
            for j in range(count):
                top = 0.0
                if n > 0:
                    top = best[at(n - 1), row, 0] + scores[j, 0]
                    for i in range(1, count):
                        score = best[at(n - 1), row, i] + scores[j, i]
                        top = score if score > top else top
                best[n, row, j] = top + _floored(emissions[row, n, j])
    # Finding each source again, on the best path alone, is quicker than noting them all.
    for back in range(width):
        n = width - 1 - back
        for row in range(rows):
            if n < lengths[row]:
                followed, top, label = n + 1 < lengths[row], -math.inf, 0
                later = at(path[row, at(n + 1)] if followed else 0)
                for i in range(count):
                    score = best[at(n), row, i] + (scores[later, i] if followed else 0.0)
                    label = i if score > top else label
                    top = score if score > top else top
                path[row, at(n)] = label
