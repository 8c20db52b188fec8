"""The contour that best agrees with Gaussian beliefs about local views of it."""

from contextlib import AbstractContextManager
from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import pad

from prosody.ops.banded import solve_outputs
from prosody.ops.constants import constant
from prosody.ops.kernels import kernel_lengths, room_for, run_backward, run_kernel
from prosody.ops.paths import (
    Kernels,
    Solver,
    cast,
    choice,
    choosing,
    kernels_for,
    widened,
    widened_together,
)
from prosody.ops.reduction import solve_by_reduction
from prosody.ops.shapes import (
    check_lengths,
    check_shape,
    length_mask,
    positions,
    row_lengths,
)
from prosody.ops.trials import FRAMES, TRIALS, Trial, noise

# A few rounding errors' worth, added to the diagonal so that a singular system has a solution.
_RIDGE = 1e-15
_DELTA_WINDOWS = ((0.0, 1.0, 0.0), (-0.5, 0.0, 0.5), (1.0, -2.0, 1.0))
_SPLINE_WINDOWS = ((0.0, 1.0, 0.0), (0.0, -1.0, 1.0), (1.0, -2.0, 1.0))
_LEAST_SMOOTHING = 1e-12


def generating_by(solver: Solver) -> AbstractContextManager[None]:
    """Make this thread's tensor path generate by a solver that suits an exporter's runtime.

    It takes the arguments of `generate`, then the share of itself that the diagonal grows by.
    """
    return choosing("solver", solver)


def generate(
    mean: Tensor, precision: Tensor, windows: Tensor, lengths: Tensor | None = None
) -> Tensor:
    """Return the f that minimises Σₜ Σₖ precision·(windowₖ·f[t−1..t+1] − mean)².

    A term whose window has a non-zero tap outside the row is dropped. The normal equations are
    built and solved in float64. A frame that no term touches comes out as 0, and where the terms
    leave a level or a slope free, the result is one of the minimisers.

    Args:
        mean: Shape (B, T, K).
        precision: Zero or more, shape (B, T, K).
        windows: Taps on frames t − 1, t and t + 1, shape (B, K, 3) or (K, 3).
        lengths: Frames in each row, shape (B,).

    Returns:
        The contour in the dtype of `mean`, shape (B, T), zero beyond `lengths`.

    Example:
        The first frame is 5, and each frame is 1 below the next.

        >>> windows = torch.tensor([[0.0, 1.0, 0.0], [0.0, -1.0, 1.0]])
        >>> precision = torch.tensor([[[1.0, 1.0], [0.0, 1.0], [0.0, 1.0]]])
        >>> ops.generate(torch.tensor([[[5.0, 1.0]] * 3]), precision, windows)
        tensor([[5., 6., 7.]])

    Reference:
        Tokuda, Yoshimura, Masuko, Kobayashi and Kitamura, "Speech Parameter Generation Algorithms
        for HMM-Based Speech Synthesis", ICASSP 2000.
    """
    check_shape("mean", mean, "B", "T", "K")
    check_shape("precision", precision, *mean.shape)
    check_lengths(mean, lengths)
    if windows.ndim == 2:
        windows = windows.expand(mean.shape[0], -1, -1)
    check_shape("windows", windows, mean.shape[0], mean.shape[2], 3)
    return _generate(mean, precision, cast(windows, torch.float64), lengths, _RIDGE)


