"""The choice between the compiled CPU kernels and plain tensor operations."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import torch
from torch import Tensor


class _Choice(threading.local):
    tensors_only = False


_choice = _Choice()


@contextmanager
def tensor_path() -> Iterator[None]:
    """Make this thread run CPU tensors through the operations that other devices use.

    This path never imports numba, so it is also the quicker way to process one sentence and exit.
    """
    before = _choice.tensors_only
    _choice.tensors_only = True
    try:
        yield
    finally:
        _choice.tensors_only = before


def uses_kernels(tensor: Tensor) -> bool:
    """Tell whether an operation on `tensor` goes to a compiled kernel."""
    return tensor.is_cpu and not _choice.tensors_only and not torch.compiler.is_exporting()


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
