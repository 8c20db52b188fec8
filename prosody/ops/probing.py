"""Large quadratic costs whose unknowns are tied only to their neighbours, in tensor operations.

The Hessian is taken to be block tridiagonal. Unknowns three blocks apart then share no equation,
so one product with the Hessian reads all their columns at once. Newton steps with that matrix
correct for the couplings that it leaves out.
"""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.nn.functional import pad

from prosody.ops.scan import interleave

# The matrix carries no gradient, and each step makes one more order of derivative exact.
_STEPS = 3
_SETTLED = 1e-7


def minimise(
    gradient: Callable[[Tensor], Tensor],
    hessian_times: Callable[[Tensor], Tensor],
    start: Tensor,
    width: int,
) -> Tensor:
    """Return where `gradient` is zero, or NaN in a row whose couplings reach too far to find it.

    Args:
        gradient: Of each row's cost, from shape (B, M) to the same.
        hessian_times: The linear part of `gradient`.
        start: Shape (B, M).
        width: Unknowns further apart than this must be next to uncoupled.
    """
    size = start.shape[1]
    with torch.no_grad():
        lower, main, upper = _probe(hessian_times, start, width)
    solution = start
    first = slope = gradient(start)
    for _ in range(_STEPS):
        rhs = pad(slope, (0, -size % width)).unflatten(1, (-1, width, 1))
        solution = solution - _solve_blocks(lower, main, upper, rhs).flatten(1)[:, :size]
        slope = gradient(solution)
    settled = slope.abs().amax(1, keepdim=True) <= _SETTLED * first.abs().amax(1, keepdim=True)
    return solution * torch.where(settled, 1, torch.nan)


def _probe(times: Callable[[Tensor], Tensor], like: Tensor, width: int) -> tuple[Tensor, ...]:
    """Return the blocks left of, on and right of the diagonal, each (B, blocks, width, width)."""
    rows, size = like.shape
    place = torch.arange(size + -size % width, device=like.device).unsqueeze(1)
    span = torch.arange(3 * width, device=like.device)
    probes = (place[:size] % (3 * width) == span).T.to(like.dtype).unsqueeze(1).expand(-1, rows, -1)
    answers = torch.cat([torch.vmap(times, out_dims=2)(some) for some in probes.split(width)], 2)
    column = (place // width - 1) * width + span
    answers = pad(answers, (0, 0, 0, -size % width))
    entries = answers.gather(2, (column % (3 * width)).expand(rows, -1, -1))
    # Unknowns that only fill the last block get the equation x = 0.
    inside = (column >= 0) & (column < size) & (place < size)
    entries = torch.where(inside, entries, (column == place).to(like.dtype))
    return tuple(entries.unflatten(1, (-1, width)).split(width, dim=3))


def _solve_blocks(lower: Tensor, main: Tensor, upper: Tensor, rhs: Tensor) -> Tensor:
    """Solve by cyclic reduction. `rhs` and the result have shape (B, blocks, width, 1)."""
    count, width = main.shape[1:3]
    if count == 1:
        return torch.linalg.solve_ex(main, rhs)[0]
    evens, odds, parts = count - count // 2, count // 2, [width, width, 1]
    odd = torch.linalg.solve_ex(main[:, 1::2], torch.cat([lower, upper, rhs], 3)[:, 1::2])[0]
    around = pad(odd, (0, 0, 0, 0, 1, 1))
    far_left, back_left, rhs_left = (lower[:, ::2] @ around[:, :evens]).split(parts, 3)
    back_right, far_right, rhs_right = (upper[:, ::2] @ around[:, 1 : evens + 1]).split(parts, 3)
    known = _solve_blocks(
        -far_left,
        main[:, ::2] - back_left - back_right,
        -far_right,
        rhs[:, ::2] - rhs_left - rhs_right,
    )
    by_before, by_after, own = odd.split(parts, 3)
    after = pad(known, (0, 0, 0, 0, 0, 1))[:, 1 : odds + 1]
    between = own - by_before @ known[:, :odds] - by_after @ after
    return interleave(known.movedim(1, 3), between.movedim(1, 3)).movedim(3, 1)
