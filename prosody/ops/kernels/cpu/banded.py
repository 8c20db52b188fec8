"""Pentadiagonal systems by LDLᵀ, and generation through them.

A row's system has shape (4, T + 2). Frame t is in column t + 1, between two columns of zeros.
Its lines start as R[t, t], R[t, t+1], R[t, t+2] and the right-hand side. Solving leaves 1/D[t],
L[t+1, t], L[t+2, t] and the solution there, for the backward pass to use. When there will be no
backward pass, the rows take turns in two systems.
"""

import numpy as np

from prosody.ops.kernels.cpu.jit import Array, at, checked_length, compiled, inlined, vectorised
from prosody.ops.kernels.cpu.threads import by_rows

# What eliminating one frame hands on to the next.
Carry = tuple[float, float, float, float, float, float, float, float, float, float]
Pair = tuple[float, float]
_NO_CARRY = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


@inlined
def _eliminate(system: Array, t: int, carry: Carry) -> Carry:
    """Factor frame t in place, and return the next carry. A suffix counts frames back."""
    inverse, coupling, fill, loss_1, loss_2, near_1, far_1, far_2, forward_1, forward_2 = carry
    i = at(t + 1)
    main, near, far, rhs = system[0, i], system[1, i], system[2, i], system[3, i]
    # Ordered so that each frame waits for only one multiply-add and one division.
    inverse = 1 / ((main - loss_2) - (coupling * coupling) * inverse)
    coupling = near - fill
    forward = (rhs - far_2 * forward_2) - near_1 * forward_1
    near_0, far_0 = coupling * inverse, far * inverse
    system[0, i], system[1, i], system[2, i] = inverse, near_0, far_0
    system[3, i] = forward * inverse
    fill, loss_0 = far_0 * coupling, far_0 * far
    return inverse, coupling, fill, loss_0, loss_1, near_0, far_0, far_1, forward, forward_1


@compiled
def _solve_pair(row: int, systems: Array, lengths: Array, solution: Array) -> None:
    """Call this as each row is built. It solves two at once, each while the other divides."""
    if row % 2 == 0 and row + 1 < len(lengths):
        return
    system, other = systems[row % len(systems)], systems[(row - 1) % len(systems)]
    size, other_size = lengths[row], lengths[row - 1] if row % 2 else 0
    carry = other_carry = _NO_CARRY
    for t in range(max(size, other_size)):
        if t < size:
            carry = _eliminate(system, t, carry)
        if t < other_size:
            other_carry = _eliminate(other, t, other_carry)
    _substitute_back(system, size, system[3], other, other_size, other[3])
    for done in range(row - row % 2, row + 1):
        values = systems[done % len(systems), 3]
        for t in range(lengths[done]):
            solution[done, t] = values[t + 1]
        solution[done, lengths[done] :] = 0


@inlined
def _back(system: Array, t: int, values: Array, after: Pair) -> Pair:
    i = at(t + 1)
    values[i] = value = (values[i] - system[2, i] * after[1]) - system[1, i] * after[0]
    return value, after[0]


@compiled
def _substitute_back(
    system: Array, size: int, values: Array, other: Array, other_size: int, other_values: Array
) -> None:
    """Finish two systems at once, each while the other waits for its last step."""
    after = other_after = (0.0, 0.0)
    for t in range(max(size, other_size) - 1, -1, -1):
        if t < size:
            after = _back(system, t, values, after)
        if t < other_size:
            other_after = _back(other, t, other_values, other_after)
    values[0] = values[size + 1] = 0
    if other_size:
        other_values[0] = other_values[other_size + 1] = 0


@inlined
def _onward(system: Array, t: int, rhs: Array, values: Array, before: Pair) -> Pair:
    """`before` holds the last frame's result, and what this frame loses to the one before that."""
    i = at(t + 1)
    forward = (rhs[t] - before[1]) - (system[1, at(t)] if t else 0.0) * before[0]
    values[i] = forward * system[0, i]
    return forward, (system[2, at(t)] if t else 0.0) * before[0]


@compiled
def _solve_again(row: int, systems: Array, lengths: Array, rhs: Array, values: Array) -> None:
    """Call this before each row is used. Its solution is then in `values[row % 2]`."""
    if row % 2:
        return
    later = min(row + 1, len(lengths) - 1)
    size, other_size = lengths[row], checked_length(lengths[later], rhs.shape[1]) * (later - row)
    system, other = systems[row], systems[later]
    own, others, own_rhs, other_rhs = values[0], values[1], rhs[row], rhs[later]
    before = other_before = (0.0, 0.0)
    for t in range(max(size, other_size)):
        if t < size:
            before = _onward(system, t, own_rhs, own, before)
        if t < other_size:
            other_before = _onward(other, t, other_rhs, others, other_before)
    _substitute_back(system, size, own, other, other_size, others)


