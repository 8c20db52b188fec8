"""Compiled CPU kernels. numba is imported when the first one runs.

A kernel takes input arrays, then output arrays that it fills, then numbers. All arrays are
C-contiguous, and all arithmetic is in float64.
"""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module

import torch
from torch import Tensor


def run_kernel(name: str, inputs: list[Tensor], outputs: list[Tensor], *numbers: float) -> None:
    """Run the kernel `module.function` of this package."""
    if torch.compiler.is_compiling():
        torch.ops.prosody.kernel(name, inputs, outputs, numbers)
    else:
        # The dispatcher would cost more than most kernels take.
        _run(name, inputs, outputs, numbers)


def kernel_lengths(batch: Tensor, lengths: Tensor | None) -> Tensor:
    """Return the lengths of a (B, T, ...) batch as int64, shape (B,)."""
    if lengths is None:
        return torch.full(batch.shape[:1], batch.shape[1], device=batch.device)
    return lengths.to(batch.device, torch.long)


@cache
def _load(name: str) -> Callable[..., None]:
    module, function = name.split(".")
    kernel: Callable[..., None] = getattr(import_module(f"{__name__}.{module}"), function)
    return kernel


def _run(name: str, inputs: list[Tensor], outputs: list[Tensor], numbers: Sequence[float]) -> None:
    arrays = [tensor.contiguous().numpy(force=True) for tensor in inputs]
    _load(name)(*arrays, *[tensor.numpy() for tensor in outputs], *numbers)


_library = torch.library.Library("prosody", "FRAGMENT")
_library.define("kernel(str name, Tensor[] inputs, Tensor(a!)[] outputs, float[] numbers) -> ()")
_library.impl("kernel", _run, "CPU")
_library.impl("kernel", lambda *arguments: None, "Meta")
