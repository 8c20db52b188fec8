"""A small call of each operation that has kernels, to compare them with the plain path."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

TOLERANCE = {torch.float32: 1e-4, torch.float64: 1e-8}
"""The largest error of a sound kernel, as a share of the largest value."""

FRAMES = (530, 1, 0, 77)
"""Lengths that take a kernel through several blocks, and through its edge cases."""


@dataclass(frozen=True)
class Trial:
    """A function that returns one tensor, and its arguments."""

    function: Callable[..., Tensor]
    arguments: Sequence[Tensor]

    def to(self, device: torch.device, dtype: torch.dtype) -> Trial:
        """Return the trial on a device, with its floating arguments in `dtype`."""
        moved = [x.to(device, dtype if x.is_floating_point() else None) for x in self.arguments]
        return Trial(self.function, moved)

    def run(self) -> list[Tensor]:
        """Return the result, then the gradient of a fixed weighting of it to each argument."""
        arguments = [x.detach().requires_grad_(x.is_floating_point()) for x in self.arguments]
        result = self.function(*arguments)
        if not result.is_floating_point():
            return [result]
        leaves = [x for x in arguments if x.requires_grad]
        return [
            result.detach(),
            *torch.autograd.grad(result, leaves, noise(*result.shape).to(result)),
        ]


TRIALS: dict[str, Callable[[int], Trial]] = {}
"""By operation, what makes its trial for a size that its kernel is compiled for, or 0 for any."""


def noise(*shape: int) -> Tensor:
    """Return numbers from 0 to 1 that depend on the shape alone, and spare the caller's seed."""
    seeded = torch.Generator().manual_seed(sum(shape))
    return torch.rand(shape, generator=seeded, dtype=torch.float32, device="cpu")


def largest_difference(found: Sequence[Tensor], expected: Sequence[Tensor]) -> float:
    """Return the largest error in any tensor as a share of its largest value, or NaN."""
    pairs = zip(found, expected, strict=True)
    shares = [(x.double() - y).abs().max() / y.abs().max().clamp(min=1e-30) for x, y in pairs]
    return float(torch.stack(shares).max().detach())
