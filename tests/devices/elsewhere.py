"""A second device for a machine with no GPU. It computes on the CPU, and refuses what CUDA does.

Its tensors call their device "meta", which needs no driver, but they do hold values.
"""

from contextlib import contextmanager

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode, return_and_correct_aliasing
from torch.utils._pytree import tree_leaves, tree_map_only

DEVICE = torch.device("meta")

_aten = torch.ops.aten
_INDEXING = (_aten.index, _aten.index_put, _aten.index_put_, _aten._index_put_impl_)


class _Away(torch.Tensor):
    __torch_function__ = torch._C._disabled_torch_function_impl

    def __new__(cls, held):
        layout = held.shape, held.stride(), held.storage_offset()
        self = torch.Tensor._make_wrapper_subclass(cls, *layout, dtype=held.dtype, device=DEVICE)
        self.held = held
        return self

    @classmethod
    def __torch_dispatch__(cls, func, types, args, kwargs=None):
        return _run(func, args, kwargs or {})

    def __repr__(self):
        return f"{self.held} elsewhere"

    def __format__(self, spec):
        return format(self.held, spec)

    def tolist(self):
        return self.held.tolist()

    def numpy(self, *, force=False):
        if not force:
            raise TypeError("Cannot convert another device's tensor to numpy. Use Tensor.cpu().")
        return self.held.numpy(force=True).copy()


def _run(func, args, kwargs):
    away = any(isinstance(x, _Away) for x in tree_leaves((args, kwargs)))
    if away and func is not _aten.copy_.default:
        _refuse_a_mix(func, args, kwargs)
    inner_args, inner_kwargs = tree_map_only(_Away, lambda x: x.held, (args, kwargs))
    if func is _aten.copy_.default:
        func(*inner_args, **inner_kwargs)
        return args[0]
    if kwargs.get("device") is not None:
        away, inner_kwargs["device"] = kwargs["device"] == DEVICE, torch.device("cpu")
    if away and kwargs.get("generator") is not None:
        raise RuntimeError(f"{func} expected a generator on the same device as its result.")
    result = func(*inner_args, **inner_kwargs)
    if not away:
        return result
    return return_and_correct_aliasing(
        func, args, kwargs, tree_map_only(torch.Tensor, _Away, result)
    )


def _refuse_a_mix(func, args, kwargs):
    """CUDA takes indices from the CPU, and scalars that are not written to."""
    operands = (args[0], args[2:]) if func.overloadpacket in _INDEXING else (args, kwargs)
    for x in tree_leaves(operands):
        here = isinstance(x, torch.Tensor) and not isinstance(x, _Away)
        if here and (x.ndim or (func._schema.is_mutable and x is args[0])):
            raise RuntimeError(f"{func} expected all tensors to be on the same device.")


class _Operators(TorchDispatchMode):
    def __torch_dispatch__(self, func, types, args=(), kwargs=None):
        return _run(func, args, kwargs or {})


class _Literals(TorchFunctionMode):
    """PyTorch turns Python's numbers and lists into tensors where no dispatch mode sees it."""

    def __torch_function__(self, func, types, args=(), kwargs=None):
        kwargs = dict(kwargs or {})
        if func is torch.Tensor.new_tensor:
            kwargs = {"dtype": args[0].dtype, "device": args[0].device} | kwargs
            func, args = torch.tensor, args[1:]
        if func in (torch.tensor, torch.as_tensor) and (device := kwargs.pop("device", None)):
            return func(*args, **kwargs).to(device)
        if func in (torch.Tensor.__getitem__, torch.Tensor.__setitem__) and args[0].is_meta:
            tensor, index, *value = args
            parts = index if isinstance(index, tuple) else (index,)
            index = tuple(torch.tensor(x) if isinstance(x, list) else x for x in parts)
            args = tensor, index, *(torch.as_tensor(x, dtype=tensor.dtype) for x in value)
        return func(*args, **kwargs)


@contextmanager
def elsewhere():
    """Let tensors be made on `DEVICE` and moved to it."""
    with _Literals(), _Operators():
        yield DEVICE
