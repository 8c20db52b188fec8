"""Small fixed tables, copied to each device once."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import torch
from torch import Tensor


def constant(values: Sequence[Any], like: Tensor, dtype: torch.dtype | None = None) -> Tensor:
    """Return nested numbers on the device of `like`, and in its dtype unless one is given.

    Every caller gets the same tensor, so it must not be changed in place.
    """
    dtype = dtype or like.dtype
    # A tracer keeps the table in its graph, and its stand-ins for tensors must not outlive it.
    if torch.compiler.is_compiling() or type(like) not in (Tensor, torch.nn.Parameter):
        return torch.tensor(values, dtype=dtype, device=like.device)
    return _kept(_hashable(values), dtype, like.device)


def _hashable(values: Sequence[Any]) -> tuple[Any, ...]:
    nested = len(values) > 0 and isinstance(values[0], Sequence)
    return tuple(map(_hashable, values) if nested else values)


@lru_cache(maxsize=1024)
def _kept(values: tuple[Any, ...], dtype: torch.dtype, device: torch.device) -> Tensor:
    # A table first made for a prediction may be saved for a backward pass later.
    with torch.inference_mode(False), torch._C._DisableFuncTorch():
        return torch.tensor(values, dtype=dtype, device=device)
