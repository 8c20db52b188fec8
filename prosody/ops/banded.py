"""Symmetric positive definite pentadiagonal systems."""

from typing import Any

import torch
from torch import Tensor

from prosody.ops.kernels import kernel_lengths, room_for, run_backward, run_kernel
from prosody.ops.paths import Kernels, cast, kernels_for, widened, widened_together
from prosody.ops.reduction import solve_by_reduction
from prosody.ops.shapes import check_lengths, check_shape, positions, row_lengths
from prosody.ops.trials import FRAMES, TRIALS, Trial, noise


def banded_solve(bands: Tensor, rhs: Tensor, lengths: Tensor | None = None) -> Tensor:
    """Solve R·x = rhs in float64, for R symmetric positive definite with two bands on each side.

    Args:
        bands: `bands[b, t, j]` is R[t, t + j] and R[t + j, t], shape (B, T, 3).
            Entries that reach past a row's length are ignored.
        rhs: Shape (B, T).
        lengths: Unknowns in each row, shape (B,).

    Returns:
        x, shape (B, T), zero beyond `lengths`.

    Example:
        >>> bands = torch.tensor([[[2.0, -1.0, 0.0]] * 3])
        >>> ops.banded_solve(bands, torch.tensor([[0.0, 0.0, 4.0]]))
        tensor([[1., 2., 3.]])

    Reference:
        Golub and Van Loan, Matrix Computations, 4th edition, 2013, sections 4.3 and 4.5.
    """
    check_shape("rhs", rhs, "B", "T")
    check_shape("bands", bands, *rhs.shape, 3)
    check_lengths(rhs, lengths)
    system = widened_together(bands, rhs)
    if kernels := kernels_for("banded_solve", system[0]):
        return cast(_Solve.apply(kernels, *system, kernel_lengths(rhs, lengths)), rhs.dtype)
    remaining = row_lengths(rhs, lengths) - positions(rhs)
    offsets = torch.arange(3, device=rhs.device)
    inside = torch.where(offsets < remaining.unsqueeze(2), bands.double(), (offsets == 0).double())
    main, near, far = inside.unbind(2)
    solution = solve_by_reduction(
        main, near, far, torch.where(remaining > 0, widened(rhs).double(), 0)
    )
    return cast(solution, rhs.dtype)


def solve_outputs(kernels: Kernels, batch: Tensor, for_backward: bool) -> list[Tensor]:
    """Return room for the solutions of a (B, T, ...) batch, and for the kernels' factors."""
    rows, frames = batch.shape[:2]
    kept = rows if for_backward or kernels == "gpu" else min(rows, 2)
    systems = batch.new_empty(kept, 4, frames + 2, dtype=torch.float64)
    return [batch.new_empty(rows, frames), systems]


class _Solve(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, kernels: Kernels, bands: Tensor, rhs: Tensor, lengths: Tensor) -> Tensor:
        solution, systems = outputs = solve_outputs(kernels, rhs, any(ctx.needs_input_grad))
        run_kernel(f"{kernels}.banded.solve", [bands, rhs, lengths], outputs)
        ctx.kernels = kernels
        ctx.save_for_backward(systems, lengths)
        return solution

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        grads = [grad.new_empty(*grad.shape, 3), room_for(grad)]
        run_backward(f"{ctx.kernels}.banded.solve_backward", grad, ctx.saved_tensors, grads)
        return None, *grads, None


def _trial(size: int) -> Trial:
    shape = len(FRAMES), max(FRAMES)
    bands = noise(*shape, 3) + torch.tensor([6, -2, 0])
    return Trial(banded_solve, [bands, noise(*shape), torch.tensor(FRAMES)])


TRIALS["banded_solve"] = _trial
