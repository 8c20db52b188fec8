"""The target fit for the damped filter, by dynamic programming over the syllables.

All that a syllable inherits is the state of the filter's two stages and the height before it. So
its cost is a quadratic form in z = (first stage, second stage, height before, 1, height, slope),
and the least cost of all later syllables is one in the first four. That is a Riccati recursion:
exact for any α, and linear in the length. The penalties are tiny beside the data, so it is float64.

Rows whose syllables are not numbered in order of time are solved densely, or are NaN if they have
too many syllables for that.
"""

# Triton reads a kernel's annotations as its own types.
# ruff: noqa: ANN001, ANN201, ANN202
# mypy: allow-untyped-defs, allow-incomplete-defs

import triton
import triton.language as tl
from torch import Tensor

from prosody.ops.kernels.gpu.launch import kernel, launch, own_rows

_FIRST, _SECOND, _BEFORE = tl.constexpr(0), tl.constexpr(1), tl.constexpr(2)
_ONE, _HEIGHT, _SLOPE = tl.constexpr(3), tl.constexpr(4), tl.constexpr(5)
_SIDE = tl.constexpr(8)
_DENSE_SIDE, _DENSE_LINES = tl.constexpr(128), tl.constexpr(8)


def solve(
    values: Tensor,
    weight: Tensor,
    syllable: Tensor,
    offset: Tensor,
    decay: Tensor,
    lengths: Tensor,
    solution: Tensor,
    *ridges: float,
) -> None:
    """Solve in place: `solution`, shape (B, 2N), comes in as an addition to the right-hand side."""
    (rows, frames), count = values.shape, solution.shape[1] // 2
    data, extra, side = (
        (values, weight, syllable, offset, decay, lengths),
        solution.clone(),
        _SIDE.value,
    )
    costs, steps = values.new_empty(2, rows, count, side, side)
    rules = values.new_empty(rows, count, 2, side)
    launch(fit_syllables, rows * count, *data, costs, steps, frames, count, num_warps=1)
    launch(fit_recursion, rows, costs, steps, rules, extra, solution, *ridges, count, num_warps=1)
    if 0 < 2 * count < _DENSE_SIDE.value:
        normals = values.new_empty(rows, 2 * count + 1, 2 * count)
        launch(fit_densely, rows, *data, normals, extra, solution, *ridges, frames, count)


@triton.jit
def _outer(left, right):
    return left[:, :, None] * right[:, None, :]


@triton.jit
def _line(matrix, index, SIDE: tl.constexpr):
    return tl.sum(tl.where(tl.arange(0, SIDE)[None, :, None] == index, matrix, 0), 1)


@triton.jit
def _entry(vector, index, SIDE: tl.constexpr):
    return tl.sum(tl.where(tl.arange(0, SIDE)[None, :] == index, vector, 0), 1, keep_dims=True)


@triton.jit
def _first_frame(syllable, n, size, count):
    """Return where syllable n begins, by bisection."""
    low, high = tl.where(n < count, 0, size), tl.where(n > 0, size, 0)
    while tl.max(high - low) > 0:
        middle, unsettled = (low + high) // 2, low < high
        early = tl.load(syllable + middle, unsettled, 0) < n
        low = tl.where(unsettled & early, middle + 1, low)
        high = tl.where(unsettled & ~early, middle, high)
    return low


