"""The choice between the CPU's kernels, the GPU's kernels and plain tensor operations."""

import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from typing import Literal

import torch
from torch import Tensor

from prosody.ops.shapes import exporting
from prosody.ops.trials import TOLERANCE, TRIALS, largest_difference

Kernels = Literal["cpu", "gpu"]
Solver = Callable[[Tensor, Tensor, Tensor, Tensor | None, float], Tensor]

_SIDES = (0, 1, 2, 4, 8, 16, 32, 64)


class _Choice(threading.local):
    def __init__(self) -> None:
        # The compiler of torch 2.9 would read a default of the class in place of the thread's own.
        self.path: Literal["tensor", "triton", "unchecked triton"] | None = None
        self.solver: Solver | None = None


choice = _Choice()


@contextmanager
def choosing(setting: str, value: object) -> Iterator[None]:
    """Change one setting of this thread's `choice` for a while."""
    before = getattr(choice, setting)
    setattr(choice, setting, value)
    try:
        yield
    finally:
        setattr(choice, setting, before)


def tensor_path() -> AbstractContextManager[None]:
    """Make this thread use plain tensor operations and no kernels, on any device.

    This path imports neither numba nor Triton, so it is also the quicker way to process one
    sentence and exit.

    Example:
        >>> with ops.tensor_path():
        ...     ops.mlpg(torch.ones(1, 2, 3), torch.ones(1, 2, 3))
        tensor([[1., 1.]])
    """
    return choosing("path", "tensor")


def triton_path() -> AbstractContextManager[None]:
    """Make this thread send tensors of any device to the GPU's kernels.

    CPU tensors need Triton's interpreter: set TRITON_INTERPRET=1 before Python starts.

    Example:
        >>> with ops.triton_path():
        ...     ops.mlpg(torch.zeros(1, 2, 3, device="meta"), torch.ones(1, 2, 3, device="meta"))
        tensor(..., device='meta', size=(1, 2))
    """
    return choosing("path", "triton")


def kernels_for(operation: str, tensor: Tensor, size: int = 0) -> Kernels | None:
    """Return whose kernels run an operation on `tensor`, or None for plain tensor operations.

    Args:
        operation: One of `TRIALS`.
        tensor: In the dtype that the kernel would get.
        size: The side of a matrix that the GPU's kernel keeps in registers, if it has one.
    """
    path = choice.path
    if path == "tensor" or exporting():
        return None
    if path is None and not tensor.is_cuda:
        return "cpu" if tensor.is_cpu else None
    # Comparing, where arithmetic would do, keeps the side a constant under `torch.compile`.
    for side in _SIDES:
        if size <= side:
            unchecked = path == "unchecked triton" or tensor.is_meta
            trusted = unchecked or _trusted(operation, tensor.device, tensor.dtype, side)
            return "gpu" if trusted else None
    return None


def difference_from_plain(
    operation: str, device: torch.device, dtype: torch.dtype, size: int = 0, triton: bool = True
) -> float:
    """Return how far Triton's kernels, or else the CPU's, are from the plain path in a trial.

    That is the largest error of any result or gradient, as a share of its largest value.
    """
    trial = TRIALS[operation](size).to(device, dtype)
    with tensor_path():
        expected = trial.to(device, torch.float64).run()
    with choosing("path", "unchecked triton" if triton else None):
        return largest_difference(trial.run(), expected)


def _trusted(operation: str, device: torch.device, dtype: torch.dtype, size: int) -> bool:
    return _passes_trial(operation, device, dtype, size)


# This is `torch.compiler.assume_constant_result`, which would import the compiler.
_trusted._dynamo_marked_constant = True  # type: ignore[attr-defined]


@cache
def _passes_trial(operation: str, device: torch.device, dtype: torch.dtype, size: int) -> bool:
    if device.type == "cpu":
        _require_interpreter()
    try:
        # A new thread is free of the caller's autocast, inference mode, tracing and hooks.
        with ThreadPoolExecutor(1) as thread:
            found = thread.submit(difference_from_plain, operation, device, dtype, size).result()
        if found <= TOLERANCE[dtype]:
            return True
        fault = f"differs from the plain path by {found:.1e}"
    except Exception as error:  # Triton may be missing, or fail in its compiler or the driver.
        fault = f"failed ({type(error).__name__}: {error})"
    warnings.warn(
        f"The Triton kernel of {operation} {fault} on {device}, so plain tensor operations take its"
        " place. They are slower. `prosody check-device` prints a table for a bug report.",
        RuntimeWarning,
        stacklevel=5,
    )
    return False


def _require_interpreter() -> None:
    try:
        from prosody.ops.kernels.gpu.launch import INTERPRETED
    except ImportError as error:
        raise ImportError("ops.triton_path() needs Triton. Run: pip install triton") from error
    if not INTERPRETED:
        raise RuntimeError(
            "ops.triton_path() runs CPU tensors in Triton's interpreter. Set TRITON_INTERPRET=1"
            " before Python starts."
        )


def widened(tensor: Tensor) -> Tensor:
    """Return a floating tensor in float32 or float64, whichever holds it."""
    if tensor.dtype in (torch.float32, torch.float64):
        return tensor
    if not tensor.is_floating_point():
        raise TypeError(f"Expected a floating tensor, not {tensor.dtype}. Call .float() on it.")
    return tensor.float()


def widened_together(first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
    """Return two floating tensors in one dtype, float32 or float64, that holds both."""
    first, second = widened(first), widened(second)
    return (first, second) if first.dtype == second.dtype else (first.double(), second.double())


def cast(tensor: Tensor, dtype: torch.dtype) -> Tensor:
    """Do `tensor.to(dtype)`, but cost nothing and add no graph node when it changes nothing."""
    return tensor if tensor.dtype == dtype else tensor.to(dtype)
