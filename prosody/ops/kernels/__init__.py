"""Compiled kernels. numba or Triton is imported when the first of its kernels runs.

A kernel takes input arrays, then output arrays that it fills, then numbers. All arrays are
C-contiguous. `cpu` and `gpu` have the same kernels under the same names.
"""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module

import torch
from torch import Tensor


def run_kernel(name: str, inputs: list[Tensor], outputs: list[Tensor], *numbers: float) -> None:
    """Run the kernel `package.module.function`, such as "cpu.damped.forward"."""
    if name.startswith("cpu") and not torch.compiler.is_compiling():
        # The dispatcher would cost more than most of these kernels take.
        _run(name, inputs, outputs, numbers)
    else:
        torch.ops.prosody.kernel(name, inputs, outputs, numbers)


def run_backward(
    name: str, grad: Tensor, saved: Sequence[Tensor], grads: list[Tensor], *numbers: float
) -> None:
    """Fill `grads` by a kernel that takes `grad` and the saved tensors."""
    check_first_order()
    run_kernel(name, [grad, *saved], grads, *numbers)


def check_first_order() -> None:
    """Raise, in a backward pass, if a second derivative is wanted: it would be silently wrong."""
    if torch.is_grad_enabled() and not torch.compiler.is_compiling():
        raise RuntimeError(
            "The kernels have no second derivatives. Run the forward pass under"
            " prosody.ops.tensor_path()."
        )


def room_for(tensor: Tensor) -> Tensor:
    """Return an output for a kernel to fill, of the shape and dtype of `tensor`."""
    return torch.empty_like(tensor, memory_format=torch.contiguous_format)


def kernel_lengths(batch: Tensor, lengths: Tensor | None) -> Tensor:
    """Return the lengths of a (B, T, ...) batch as int64 on its device, shape (B,)."""
    if lengths is None:
        return torch.full((batch.shape[0],), batch.shape[1], device=batch.device)
    return lengths.to(batch.device, torch.long, non_blocking=not batch.is_cpu)


@cache
def _load(name: str) -> Callable[..., None]:
    module, function = name.rsplit(".", 1)
    kernel: Callable[..., None] = getattr(import_module(f"{__name__}.{module}"), function)
    return kernel


def _run(name: str, inputs: list[Tensor], outputs: list[Tensor], numbers: Sequence[float]) -> None:
    if name.startswith("cpu"):
        arrays = [tensor.contiguous().numpy(force=True) for tensor in inputs]
        _load(name)(*arrays, *[tensor.numpy() for tensor in outputs], *numbers)
        return
    if len(devices := {str(tensor.device) for tensor in inputs}) > 1:
        raise ValueError(f"The tensors must be on one device, but are on {sorted(devices)}.")
    _load(name)(*[tensor.detach().contiguous() for tensor in inputs], *outputs, *numbers)


_library = torch.library.Library("prosody", "FRAGMENT")
_library.define("kernel(str name, Tensor[] inputs, Tensor(a!)[] outputs, float[] numbers) -> ()")
_library.impl("kernel", _run, "CompositeExplicitAutograd")
_library.impl("kernel", lambda *arguments: None, "Meta")