@kernel
def fit_syllables(
    values, weight, syllable, offset, decays, lengths, costs, steps, frames, count, items,
    ROWS: tl.constexpr,
):  # fmt: skip
    """Give each syllable's cost zᵀ·costs·z, and the matrix that turns its z into the next one's."""
    item = tl.program_id(0).to(tl.int64) * ROWS + tl.arange(0, ROWS)[:, None]
    row, n, real = item // count, item % count, item < items
    size = tl.minimum(tl.maximum(tl.load(lengths + row, real, 0), 0), frames).to(tl.int32)
    start = _first_frame(syllable + row * frames, n, size, count)
    stop = _first_frame(syllable + row * frames, n + 1, size, count)
    decay, k = tl.load(decays + row, real, 0), tl.arange(0, _SIDE)[None, :]
    zero = tl.zeros((ROWS, _SIDE), decay.dtype)
    first, second = tl.where(k == _FIRST, 1, zero), tl.where(k == _SECOND, 1, zero)
    cost = _outer(zero, zero)
    for frame in range(tl.max(stop - start)):
        t = start + frame
        at, live = row * frames + t, t < stop
        unit = tl.where(k == _SLOPE, tl.load(offset + at, live, 0), tl.where(k == _HEIGHT, 1, zero))
        kept = tl.where(live, tl.where(t > 0, decay, 0), 1)
        first = kept * first + (1 - kept) * unit
        second = kept * second + (1 - kept) * first
        error = tl.where(k == _ONE, -tl.load(values + at, live, 0), second)
        stray = live & (tl.load(syllable + at, live, 0) != n)
        cost += _outer(tl.where(stray, float("nan"), tl.load(weight + at, live, 0)) * error, error)
    i, j = k[:, :, None], k[:, None, :]
    carried = ((i == _BEFORE) & (j == _HEIGHT)) | ((i == _ONE) & (j == _ONE))
    step = tl.where(i == _SECOND, second[:, None, :], carried.to(cost.dtype))
    step = tl.where(i == _FIRST, first[:, None, :], step)
    place = (item[:, :, None] * _SIDE + i) * _SIDE + j
    tl.store(costs + place, cost, real[:, :, None])
    tl.store(steps + place, step, real[:, :, None])


@triton.jit
def _eliminate(cost, index: tl.constexpr):
    """Minimise over one unknown. Return the cost that is left, and r such that it is −r·z."""
    line = _line(cost, index, _SIDE)
    rule = line / _entry(line, index, _SIDE)
    k = tl.arange(0, _SIDE)[None, :]
    gone = (k[:, :, None] == index) | (k[:, None, :] == index)
    return tl.where(gone, 0, cost - _outer(line, rule)), rule


@kernel
def fit_recursion(
    costs, steps, rules, extra, solution, slope_ridge: tl.float64, step_ridge: tl.float64,
    floor: tl.float64, count, rows, ROWS: tl.constexpr,
):  # fmt: skip
    row = tl.program_id(0).to(tl.int64) * ROWS + tl.arange(0, ROWS)[:, None]
    real, k = row < rows, tl.arange(0, _SIDE)[None, :]
    entries = k[:, :, None] * _SIDE + k[:, None, :]
    zero = tl.zeros((ROWS, _SIDE), costs.dtype.element_ty)
    one, slope = tl.where(k == _ONE, 1, zero), tl.where(k == _SLOPE, 1, zero)
    rise = tl.where(k == _HEIGHT, 1, tl.where(k == _BEFORE, -1, zero))
    later = _outer(zero, zero)
    for back in range(count):
        item = row * count + count - 1 - back
        place = item[:, :, None] * _SIDE * _SIDE + entries
        step = tl.load(steps + place, real[:, :, None], 0)
        later = tl.sum(later[:, :, :, None] * step[:, None, :, :], 2)
        later = tl.sum(step[:, :, :, None] * later[:, :, None, :], 1)
        pull = tl.load(extra + 2 * item + k - _HEIGHT, real & (k >= _HEIGHT) & (k <= _SLOPE), 0)
        held = tl.where(back < count - 1, rise * step_ridge, rise * floor)
        cost = later + tl.load(costs + place, real[:, :, None], 0)
        cost += _outer(slope * slope_ridge, slope) + _outer(held, rise)
        cost, slope_rule = _eliminate(cost - _outer(pull, one) - _outer(one, pull), _SLOPE)
        later, height_rule = _eliminate(cost, _HEIGHT)
        tl.store(rules + 2 * item * _SIDE + k, height_rule, real)
        tl.store(rules + (2 * item + 1) * _SIDE + k, slope_rule, real)
    tl.debug_barrier()
    z = one
    for n in range(count):
        item = row * count + n
        for part in tl.static_range(2):
            rule = tl.load(rules + (2 * item + part) * _SIDE + k, real, 0)
            unknown = -tl.sum(rule * z, 1, keep_dims=True)
            tl.store(solution + 2 * item + part, unknown, real)
            z = tl.where(k == _HEIGHT + part, unknown, z)
        step = tl.load(steps + item[:, :, None] * _SIDE * _SIDE + entries, real[:, :, None], 0)
        z = tl.sum(step * z[:, None, :], 2)


