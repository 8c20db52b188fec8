"""The normal equations of the target fit.

Unknown 2n is syllable n's height and 2n + 1 its slope. A syllable moves the contour only near its
own frames, so the equations are banded.
"""

import math

import numpy as np

from prosody.ops.kernels.cpu.jit import Array, checked_length, compiled, vectorised
from prosody.ops.kernels.cpu.threads import by_rows

# After this many time constants the damped filter's response is below float64's resolution.
_TIME_CONSTANTS = 40


@by_rows(100)
@compiled
def solve(
    values: Array,
    weight: Array,
    syllable: Array,
    offset: Array,
    response: Array,
    lengths: Array,
    solution: Array,
    slope_ridge: float,
    step_ridge: float,
    floor: float,
) -> None:
    """Solve in place: `solution`, shape (B, 2N), comes in as an addition to the right-hand side.

    A row of `response` is the damped filter's decay a frame, or a centred filter's taps.
    """
    count = solution.shape[1] // 2
    for row in range(len(values)):
        size = checked_length(lengths[row], values.shape[1])
        taps, rhs = response[row], solution[row]
        start, stop = _supports(syllable[row, :size], count, taps)
        # How far back each syllable's equations reach.
        reach, furthest = 1, np.empty(count, np.int64)
        for n in range(count):
            furthest[n] = max(stop[n], furthest[n - 1]) if n else stop[n]
            if start[n] < stop[n]:
                oldest = n
                while oldest > 0 and furthest[oldest - 1] > start[n]:
                    oldest -= 1
                reach = max(reach, n - oldest)
        # normal[i, d] is the matrix's entry (i, i − d).
        normal = np.zeros((2 * count, 2 * reach + 2))
        columns = []
        for n in range(count):
            own = _columns(syllable[row, :size], offset[row], n, start[n], stop[n], taps)
            columns.append(own)
            for part in range(2):
                i, column, weights = 2 * n + part, own[part], weight[row, start[n] :]
                rhs[i] += _dot(column, values[row, start[n] :], weights, stop[n] - start[n])
                for j in range(max(2 * (n - reach), 0), i + 1):
                    m = j // 2
                    low, high = max(start[n], start[m]), min(stop[n], stop[m])
                    if low < high:
                        mine, other = column[low - start[n] :], columns[m][j % 2, low - start[m] :]
                        normal[i, i - j] = _dot(mine, other, weight[row, low:], high - low)
            normal[2 * n + 1, 0] += slope_ridge
            normal[2 * n, 0] += step_ridge if n else floor
            if n:
                normal[2 * n - 2, 0] += step_ridge
                normal[2 * n, 2] -= step_ridge
        _cholesky_solve(normal, rhs)


@compiled
def _supports(syllable: Array, count: int, taps: Array) -> tuple[Array, Array]:
    """Return the frames where each syllable's response starts and stops."""
    size = len(syllable)
    before = after = len(taps) // 2
    if len(taps) == 1:
        after = (
            int(min(-_TIME_CONSTANTS / math.log(taps[0]), size)) + 1 if 0 < taps[0] < 1 else size
        )
    start, stop = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for t in range(size):
        n = syllable[t]
        if not 0 <= n < count:
            raise ValueError("syllable must lie between 0 and syllable_count - 1 on every frame.")
        if stop[n] == 0:
            start[n] = max(t - before, 0)
        stop[n] = min(t + after + 1, size)
    return start, stop


@compiled
def _columns(syllable: Array, offset: Array, n: int, start: int, stop: int, taps: Array) -> Array:
    """Return the contours that syllable n's unit height and unit slope give on its support."""
    columns = np.zeros((2, stop - start))
    reach, last = len(taps) // 2, len(syllable) - 1
    for part in range(2 if start < stop else 0):
        column = columns[part]
        if len(taps) == 1:
            decay, first, second = taps[0], 0.0, 0.0
            for t in range(start, stop):
                unit = 0.0 if syllable[t] != n else offset[t] if part else 1.0
                first = decay * first + (1 - decay) * unit if t else unit
                second = decay * second + (1 - decay) * first if t else unit
                column[t - start] = second
            continue
        for t in range(start - reach, stop + reach):
            held = min(max(t, 0), last)
            if syllable[held] == n:
                unit = offset[held] if part else 1.0
                low = max(t - reach, start)
                reached, gains = column[low - start :], taps[low - t + reach :]
                for k in range(min(len(reached), len(gains))):
                    reached[k] += unit * gains[k]
    return columns


@vectorised
def _dot(left: Array, right: Array, weight: Array, size: int) -> float:
    total = 0.0
    for t in range(size):
        total += left[t] * right[t] * weight[t]
    return total


@compiled
def _cholesky_solve(normal: Array, rhs: Array) -> None:
    size, width = normal.shape
    for i in range(size):
        low = max(i - width + 1, 0)
        for j in range(low, i + 1):
            entry = normal[i, i - j]
            for k in range(low, j):
                entry -= normal[i, i - k] * normal[j, j - k]
            normal[i, i - j] = entry / normal[j, 0] if j < i else math.sqrt(entry)
        for k in range(low, i):
            rhs[i] -= normal[i, i - k] * rhs[k]
        rhs[i] /= normal[i, 0]
    for i in range(size - 1, -1, -1):
        rhs[i] /= normal[i, 0]
        for k in range(max(i - width + 1, 0), i):
            rhs[k] -= normal[i, i - k] * rhs[i]
