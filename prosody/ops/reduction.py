"""Pentadiagonal systems by cyclic reduction, in plain tensor operations.

Pairing the frames makes the matrix block tridiagonal with 2 × 2 blocks. Each pair's equation is
kept as x[i] + L·x[i − s] + U·x[i + s] = r, and the rows [L | U | r] have shape (2, 5, B, pairs).
Substituting the two neighbours' equations doubles the stride s.
"""

import torch
from torch import Tensor
from torch.nn.functional import pad

from prosody.ops.scan import Elements, doubling_loop, interleave
from prosody.ops.shapes import positions


def solve_by_reduction(bands: Tensor, rhs: Tensor) -> Tensor:
    """Solve R·x = rhs, shape (B, T), where `bands[b, t, j]` is R[t, t + j] and 0 past the end."""
    rows = _paired_rows(bands, rhs)
    if torch.compiler.is_exporting():
        pairs = doubling_loop(_reduce_all, (rows,))[0][:, 4]
    else:
        pairs = _reduce_by_halves(rows)[:, 0]
    return pairs.permute(1, 2, 0).flatten(1).index_select(1, positions(rhs))


def _paired_rows(bands: Tensor, rhs: Tensor) -> Tensor:
    # Two frames of zeros at each end, but with ones on the diagonal, are equations of their own.
    main = pad(bands[..., 0], (2, 2), value=1.0)
    rest = pad(torch.stack([bands[..., 1], bands[..., 2], rhs]), (2, 2))
    table = torch.cat([main.unsqueeze(0), rest])
    start = 2 * torch.arange(rhs.shape[1] // 2 + 1, device=rhs.device)
    before_0, before_1, own_0, own_1 = (table.index_select(2, start + k) for k in range(4))
    zero = torch.zeros_like(own_0[0])
    top = torch.stack([before_0[2], before_1[1], own_0[2], zero, own_0[3]])
    bottom = torch.stack([zero, before_1[2], own_1[1], own_1[2], own_1[3]])
    return _divide(own_0[0], own_0[1], own_0[1], own_1[0], top, bottom)


def _divide(a: Tensor, b: Tensor, c: Tensor, d: Tensor, top: Tensor, bottom: Tensor) -> Tensor:
    """Solve [[a, b], [c, d]]·x = [top, bottom] by elimination, which is stabler than an inverse."""
    ratio = c / a
    second = (bottom - ratio * top) / (d - ratio * b)
    return torch.stack([(top - b * second) / a, second])


def _times(block: Tensor, rows: Tensor) -> Tensor:
    return block[:, :1] * rows[:1] + block[:, 1:] * rows[1:]


def _substitute(before: Tensor, rows: Tensor, after: Tensor) -> Tensor:
    lower, upper, rhs = rows.split(2, dim=1)
    far_left, back_left, rhs_left = _times(lower, before).split(2, dim=1)
    back_right, far_right, rhs_right = _times(upper, after).split(2, dim=1)
    # Both sides are negated, which saves negating the two far blocks.
    (a, b), (c, d) = (row.unbind() for row in (back_left + back_right).unbind())
    top, bottom = torch.cat([far_left, far_right, rhs_left + rhs_right - rhs], dim=1).unbind()
    return _divide(a - 1, b, c, d - 1, top, bottom)


def _reduce_by_halves(rows: Tensor) -> Tensor:
    """Solve for the even pairs, then for the odd ones between. Returns shape (2, 1, B, pairs)."""
    if rows.shape[-1] == 1:
        return rows[:, 4:]
    even, odd = rows[..., ::2], rows[..., 1::2]
    evens, odds = even.shape[-1], odd.shape[-1]
    around = pad(odd, (1, 1))
    known = _reduce_by_halves(_substitute(around[..., :evens], even, around[..., 1 : evens + 1]))
    lower, upper, rhs = odd.split(2, dim=1)
    following = pad(known, (0, 1))[..., 1 : odds + 1]
    return interleave(known, rhs - _times(lower, known[..., :odds]) - _times(upper, following))


def _reduce_all(state: Elements, index: Tensor, stride: Tensor) -> Elements:
    """Double the stride of every pair at once, so that the shape stays the same."""
    (rows,) = state
    # A neighbour beyond either end is multiplied by zero, so any row can stand in for it.
    before = rows.index_select(-1, (index - stride).clamp(min=0))
    after = rows.index_select(-1, (index + stride).minimum(index.amax(0)))
    return (_substitute(before, rows, after),)
