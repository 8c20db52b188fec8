"""Timing work that a device may do after the call has returned."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

import torch
from torch import Tensor

Work = Callable[[], object]


def with_backward(function: Callable[..., Tensor], *inputs: Tensor) -> Work:
    """Return the work of a function's forward pass, and of its backward pass to all the inputs."""
    leaves = [tensor.detach().requires_grad_() for tensor in inputs]
    grad = torch.randn_like(function(*leaves))
    return lambda: torch.autograd.grad(function(*leaves), leaves, grad)


def best_milliseconds(works: Sequence[Work], rounds: int, device: torch.device) -> list[float]:
    """Return each work's least time by the wall clock, over rounds in which they take turns."""
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            work()  # Otherwise each would pay for the caches that the other emptied.
            start = _when_idle(device)
            work()
            best[index] = min(best[index], 1000 * (_when_idle(device) - start))
    return best


def _when_idle(device: torch.device) -> float:
    if device.type != "cpu":
        torch.accelerator.synchronize(device)
    return time.perf_counter()
