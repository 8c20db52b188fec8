"""Cyclic reduction of a pentadiagonal system within one program.

Pairing the frames makes the matrix block tridiagonal. Each level eliminates every other remaining
pair, so a row of T frames takes 2·log₂ T steps and linear work. This is LDLᵀ in another order of
the unknowns, and is as stable.

A pair is a record of `RECORD` numbers in scratch memory: its own symmetric block (3), its
right-hand side, which becomes its solution (2), and by rows the blocks that couple it to the
remaining pair before it (4) and after it (4).
"""

# Triton reads a kernel's annotations as its own types.
# ruff: noqa: ANN001, ANN201, ANN202
# mypy: allow-untyped-defs, allow-incomplete-defs

import triton
import triton.language as tl

RECORD = tl.constexpr(13)
_RHS, _BEFORE, _AFTER = tl.constexpr(3), tl.constexpr(5), tl.constexpr(9)


@triton.jit
def solve_pairs(system, rhs, pairs, real, size, frames, BLOCK: tl.constexpr):
    """Solve each row's system, for `solved` to read.

    Args:
        system: Each row's R[t, t], R[t, t + 1] and R[t, t + 2], in lines `frames` + 2 apart.
        rhs: Each row's right-hand side.
        pairs: Each row's scratch memory, for (`frames` + 1) // 2 records.
    """
    count, lane = (frames + 1) // 2, tl.arange(0, BLOCK)[None, :]
    tl.debug_barrier()  # Each step reads what other threads wrote in the one before.
    for block in range(0, count, BLOCK):
        _fill(system, rhs, pairs, block + lane, real & (block + lane < count), size, frames + 2)
    stride = tl.full((), 1, tl.int64)
    while stride < count:
        tl.debug_barrier()
        for start in range(0, count, 2 * stride * BLOCK):
            pair = start + 2 * stride * lane
            own, live = pairs + RECORD * pair, real & (pair < count)
            _absorb(own, own - RECORD * stride, live & (pair > 0), _BEFORE)
            _absorb(own, own + RECORD * stride, live & (pair + stride < count), _AFTER)
        stride *= 2
    # The first round solves pair 0, which alone remains.
    first = 0 * stride
    while stride > 0:
        tl.debug_barrier()
        for start in range(first, count, 2 * stride * BLOCK):
            pair = start + 2 * stride * lane
            live = real & (pair < count)
            before, after = live & (pair > 0), live & (pair + stride < count)
            _substitute(pairs + RECORD * pair, RECORD * stride, live, before, after)
        stride //= 2
        first = stride
    tl.debug_barrier()


@triton.jit
def solved(pairs, t, size):
    """Return the solution at frames t, and 0 outside the row."""
    return tl.load(pairs + RECORD * (t >> 1) + _RHS + (t & 1), (t >= 0) & (t < size), 0)


@triton.jit
def _fill(system, rhs, pairs, pair, live, size, line):
    """Write the records. Frames beyond a row's end get the equation x = 0."""
    t, own = 2 * pair, pairs + RECORD * pair
    main, near, far = system + t, system + line + t, system + 2 * line + t
    first, second, follows = t < size, t + 1 < size, t > 0
    zero = tl.zeros(own.shape, own.dtype.element_ty)
    record = (
        tl.load(main, first, 1),
        tl.load(near, second, 0),
        tl.load(main + 1, second, 1),
        tl.load(rhs + t, first, 0),
        tl.load(rhs + t + 1, second, 0),
        tl.load(far - 2, first & follows, 0),
        tl.load(near - 1, first & follows, 0),
        zero,
        tl.load(far - 1, second & follows, 0),
        tl.load(far, t + 2 < size, 0),
        zero,
        tl.load(near + 1, t + 2 < size, 0),
        tl.load(far + 1, t + 3 < size, 0),
    )
    for place in tl.static_range(RECORD):
        tl.store(own + place, record[place], live)


@triton.jit
def _factor(record, live):
    """Return L[1, 0], 1/D[0] and 1/D[1] of a pair's own block."""
    upper = 1 / tl.load(record, live, 1)
    cross = tl.load(record + 1, live, 0)
    ratio = cross * upper
    return ratio, upper, 1 / (tl.load(record + 2, live, 1) - ratio * cross)


@triton.jit
def _absorb(own, other, live, SIDE: tl.constexpr):
    """Eliminate the neighbour on one side, which couples a pair to the next beyond it."""
    ratio, upper, lower = _factor(other, live)
    # g is the coupling times L⁻ᵀ, and h is that times D⁻¹.
    g00, g10 = tl.load(own + SIDE, live, 0), tl.load(own + SIDE + 2, live, 0)
    g01 = tl.load(own + SIDE + 1, live, 0) - ratio * g00
    g11 = tl.load(own + SIDE + 3, live, 0) - ratio * g10
    h00, h01, h10, h11 = g00 * upper, g01 * lower, g10 * upper, g11 * lower
    # r and f are L⁻¹ times the neighbour's right-hand side and its further coupling.
    r0 = tl.load(other + _RHS, live, 0)
    r1 = tl.load(other + _RHS + 1, live, 0) - ratio * r0
    f00, f01 = tl.load(other + SIDE, live, 0), tl.load(other + SIDE + 1, live, 0)
    f10 = tl.load(other + SIDE + 2, live, 0) - ratio * f00
    f11 = tl.load(other + SIDE + 3, live, 0) - ratio * f01
    reduced = (
        tl.load(own, live, 0) - h00 * g00 - h01 * g01,
        tl.load(own + 1, live, 0) - h00 * g10 - h01 * g11,
        tl.load(own + 2, live, 0) - h10 * g10 - h11 * g11,
        tl.load(own + _RHS, live, 0) - h00 * r0 - h01 * r1,
        tl.load(own + _RHS + 1, live, 0) - h10 * r0 - h11 * r1,
    )
    # The compiler may give an element's loads and its stores to different threads.
    tl.debug_barrier()
    for place in tl.static_range(5):
        tl.store(own + place, reduced[place], live)
    tl.store(own + SIDE, -h00 * f00 - h01 * f10, live)
    tl.store(own + SIDE + 1, -h00 * f01 - h01 * f11, live)
    tl.store(own + SIDE + 2, -h10 * f00 - h11 * f10, live)
    tl.store(own + SIDE + 3, -h10 * f01 - h11 * f11, live)
    tl.debug_barrier()


@triton.jit
def _coupled(coupling, other, live):
    """Return a coupling times a neighbour's solution."""
    x0, x1 = tl.load(other + _RHS, live, 0), tl.load(other + _RHS + 1, live, 0)
    top = tl.load(coupling, live, 0) * x0 + tl.load(coupling + 1, live, 0) * x1
    return top, tl.load(coupling + 2, live, 0) * x0 + tl.load(coupling + 3, live, 0) * x1


@triton.jit
def _substitute(own, distance, live, has_before, has_after):
    """Solve pairs whose neighbours are solved."""
    before0, before1 = _coupled(own + _BEFORE, own - distance, has_before)
    after0, after1 = _coupled(own + _AFTER, own + distance, has_after)
    ratio, upper, lower = _factor(own, live)
    r0 = tl.load(own + _RHS, live, 0) - before0 - after0
    x1 = (tl.load(own + _RHS + 1, live, 0) - before1 - after1 - ratio * r0) * lower
    tl.debug_barrier()
    tl.store(own + _RHS, r0 * upper - ratio * x1, live)
    tl.store(own + _RHS + 1, x1, live)