@by_rows(2.5, scratch=4)
@compiled
def solve(bands: Array, rhs: Array, lengths: Array, solution: Array, systems: Array) -> None:
    for row in range(len(rhs)):
        size = checked_length(lengths[row], rhs.shape[1])
        system = systems[row % len(systems)]
        for t in range(size):
            for band in range(3):
                system[band, t + 1] = bands[row, t, band] if t + band < size else 0.0
            system[3, t + 1] = rhs[row, t]
        _solve_pair(row, systems, lengths, solution)


@by_rows(7)
@compiled
def solve_backward(
    grad: Array, systems: Array, lengths: Array, grad_bands: Array, grad_rhs: Array
) -> None:
    adjoints = np.empty((2, systems.shape[2]))
    for row in range(len(grad)):
        size = checked_length(lengths[row], grad.shape[1])
        _solve_again(row, systems, lengths, grad, adjoints)
        x, v = systems[row, 3, 1:], adjoints[row % 2, 1:]
        for t in range(size):
            grad_rhs[row, t] = v[t]
            grad_bands[row, t, 0] = -v[t] * x[t]
            for band in range(1, 3):
                s = t + band
                grad_bands[row, t, band] = -v[t] * x[s] - v[s] * x[t] if s < size else 0.0
        grad_rhs[row, size:] = 0
        grad_bands[row, size:] = 0


@compiled
def _kept_frames(window: Array, size: int) -> tuple[int, int]:
    start = min(int(window[0] != 0), size)
    return start, max(size - int(window[2] != 0), start)


@by_rows(4, scratch=5)
@compiled
def generate(
    mean: Array,
    precision: Array,
    windows: Array,
    lengths: Array,
    contour: Array,
    systems: Array,
    ridge: float,
) -> None:
    frames, views = mean.shape[1:]
    # One view's precisions and weighted means, laid out like the system.
    weight, pull = np.empty(frames + 2), np.empty(frames + 2)
    for row in range(len(mean)):
        size = checked_length(lengths[row], frames)
        system = systems[row % len(systems)]
        main, near, far, rhs = system[0, 1:], system[1, 1:], system[2, 1:], system[3, 1:]
        for t in range(size):
            main[t] = near[t] = far[t] = rhs[t] = 0
        for view in range(views):
            for t in range(size):
                weight[t + 1] = precision[row, t, view]
                pull[t + 1] = weight[t + 1] * mean[row, t, view]
            start, stop = _kept_frames(windows[row, view], size)
            weight[0] = weight[start] = weight[stop + 1] = weight[size + 1] = 0
            pull[0] = pull[start] = pull[stop + 1] = pull[size + 1] = 0
            a, b, c = windows[row, view, 0], windows[row, view, 1], windows[row, view, 2]
            for t in range(size):
                behind, here, ahead = weight[t], weight[t + 1], weight[t + 2]
                main[t] += a * a * ahead + b * b * here + c * c * behind
                near[t] += a * b * ahead + b * c * here
                far[t] += a * c * ahead
            for t in range(size):
                rhs[t] += a * pull[t + 2] + b * pull[t + 1] + c * pull[t]
        for t in range(size):
            main[t] = main[t] + main[t] * ridge if main[t] != 0 else 1.0
        _solve_pair(row, systems, lengths, contour)


