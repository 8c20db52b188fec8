"""Running several networks of one shape as one, each with its own weights.

The weights stay apart, as they are stored, and are stacked at each step. Values have the shape
(G, M, width), for G networks and the M syllables of a batch.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import torch
from torch import Tensor, nn

from prosody.encoders.context import Context
from prosody.ops.paths import cast, choice


class _Stack(torch.autograd.Function):
    """`torch.stack`, whose backward pass takes one operation, and not one for each tensor."""

    @staticmethod
    def forward(ctx: Any, dim: int, *tensors: Tensor) -> Tensor:
        ctx.dim = dim
        return torch.stack(tensors, dim)

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        return None, *(grad.movedim(ctx.dim, 0) if ctx.dim else grad).contiguous().unbind()


def stack(tensors: Iterable[Tensor], dim: int = 0) -> Tensor:
    """Stack tensors of one shape and dtype along a new dimension."""
    tensors = list(tensors)
    if len(tensors) == 1:
        return tensors[0].unsqueeze(dim)
    # The tensor path is the one for `torch.func`, which knows only PyTorch's own operations.
    if torch.compiler.is_compiling() or choice.path == "tensor" or not torch.is_grad_enabled():
        return torch.stack(tensors, dim)
    return _Stack.apply(dim, *tensors)


def linear(layers: Sequence[nn.Linear], values: Tensor) -> Tensor:
    """Apply each network's own layer to its values."""
    outputs = values.bmm(stack(layer.weight for layer in layers).mT)
    if layers[0].bias is None:
        return outputs
    return outputs + stack(layer.bias for layer in layers).unsqueeze(1)


class Syllables:
    """A batch's syllables in one run of M.

    Args:
        packed: Leave the padding out. M then depends on values, which only the CPU has at hand.
    """

    def __init__(self, context: Context, packed: bool) -> None:
        self.shape, self.lengths = context.mask.shape, context.sentences.lengths
        self.real = context.mask.flatten().nonzero()[:, 0] if packed else None

    def starts(self) -> Tensor:
        """Return where each sentence begins, and then M, shape (B + 1,)."""
        if self.real is not None:
            return nn.functional.pad(self.lengths.cumsum(0), (1, 0))
        return self.shape[1] * torch.arange(self.shape[0] + 1, device=self.lengths.device)

    def take(self, values: Tensor) -> Tensor:
        """Turn (B, N, …) into (M, …)."""
        flat = values.flatten(0, 1)
        return flat if self.real is None else flat.index_select(0, self.real)

    def kept(self, like: Tensor, share: float, gain: float = 1.0) -> Tensor:
        """Return what dropout multiplies values (G, M, width) by, times a gain."""
        if not like.is_cpu or torch.compiler.is_compiling():
            return torch.empty_like(like).bernoulli_(1 - share).mul_(gain / (1 - share))
        # The CPU draws numbers one at a time, so each serves four values. The padding gets its
        # draws even if it is left out, so that a seed gives the same training on every path.
        count, _, width = like.shape
        draws = torch.empty(count, self.shape.numel(), -(-width // 4), dtype=torch.long)
        draws.random_(-(2**63), None)
        draws = draws if self.real is None else draws.index_select(1, self.real)
        halves = draws.view(torch.int16)[..., :width].float()
        return cast(halves.ge_(2**16 * (share - 0.5)).mul_(gain / (1 - share)), like.dtype)

    def padded(self, values: Tensor) -> Tensor:
        """Turn (G, M, width) into (G, B, N, width)."""
        if self.real is not None:
            # Padding repeats any syllable. Its gradient is zero, since nothing reads it.
            source = self.real.new_zeros(self.shape.numel())
            source[self.real] = torch.arange(len(self.real))
            first = len(self.real) * torch.arange(len(values))
            rows = values.flatten(0, 1).index_select(0, (first[:, None] + source).flatten())
            return rows.view(len(values), *self.shape, -1)
        return values.unflatten(1, self.shape)