@triton.jit
def _respond(first, second, kept, unknown, n, offset):
    """Advance the filter by one frame of syllable n, for a unit of each unknown."""
    unit = tl.where(unknown // 2 == n, tl.where(unknown % 2 == 1, offset, 1), 0)
    first = kept * first + (1 - kept) * unit
    return first, kept * second + (1 - kept) * first


@kernel
def fit_densely(
    values, weight, syllable, offset, decays, lengths, normals, extra, solution,
    slope_ridge: tl.float64, step_ridge: tl.float64, floor: tl.float64, frames, count, rows,
    ROWS: tl.constexpr,
):  # fmt: skip
    """Solve the rows that came out as NaN. The matrix's last line is the right-hand side."""
    row, real, size = own_rows(lengths, frames, rows, ROWS)
    last, k = 2 * count, tl.arange(0, _DENSE_SIDE)[None, :]
    found = tl.load(solution + last * row, real, 0)
    used, normal = (found != found) & (k < last), normals + row * (last + 1) * last
    if tl.max(used.to(tl.int32)) > 0:
        decay = tl.load(decays + row, real, 0)
        zero, j = tl.zeros((ROWS, _DENSE_SIDE), decay.dtype), k[:, None, :]
        steps = (zero + (k > 0) + (k < last - 2)) * step_ridge + (zero + (k == 0)) * floor
        main = tl.where(k % 2 == 1, (zero + 1) * slope_ridge, steps)
        beside, pull = (zero - (k % 2 == 0)) * step_ridge, tl.load(extra + last * row + k, used, 0)
        for start in range(0, last + 1, _DENSE_LINES):
            line = start + tl.arange(0, _DENSE_LINES)[None, :]
            i = line[:, :, None]
            tile = tl.where(tl.abs(i - j) == 2, beside[:, None, :], 0)
            tile = tl.where(i == last, pull[:, None, :], tl.where(i == j, main[:, None, :], tile))
            first, second = zero, zero
            own_first = tl.zeros((ROWS, _DENSE_LINES), decay.dtype)
            own_second = own_first
            for t in range(tl.max(size)):
                at, live, kept = row * frames + t, t < size, tl.where(t > 0, decay, 0)
                n, seconds = tl.load(syllable + at, live, 0), tl.load(offset + at, live, 0)
                first, second = _respond(first, second, kept, k, n, seconds)
                own_first, own_second = _respond(own_first, own_second, kept, line, n, seconds)
                share = tl.where(
                    (n < 0) | (n >= count), float("nan"), tl.load(weight + at, live, 0)
                )
                seen = tl.where(line == last, tl.load(values + at, live, 0), own_second)
                tile += _outer(share * seen, second)
            tl.store(normal[:, :, None] + i * last + j, tile, used[:, None, :] & (i <= last))
        for pivot in range(last):  # Gauss–Jordan elimination, on columns
            tl.debug_barrier()
            ratios = tl.load(normal + pivot * last + k, used, 0)
            diagonal = _entry(ratios, pivot, _DENSE_SIDE)
            for start in range(pivot + 1, last + 1, _DENSE_LINES):
                line = start + tl.arange(0, _DENSE_LINES)[None, :]
                live = (found != found) & (line <= last)
                place, inside = (
                    (normal + line * last)[:, :, None] + j,
                    live[:, :, None] & (j < last),
                )
                column = tl.load(normal + line * last + pivot, live, 0) / diagonal
                tile = tl.load(place, inside, 0) - _outer(column, ratios)
                tile = tl.where(j == pivot, column[:, :, None], tile)
                tl.debug_barrier()
                tl.store(place, tile, inside)
        tl.debug_barrier()
        tl.store(solution + last * row + k, tl.load(normal + last * last + k, used, 0), used)
