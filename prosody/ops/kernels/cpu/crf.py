"""The CRF's recursions.

One pass forward leaves `origin[n, j, i]`, the probability that label i came before, given label j
at n, and `marginals[-1]`. Everything else follows from those by sums and products alone.
"""

import math

import numpy as np

from prosody.ops.kernels.cpu.jit import Array, checked_length, compiled
from prosody.ops.kernels.cpu.threads import by_rows

# A sum of probabilities below this may have lost terms to underflow.
_SMALL = 1e-100
# Stands in for −∞, whose differences are NaN.
_FORBIDDEN = -1e30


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


@compiled
def _floored(score: float) -> float:
    return _FORBIDDEN if score < _FORBIDDEN else score


@compiled
def _forward_backward(
    emissions: Array,
    labels: Array,
    arrivals: tuple[Array, Array, Array],
    origin: Array,
    marginals: Array,
) -> float:
    """Return the log sum over the paths that agree with `labels`, and fill in their marginals."""
    size, count = emissions.shape
    if size == 0:
        return 0.0
    scores, peak, odds = arrivals
    # Label j's weight is mass[n % 2, j]·exp(level[n % 2, j]), which neither overflows nor
    # underflows. `belief` is the same as probabilities, which serve unless they are tiny.
    mass, level, belief = np.ones((2, count)), np.empty((2, count)), marginals[size - 1]
    # The sum so far is product·exp(total). Keeping the two apart saves a logarithm a position.
    total, product, last_top, last_share = 0.0, 1.0, 0.0, 1.0
    for n in range(size):
        label, top, now, before = labels[n], -math.inf, n & 1, 1 - (n & 1)
        for j in range(count):
            if label >= 0 and label != j:
                level[now, j], origin[n, j] = -math.inf, 0
                continue
            arrived, shift = 1.0, 0.0
            if n > 0:
                arrived, shift = 0.0, peak[j]
                for i in range(count):
                    origin[n, j, i] = belief[i] * odds[j, i]
                    arrived += origin[n, j, i]
                if arrived < _SMALL:
                    arrived, shift = 0.0, -math.inf
                    for i in range(count):
                        weight = math.log(mass[before, i] * last_share)
                        origin[n, j, i] = weight + (level[before, i] - last_top) + scores[j, i]
                        shift = max(shift, origin[n, j, i])
                    for i in range(count):
                        origin[n, j, i] = math.exp(origin[n, j, i] - shift)
                        arrived += origin[n, j, i]
                share = 1 / arrived
                for i in range(count):
                    origin[n, j, i] *= share
            mass[now, j], level[now, j] = arrived, shift + _floored(emissions[n, j])
            top = max(top, level[now, j])
        norm = 0.0
        for j in range(count):
            gap = level[now, j] - top
            belief[j] = mass[now, j] * (0.0 if gap < -700 else math.exp(gap))
            norm += belief[j]
        last_top, last_share = top, 1 / norm
        for j in range(count):
            belief[j] *= last_share
        total, product = total + top, product * norm
        if not _SMALL < product < 1 / _SMALL:
            total, product = total + math.log(product), 1.0

    for n in range(size - 1, 0, -1):
        for i in range(count):
            share = 0.0
            for j in range(count):
                share += marginals[n, j] * origin[n, j, i]
            marginals[n - 1, i] = share
    return total + math.log(product)


@by_rows(30, shared=1)
@compiled
def log_likelihood(
    emissions: Array,
    transitions: Array,
    labels: Array,
    lengths: Array,
    result: Array,
    grad_emissions: Array,
    grad_transitions: Array,
) -> None:
    """Also give each row's gradients: its counts given the labels, less its counts without."""
    rows, width, count = emissions.shape
    arrivals, unknown = _arrivals(transitions), np.full(width, -1)
    origin, shares = np.empty((width, count, count)), np.empty((width, count))
    seen, moves = np.empty((width, count)), np.empty((count, count))
    for row in range(rows):
        size = checked_length(lengths[row], width)
        known = 0
        for n in range(size):
            if labels[row, n] >= count:
                raise ValueError("labels must be below the number of emission scores, K.")
            known += labels[row, n] >= 0
        scores = emissions[row, :size]
        total = -_forward_backward(scores, unknown, arrivals, origin, shares)
        seen[:] = moves[:] = 0
        _count(origin, shares, size, -1.0, seen, moves)
        if known == size:  # One path, so there is nothing to sum.
            for n in range(size):
                label = labels[row, n]
                total += _floored(scores[n, label])
                seen[n, label] += 1
                if n > 0:
                    total += arrivals[0][label, labels[row, n - 1]]
                    moves[labels[row, n - 1], label] += 1
        else:
            total += _forward_backward(scores, labels[row], arrivals, origin, shares)
            _count(origin, shares, size, 1.0, seen, moves)
        result[row] = total
        for n in range(width):
            for j in range(count):
                grad_emissions[row, n, j] = seen[n, j]
        for i in range(count):
            for j in range(count):
                grad_transitions[row, i, j] = moves[i, j]


@compiled
def _count(origin: Array, shares: Array, size: int, sign: float, seen: Array, moves: Array) -> None:
    """Add how often each label and each move is expected, times `sign`."""
    count = len(moves)
    for j in range(count):
        for n in range(size):
            seen[n, j] += sign * shares[n, j]
        for i in range(count):
            total = 0.0
            for n in range(1, size):
                total += shares[n, j] * origin[n, j, i]
            moves[i, j] += sign * total


@by_rows(20, shared=1)
@compiled
def marginals(
    emissions: Array, transitions: Array, lengths: Array, shares: Array, origin: Array
) -> None:
    rows, width, _ = emissions.shape
    arrivals, unknown = _arrivals(transitions), np.full(width, -1)
    for row in range(rows):
        size = checked_length(lengths[row], width)
        _forward_backward(emissions[row, :size], unknown, arrivals, origin[row], shares[row])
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


@by_rows(5, shared=1)
@compiled
def decode(emissions: Array, transitions: Array, lengths: Array, path: Array) -> None:
    rows, width, count = emissions.shape
    scores = _arrivals(transitions)[0]
    best, pointers = np.empty((width, count)), np.empty((width, count), np.int64)
    for row in range(rows):
        size = checked_length(lengths[row], width)
        path[row, size:] = 0
        if size == 0:
            continue
        for j in range(count):
            best[0, j] = _floored(emissions[row, 0, j])
        for n in range(size - 1):
            for j in range(count):
                top, source = -math.inf, 0
                for i in range(count):
                    score = best[n, i] + scores[j, i]
                    source = i if score > top else source
                    top = max(top, score)
                best[n + 1, j], pointers[n + 1, j] = (
                    top + _floored(emissions[row, n + 1, j]),
                    source,
                )
        label = 0
        for j in range(count):
            label = j if best[size - 1, j] > best[size - 1, label] else label
        for n in range(size - 1, 0, -1):
            path[row, n], label = label, pointers[n, label]
        path[row, 0] = label
