"""Pentadiagonal systems by cyclic reduction, in plain tensor operations.

Pairing the frames makes the matrix block tridiagonal with 2 × 2 blocks. Each pair's equation is
kept as x[i] + L·x[i − s] + U·x[i + s] = r, and the rows [L | U | r] have shape (2, 5, B, pairs).
Substituting the two neighbours' equations doubles the stride s.
"""

import torch
from torch import Tensor
from torch.nn.functional import pad

from prosody.ops.scan import Elements, doubling_loop, interleave
from prosody.ops.shapes import exporting, positions, take

# A coupling below this moves a float64 solution by no more than the solve's own rounding.
_NEGLIGIBLE = 1e-15


def solve_by_reduction(main: Tensor, near: Tensor, far: Tensor, rhs: Tensor) -> Tensor:
    """Solve R·x = rhs. The bands R[t, t], R[t, t + 1] and R[t, t + 2] are 0 past R's edge.

    All have shape (B, T).
    """
    rows = _paired_rows(main, near, far, rhs)
    if exporting():
        pairs = doubling_loop(_reduce_all, (rows,), _coupled)[0][:, 4]
    else:
        pairs = _reduce_by_halves(rows)[:, 0]
    return take(pairs.permute(1, 2, 0).flatten(1), positions(rhs))


def _paired_rows(main: Tensor, near: Tensor, far: Tensor, rhs: Tensor) -> Tensor:
    start = 2 * torch.arange(rhs.shape[1] // 2 + 1, device=rhs.device)
    # The pair's own frames, and the two before. Frames beyond the ends get the equation x = 0.
    index = start + torch.arange(4, device=rhs.device).unsqueeze(1)

    def frames(band: Tensor, first: int, outside: float = 0.0) -> Elements:
        taken = take(pad(band, (2, 2), value=outside), index[first:])
        return taken.transpose(0, 1).unsqueeze(0).split(1, dim=1)

    main_0, main_1 = frames(main, 2, outside=1.0)
    near_before, near_0, near_1 = frames(near, 1)
    far_before_0, far_before_1, far_0, far_1 = frames(far, 0)
    rhs_0, rhs_1 = frames(rhs, 2)
    zero = torch.zeros_like(rhs_0)
    top = torch.cat([far_before_0, near_before, far_0, zero, rhs_0], dim=1)
    bottom = torch.cat([zero, far_before_1, near_1, far_1, rhs_1], dim=1)
    return _divide(main_0, near_0, near_0, main_1, top, bottom)


def _divide(a: Tensor, b: Tensor, c: Tensor, d: Tensor, top: Tensor, bottom: Tensor) -> Tensor:
    """Solve [[a, b], [c, d]]·x = [top, bottom] by elimination, which is stabler than an inverse."""
    ratio = c / a
    second = (bottom - ratio * top) / (d - ratio * b)
    return torch.cat([(top - b * second) / a, second])


def _times(left: Tensor, right: Tensor, rows: Tensor) -> Tensor:
    """Multiply `rows` by the 2 × 2 block that has these two columns."""
    top, bottom = rows.split(1)
    return left * top + right * bottom


def _substitute(before: Tensor, rows: Tensor, after: Tensor) -> Tensor:
    lower_0, lower_1, upper_0, upper_1, rhs = rows.split(1, dim=1)
    far_left, back_left, rhs_left = _times(lower_0, lower_1, before).split(2, dim=1)
    back_right, far_right, rhs_right = _times(upper_0, upper_1, after).split(2, dim=1)
    # Both sides are negated, which saves negating the two far blocks.
    a, b, c, d = (back_left + back_right).flatten(0, 1).split(1)
    top, bottom = torch.cat([far_left, far_right, rhs_left + rhs_right - rhs], dim=1).split(1)
    return _divide(a - 1, b, c, d - 1, top, bottom)


def _reduce_by_halves(rows: Tensor) -> Tensor:
    """Solve for the even pairs, then for the odd ones between. Returns shape (2, 1, B, pairs)."""
    if rows.shape[-1] == 1:
        return rows[:, 4:]
    even, odd = rows[..., ::2], rows[..., 1::2]
    evens, odds = even.shape[-1], odd.shape[-1]
    around = pad(odd, (1, 1))
    known = _reduce_by_halves(_substitute(around[..., :evens], even, around[..., 1 : evens + 1]))
    *blocks, rhs = odd.split(1, dim=1)
    from_before = _times(blocks[0], blocks[1], known[..., :odds])
    from_after = _times(blocks[2], blocks[3], pad(known, (0, 1))[..., 1 : odds + 1])
    return interleave(known, rhs - from_before - from_after)


def _reduce_all(state: Elements, index: Tensor, stride: Tensor, last: Tensor) -> Elements:
    """Double the stride of every pair at once, so that the shape stays the same."""
    (rows,) = state
    # A neighbour beyond either end is multiplied by zero, so any row can stand in for it.
    before = take(rows, (index - stride).clamp(min=0))
    after = take(rows, (index + stride).minimum(last))
    return (_substitute(before, rows, after),)


def _coupled(state: Elements) -> Tensor:
    # Testing each entry keeps a NaN in one sentence from ending the loop for the others.
    return (state[0][:, :4].abs() > _NEGLIGIBLE).any()