def mlpg(mean: Tensor, variance: Tensor, lengths: Tensor | None = None) -> Tensor:
    """Return the most likely contour under Gaussians on its value, Δ and ΔΔ.

    The windows are (−½, 0, ½) and (1, −2, 1). Δ and ΔΔ do not count on a row's end frames.

    Args:
        mean: Shape (B, T, 3).
        variance: Positive, shape (B, T, 3).
        lengths: Frames in each row, shape (B,).

    Returns:
        The contour, shape (B, T), zero beyond `lengths`.

    Example:
        A peak is flattened by the belief that Δ and ΔΔ are zero.

        >>> mean = torch.tensor([[[0.0, 0.0, 0.0], [7.0, 0.0, 0.0], [0.0, 0.0, 0.0]]])
        >>> ops.mlpg(mean, variance=torch.ones(1, 3, 3))
        tensor([[2., 3., 2.]])

    Reference:
        Tokuda, Yoshimura, Masuko, Kobayashi and Kitamura, "Speech Parameter Generation Algorithms
        for HMM-Based Speech Synthesis", ICASSP 2000.
    """
    check_shape("mean", mean, "B", "T", 3)
    check_shape("variance", variance, *mean.shape)
    check_lengths(mean, lengths)
    beliefs = widened_together(mean, variance)
    kernels = kernels_for("generate", beliefs[0])
    if kernels == "cpu":
        return cast(_MLPG.apply(*beliefs, kernel_lengths(mean, lengths)), mean.dtype)
    variance = beliefs[1] if kernels else variance.double()
    variance = torch.where(length_mask(mean, lengths).unsqueeze(2), variance, 1)
    return _generate(mean, 1 / variance, _fixed_windows(_DELTA_WINDOWS, mean), lengths, ridge=0.0)


def smoothing_spline(
    values: Tensor, weight: Tensor, smoothing: float, lengths: Tensor | None = None
) -> Tensor:
    """Return the discrete cubic spline f that minimises Σ weight·(f − values)² + smoothing·Σ(Δ²f)².

    It runs straight on beyond the outer knots. It is level through a single knot, and 0 with none.

    Args:
        values: Shape (B, T). Only the knots are read.
        weight: Positive at knots and zero elsewhere, shape (B, T).
        smoothing: Zero interpolates. With knots of weight 1 every n frames, n³ smooths over
            about one knot on each side.
        lengths: Frames in each row, shape (B,).

    Returns:
        The spline, shape (B, T), zero beyond `lengths`.

    Example:
        >>> values = torch.tensor([[1.0, 0.0, 0.0, 4.0, 0.0]])
        >>> ops.smoothing_spline(values, weight=(values > 0).float(), smoothing=1.0)
        tensor([[1., 2., 3., 4., 5.]])

    Reference:
        Eilers, "A Perfect Smoother", Analytical Chemistry 75(14), 2003.
    """
    check_shape("values", values, "B", "T")
    check_shape("weight", weight, *values.shape)
    check_lengths(values, lengths)
    if smoothing < 0:
        raise ValueError(f"smoothing must be zero or more, not {smoothing}.")
    inside = length_mask(values, lengths)
    knot = inside & (weight > 0)
    knots = knot.sum(dim=1, keepdim=True)
    heights = torch.where(knot, widened(values), 0)
    # Rounding errors across long gaps scale with the values, so their level is taken out.
    level = heights.sum(dim=1, keepdim=True) / knots.clamp(min=1)
    zero = torch.zeros_like(heights)
    pull = torch.where(knot, cast(weight, heights.dtype), 0) / max(smoothing, _LEAST_SMOOTHING)
    # Fewer than two knots leave the slope free, and a penalty on Δf settles it.
    precision = torch.stack([pull + (knots == 0), zero + (knots < 2), zero + 1], dim=2)
    mean = torch.stack([heights - level, zero, zero], dim=2)
    spline = _generate(mean, precision, _fixed_windows(_SPLINE_WINDOWS, mean), lengths, ridge=0.0)
    return cast(torch.where(inside, spline + level, 0), values.dtype)


def _fixed_windows(taps: tuple[tuple[float, ...], ...], batch: Tensor) -> Tensor:
    return constant(taps, batch, torch.float64).expand(batch.shape[0], -1, -1)


