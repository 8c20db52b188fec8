"""Symmetric positive definite pentadiagonal systems."""

import torch
from torch import Tensor

from prosody.ops.paths import cast, widened
from prosody.ops.reduction import solve_by_reduction
from prosody.ops.shapes import check_shape, positions, row_lengths


def banded_solve(bands: Tensor, rhs: Tensor, lengths: Tensor | None = None) -> Tensor:
    """Solve R·x = rhs in float64, for R symmetric positive definite with two bands on each side.

    Args:
        bands: `bands[b, t, j]` is R[t, t + j] and R[t + j, t], shape (B, T, 3).
            Entries that reach past a row's length are ignored.
        rhs: Shape (B, T).
        lengths: Unknowns in each row, shape (B,).

    Returns:
        x, shape (B, T), zero beyond `lengths`.
    """
    check_shape("rhs", rhs, "B", "T")
    check_shape("bands", bands, *rhs.shape, 3)
    check_shape("lengths", lengths, rhs.shape[0])
    remaining = row_lengths(rhs, lengths) - positions(rhs)
    offsets = torch.arange(3, device=rhs.device)
    inside = torch.where(offsets < remaining.unsqueeze(2), bands.double(), (offsets == 0).double())
    solution = solve_by_reduction(inside, torch.where(remaining > 0, widened(rhs).double(), 0))
    return cast(solution, rhs.dtype)
