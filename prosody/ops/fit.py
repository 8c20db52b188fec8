"""The straight pitch targets whose filtered contour lies closest to a natural one."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import torch
from torch import Tensor

from prosody.ops.filters import check_filter, gaussian_filter, gaussian_taps, scan_filter
from prosody.ops.kernels import check_first_order, kernel_lengths, room_for, run_kernel
from prosody.ops.paths import Kernels, cast, kernels_for, widened
from prosody.ops.probing import minimise
from prosody.ops.shapes import check_shape, exporting, length_mask
from prosody.ops.trials import TRIALS, Trial, noise

_FILTERS = {"damped": scan_filter, "gaussian": gaussian_filter}
# A step between neighbouring heights is charged as the slope that climbs it in this time.
_STEP_SECONDS = 0.2
# Keeps the system positive definite when nothing else does.
_FLOOR = 1e-12
# The tensor path works in blocks of at least this many syllables and, on average, seconds.
_BLOCK_SYLLABLES, _BLOCK_SECONDS = 16, 3.0


def fit_targets(
    contour: Tensor,
    weight: Tensor,
    syllable: Tensor,
    offset_seconds: Tensor,
    alpha: Tensor,
    syllable_count: int,
    frame_period: float = 0.005,
    lengths: Tensor | None = None,
    slope_penalty: float = 2e-5,
    filter: str = "damped",
) -> tuple[Tensor, Tensor]:
    """Fit each syllable's height and slope by exact least squares on the filtered target.

    The target is u[t] = height[syllable[t]] + slope[syllable[t]]·offset_seconds[t]. The fit
    minimises

        frame_period·Σ weight·(filter(u) − contour)²
            + slope_penalty·(Σ slope² + Σ (step between neighbouring heights / 0.2 s)²)

    so a syllable with no weight lies level between its neighbours, and the contour's unit and
    zero do not matter. Time and memory are linear in the length.

    Beyond 48 syllables, all but the CPU's kernel need them numbered in order of time, and the
    tensor path needs a filter that forgets within 16 syllables and 3 seconds. A row that cannot be
    fitted comes out as NaN.

    Args:
        contour: Shape (B, T). Frames of weight zero are not read.
        weight: About 1 on voiced frames and 0 elsewhere, shape (B, T).
        syllable: The syllable that owns each frame, shape (B, T).
        offset_seconds: Each frame's time from where its syllable's height is meant, shape (B, T).
        alpha: The filter's α, shape (B,).
        syllable_count: N. Syllables after a row's last repeat its height, with slope 0.
        frame_period: Seconds between frames.
        lengths: Frames in each row, shape (B,).
        slope_penalty: In seconds cubed. A voiced syllable of d seconds holds its slope with
            about d³/12.
        filter: "damped" for `target_filter`, or "gaussian".

    Returns:
        Heights, and slopes per second, each of shape (B, N).

    Example:
        >>> frame, alpha = torch.arange(80)[None], torch.tensor([30.0])
        >>> contour = ops.target_filter(torch.where(frame < 40, 2.0, -3.0), alpha)
        >>> frames = contour, torch.ones(1, 80), frame // 40, (frame % 40 - 19.5) * 0.005
        >>> height, slope = ops.fit_targets(*frames, alpha, syllable_count=2, slope_penalty=0)
        >>> height
        tensor([[ 2., -3.]])

    Reference:
        Na and Garner, "Convolutional Pitch Target Approximation Model for Speech Synthesis", 2013.
    """
    check_filter(contour, alpha, frame_period, lengths)
    check_shape("weight", weight, *contour.shape)
    check_shape("syllable", syllable, *contour.shape)
    check_shape("offset_seconds", offset_seconds, *contour.shape)
    if filter not in _FILTERS:
        raise ValueError(f"filter must be 'damped' or 'gaussian', not {filter!r}.")
    if slope_penalty < 0:
        raise ValueError(f"slope_penalty must be zero or more, not {slope_penalty}.")
    inside = length_mask(contour, lengths)
    counted = inside & (weight > 0)
    weight = torch.where(counted, weight.double(), 0) * frame_period
    values = torch.where(counted, widened(contour).double(), 0)
    level = (weight * values).sum(1, keepdim=True) / weight.sum(1, keepdim=True).clamp(min=_FLOOR)
    syllable = torch.where(inside, syllable.long(), 0)
    problem = _Problem(syllable, syllable_count, frame_period, lengths, slope_penalty, filter)
    data = values - level, weight, torch.where(inside, offset_seconds.double(), 0), alpha.double()
    kernels = kernels_for("fit_targets", data[0])
    if kernels is None or (kernels, filter) == ("gpu", "gaussian"):
        solution = problem.solve(*data)
    else:
        solution = _Fit.apply(kernels, problem, *data)
    return cast(solution[:, ::2] + level, contour.dtype), cast(solution[:, 1::2], contour.dtype)


@dataclass(frozen=True)
class _Problem:
    """The parts of a fit that have no gradient. Unknowns alternate between height and slope."""

    syllable: Tensor
    count: int
    frame_period: float
    lengths: Tensor | None
    slope_penalty: float
    filter: str

    def ridges(self) -> tuple[float, float]:
        """Return the penalties on slopes and on steps between heights."""
        ridge = self.slope_penalty + _FLOOR
        return ridge, ridge / _STEP_SECONDS**2

    def lines(self, unknowns: Tensor) -> tuple[Tensor, Tensor]:
        """Return the height and slope at each frame."""
        index = 2 * self.syllable
        return unknowns.gather(1, index), unknowns.gather(1, index + 1)

    def contour(self, unknowns: Tensor, offset: Tensor, alpha: Tensor) -> Tensor:
        height, slope = self.lines(unknowns)
        return _FILTERS[self.filter](
            height + slope * offset, alpha, self.frame_period, self.lengths
        )

    def cost(
        self, unknowns: Tensor, values: Tensor, weight: Tensor, offset: Tensor, alpha: Tensor
    ) -> Tensor:
        error = self.contour(unknowns, offset, alpha) - values
        heights, slopes = unknowns[:, ::2], unknowns[:, 1::2]
        slope_ridge, step_ridge = self.ridges()
        return (
            (weight * error.square()).sum()
            + slope_ridge * slopes.square().sum()
            + step_ridge * heights.diff().square().sum()
            + _FLOOR * heights[:, 0].square().sum()
        )

    def solve(self, values: Tensor, weight: Tensor, offset: Tensor, alpha: Tensor) -> Tensor:
        """Solve in tensor operations: all at once, or in blocks if that takes fewer filterings."""
        if exporting():
            return self.solve_dense(values, weight, offset, alpha)
        syllables_a_second = self.count / (max(values.shape[1], 1) * self.frame_period)
        block = max(_BLOCK_SYLLABLES, math.ceil(_BLOCK_SECONDS * syllables_a_second))
        if self.count <= 3 * block:
            return self.solve_dense(values, weight, offset, alpha)

        def gradient(values: Tensor, unknowns: Tensor) -> Tensor:
            return torch.func.grad(self.cost)(unknowns, values, weight, offset, alpha)

        start, level = values.new_zeros(len(values), 2 * self.count), torch.zeros_like(values)
        return minimise(partial(gradient, values), partial(gradient, level), start, 2 * block)

    def solve_dense(self, values: Tensor, weight: Tensor, offset: Tensor, alpha: Tensor) -> Tensor:
        eye = torch.eye(2 * self.count, dtype=values.dtype, device=values.device)
        units = eye.unsqueeze(1).expand(-1, len(values), -1)
        design = torch.vmap(self.contour, (0, None, None), 1)(units, offset, alpha)
        weighted = design * weight.unsqueeze(1)
        slopes, steps, first = eye[1::2], eye[::2].diff(dim=0), eye[:1]
        slope_ridge, step_ridge = self.ridges()
        normal = weighted @ design.mT + _FLOOR * first.T @ first
        normal = normal + slope_ridge * slopes.T @ slopes + step_ridge * steps.T @ steps
        solution: Tensor = torch.linalg.solve_ex(normal, weighted @ values.unsqueeze(2))[0]
        return solution.squeeze(2)

    def solve_by(
        self,
        kernels: Kernels,
        values: Tensor,
        weight: Tensor,
        offset: Tensor,
        alpha: Tensor,
        extra_rhs: Tensor,
    ) -> Tensor:
        if self.filter == "gaussian":
            response = gaussian_taps(alpha, self.frame_period)
        else:
            response = 1 / (1 + alpha.unsqueeze(1) * self.frame_period)
        solution = extra_rhs.clone(memory_format=torch.contiguous_format)
        lengths = kernel_lengths(values, self.lengths)
        inputs = [values, weight, self.syllable, offset, response, lengths]
        run_kernel(f"{kernels}.fit.solve", inputs, [solution], *self.ridges(), _FLOOR)
        return solution

    def residual_gradients(
        self, kernels: Kernels, solution: Tensor, adjoint: Tensor, *data: Tensor
    ) -> tuple[Tensor, ...]:
        """Differentiate Σ weight·(values − damped(solution))·damped(adjoint) to `data`."""
        values, weight, offset, alpha = data
        # Both contours go through the filter as one batch.
        heights, slopes = map(
            torch.stack, zip(self.lines(solution), self.lines(adjoint), strict=True)
        )
        targets = (heights + slopes * offset).flatten(0, 1)
        rows = [alpha.repeat(2), kernel_lengths(values, self.lengths).repeat(2)]
        contours, period = room_for(targets), float(self.frame_period)
        run_kernel(f"{kernels}.damped.forward", [targets, *rows], [contours], period)
        fitted, seen = contours.view_as(heights)
        error = values - fitted
        pulls, grads = (
            torch.cat([-weight * seen, weight * error]),
            [room_for(targets), room_for(rows[0])],
        )
        run_kernel(f"{kernels}.damped.backward", [pulls, contours, *rows], grads, period)
        by_offset = (grads[0].view_as(slopes) * slopes).sum(0)
        return weight * seen, error * seen, by_offset, grads[1].view(2, len(alpha)).sum(0)


class _Fit(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any,
        kernels: Kernels,
        problem: _Problem,
        values: Tensor,
        weight: Tensor,
        offset: Tensor,
        alpha: Tensor,
    ) -> Tensor:
        nothing = values.new_zeros(len(values), 2 * problem.count)
        solution = problem.solve_by(kernels, values, weight, offset, alpha, nothing)
        ctx.kernels, ctx.problem = kernels, problem
        ctx.save_for_backward(solution, values, weight, offset, alpha)
        return solution

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        check_first_order()
        problem, (solution, values, weight, offset, alpha) = ctx.problem, ctx.saved_tensors
        adjoint = problem.solve_by(
            ctx.kernels, torch.zeros_like(values), weight, offset, alpha, grad
        )
        # The normal equations' residual along the adjoint has the gradient that we want.
        if problem.filter == "damped":
            data = values, weight, offset, alpha
            return None, None, *problem.residual_gradients(ctx.kernels, solution, adjoint, *data)

        def residual(values: Tensor, weight: Tensor, offset: Tensor, alpha: Tensor) -> Tensor:
            error = values - problem.contour(solution, offset, alpha)
            total: Tensor = (weight * error * problem.contour(adjoint, offset, alpha)).sum()
            return total

        return None, None, *torch.func.grad(residual, (0, 1, 2, 3))(values, weight, offset, alpha)


def _trial(size: int) -> Trial:
    lengths, count = (40, 1, 0, 17), 5
    shape = len(lengths), max(lengths)
    syllable = (torch.arange(shape[1]) * count // shape[1]).repeat(shape[0], 1)
    syllable[-1] = count - 1 - syllable[-1]  # Syllables out of order have a kernel of their own.

    def fit(*arguments: Tensor) -> Tensor:
        contour, weight, syllable, offset, alpha, lengths = arguments
        return torch.cat(
            fit_targets(contour, weight, syllable, offset, alpha, count, 0.02, lengths)
        )

    contour, weight, offset = noise(3, *shape)
    alpha = 20 + 20 * noise(shape[0])
    return Trial(fit, [contour, weight, syllable, 0.1 * offset, alpha, torch.tensor(lengths)])


TRIALS["fit_targets"] = _trial