def _generate(
    mean: Tensor, precision: Tensor, windows: Tensor, lengths: Tensor | None, ridge: float
) -> Tensor:
    beliefs = widened_together(mean, precision)
    if kernels := kernels_for("generate", beliefs[0]):
        contour = _Generate.apply(kernels, *beliefs, windows, kernel_lengths(mean, lengths), ridge)
    else:
        solver = choice.solver or _generate_by_reduction
        contour = solver(widened(mean), precision, windows, lengths, ridge)
    return cast(contour, mean.dtype)


def _generate_by_reduction(
    mean: Tensor, precision: Tensor, windows: Tensor, lengths: Tensor | None, ridge: float
) -> Tensor:
    # Frames go last, so that every operation runs along contiguous memory.
    frame, taps = positions(mean), windows.transpose(1, 2)
    reaches_back, _, reaches_on = (windows != 0).long().split(1, dim=2)
    kept = (frame >= reaches_back) & (frame < row_lengths(mean, lengths).unsqueeze(2) - reaches_on)
    precision = torch.where(kept, precision.transpose(1, 2), 0).double()
    pull = precision * torch.where(kept, mean.transpose(1, 2), 0).double()

    def around(values: Tensor) -> Tensor:
        """Stack the terms of frames t + 1, t and t − 1, whose taps 0, 1 and 2 fall on t."""
        padded = pad(values, (1, 1))
        return torch.cat([padded[..., 2:], values, padded[..., :-2]], dim=1)

    further = pad(taps, (0, 0, 0, 2))
    products = torch.stack([taps * further[:, band : band + 3] for band in range(3)], dim=1)
    main, near, far = (products.flatten(2) @ around(precision)).unbind(1)
    rhs = (taps.flatten(1).unsqueeze(1) @ around(pull)).squeeze(1)
    contour = solve_by_reduction(torch.where(main == 0, 1, main + main * ridge), near, far, rhs)
    # The padding is 0 already, but would pass a gradient to the taps of 0 that reach it.
    return torch.where(length_mask(mean, lengths), contour, 0)


class _Generate(torch.autograd.Function):
    @staticmethod
    def forward(
        ctx: Any,
        kernels: Kernels,
        mean: Tensor,
        precision: Tensor,
        windows: Tensor,
        lengths: Tensor,
        ridge: float,
    ) -> Tensor:
        contour, systems = outputs = solve_outputs(kernels, mean, any(ctx.needs_input_grad))
        ctx.kernels = kernels
        run_kernel(
            f"{kernels}.banded.generate", [mean, precision, windows, lengths], outputs, ridge
        )
        ctx.save_for_backward(mean, precision, windows, systems, lengths)
        return contour

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        saved = ctx.saved_tensors  # Activation checkpointing allows one reading.
        grads = [room_for(tensor) for tensor in saved[:3]]
        run_backward(f"{ctx.kernels}.banded.generate_backward", grad, saved, grads)
        return None, *grads, None, None


class _MLPG(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, mean: Tensor, variance: Tensor, lengths: Tensor) -> Tensor:
        contour, systems = outputs = solve_outputs("cpu", mean, any(ctx.needs_input_grad))
        run_kernel("cpu.banded.mlpg", [mean, variance, lengths], outputs)
        ctx.save_for_backward(mean, variance, systems, lengths)
        return contour

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        saved = ctx.saved_tensors  # Activation checkpointing allows one reading.
        grads = [room_for(tensor) for tensor in saved[:2]]
        run_backward("cpu.banded.mlpg_backward", grad, saved, grads)
        return *grads, None


def _trial(size: int) -> Trial:
    shape = len(FRAMES), max(FRAMES), len(_SPLINE_WINDOWS)
    windows = torch.tensor(_SPLINE_WINDOWS) * (1 + noise(len(FRAMES), len(_SPLINE_WINDOWS), 1))
    return Trial(
        generate, [noise(*shape) - 0.5, 0.1 + noise(*shape), windows, torch.tensor(FRAMES)]
    )


TRIALS["generate"] = _trial