@by_rows(15)
@vectorised
def generate_backward(
    grad: Array,
    mean: Array,
    precision: Array,
    windows: Array,
    systems: Array,
    lengths: Array,
    grad_mean: Array,
    grad_precision: Array,
    grad_windows: Array,
) -> None:
    adjoints = np.empty((2, systems.shape[2]))
    for row in range(len(mean)):
        size = checked_length(lengths[row], mean.shape[1])
        _solve_again(row, systems, lengths, grad, adjoints)
        grad_mean[row, size:] = 0
        grad_precision[row, size:] = 0
        for view in range(mean.shape[2]):
            start, stop = _kept_frames(windows[row, view], size)
            if size > 0:
                for edge in (0, size - 1):
                    grad_mean[row, edge, view] = grad_precision[row, edge, view] = 0
            a, b, c = windows[row, view, 0], windows[row, view, 1], windows[row, view, 2]
            f, v = systems[row, 3, start:], adjoints[row % 2, start:]
            means, weights = mean[row, start:], precision[row, start:]
            grad_means, grad_weights = grad_mean[row, start:], grad_precision[row, start:]
            grad_a = grad_b = grad_c = 0.0
            for t in range(stop - start):
                seen = a * v[t] + b * v[t + 1] + c * v[t + 2]
                error = means[t, view] - (a * f[t] + b * f[t + 1] + c * f[t + 2])
                weighted_seen, weighted_error = weights[t, view] * seen, weights[t, view] * error
                grad_a += weighted_error * v[t] - weighted_seen * f[t]
                grad_b += weighted_error * v[t + 1] - weighted_seen * f[t + 1]
                grad_c += weighted_error * v[t + 2] - weighted_seen * f[t + 2]
                grad_means[t, view] = weighted_seen
                grad_weights[t, view] = seen * error
            grad_windows[row, view, 0] = grad_a
            grad_windows[row, view, 1] = grad_b
            grad_windows[row, view, 2] = grad_c


@by_rows(3, scratch=4)
@compiled
def mlpg(mean: Array, variance: Array, lengths: Array, contour: Array, systems: Array) -> None:
    """`generate` for the fixed windows."""
    frames = mean.shape[1]
    weights, pulls = np.empty((3, frames + 2)), np.empty((3, frames + 2))
    value, delta, curve = weights[0], weights[1], weights[2]
    for row in range(len(mean)):
        size = checked_length(lengths[row], frames)
        means, variances = mean[row].ravel(), variance[row].ravel()
        for t in range(size):
            for view in range(3):
                weights[view, t + 1] = weight = np.float64(np.reciprocal(variances[3 * t + view]))
                pulls[view, t + 1] = weight * means[3 * t + view]
        for edge in (0, 1, size, size + 1):
            delta[edge] = curve[edge] = pulls[1, edge] = pulls[2, edge] = 0
        system = systems[row % len(systems)]
        main, near, far, rhs = system[0, 1:], system[1, 1:], system[2, 1:], system[3, 1:]
        for t in range(size):
            curves = curve[t] + 4 * curve[t + 1] + curve[t + 2]
            main[t] = value[t + 1] + 0.25 * (delta[t] + delta[t + 2]) + curves
            near[t] = -2 * (curve[t + 1] + curve[t + 2])
            far[t] = curve[t + 2] - 0.25 * delta[t + 2]
        for t in range(size):
            bend = pulls[2, t] - 2 * pulls[2, t + 1] + pulls[2, t + 2]
            rhs[t] = pulls[0, t + 1] + 0.5 * (pulls[1, t] - pulls[1, t + 2]) + bend
        _solve_pair(row, systems, lengths, contour)


@by_rows(4)
@compiled
def mlpg_backward(
    grad: Array,
    mean: Array,
    variance: Array,
    systems: Array,
    lengths: Array,
    grad_mean: Array,
    grad_variance: Array,
) -> None:
    frames = mean.shape[1]
    adjoints, seen, fitted = np.empty((2, frames + 2)), np.empty(3 * frames), np.empty(3 * frames)
    for row in range(len(mean)):
        size = checked_length(lengths[row], frames)
        _solve_again(row, systems, lengths, grad, adjoints)
        _delta_views(adjoints[row % 2], size, seen)
        _delta_views(systems[row, 3], size, fitted)
        means, variances = mean[row].ravel(), variance[row].ravel()
        grad_means, grad_variances = grad_mean[row].ravel(), grad_variance[row].ravel()
        for i in range(3 * size):
            weight = np.float64(np.reciprocal(variances[i]))
            grad_means[i] = weight * seen[i]
            grad_variances[i] = weight * seen[i] * weight * (fitted[i] - means[i])
        if size > 0:
            for i in (1, 2, 3 * size - 2, 3 * size - 1):
                grad_means[i] = grad_variances[i] = 0
        grad_means[3 * size :] = 0
        grad_variances[3 * size :] = 0


@compiled
def _delta_views(values: Array, size: int, views: Array) -> None:
    for t in range(size):
        behind, here, ahead = values[t], values[t + 1], values[t + 2]
        views[3 * t] = here
        views[3 * t + 1] = 0.5 * (ahead - behind)
        views[3 * t + 2] = ahead + behind - 2 * here
