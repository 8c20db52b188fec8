"""The released calls that ran several encoders as one. Each encoder runs by itself."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import torch
from torch import Tensor, nn


def stack(tensors: Iterable[Tensor], dim: int = 0) -> Tensor:
    return torch.stack(list(tensors), dim)


def linear(layers: Sequence[nn.Linear], values: Tensor) -> Tensor:
    return stack(layer(own) for layer, own in zip(layers, values, strict=True))


def encode_together(encoders: Sequence[Any], context: Any) -> Tensor:
    return stack(encoder(context) for encoder in encoders)


def read_together(heads: Sequence[Sequence[Any]], codes: Tensor) -> list[Any]:
    return [head(code, None) for own, code in zip(heads, codes, strict=True) for head in own]


def look_up_together(tables: Sequence[Any], code_point: Tensor) -> tuple[Tensor, Tensor]:
    vectors, rarity = zip(*(table.with_rarity(code_point) for table in tables), strict=True)
    return stack(vectors), stack(rarity)


def speaker_sums(tables: Sequence[Any], features: Tensor, speaker: Tensor) -> Tensor:
    return stack(table(features, speaker) for table in tables)


class Syllables:
    """A batch's syllables in one run, with the padding or, if `packed`, without it."""

    def __init__(self, context: Any, packed: bool) -> None:
        self.shape, self.lengths = context.mask.shape, context.sentences.lengths
        self.real = context.mask.flatten().nonzero()[:, 0] if packed else None

    def starts(self) -> Tensor:
        sizes = torch.full_like(self.lengths, self.shape[1]) if self.real is None else self.lengths
        return nn.functional.pad(sizes.cumsum(0), (1, 0))

    def take(self, values: Tensor) -> Tensor:
        return values.flatten(0, 1)[slice(None) if self.real is None else self.real]

    def kept(self, like: Tensor, share: float, gain: float = 1.0) -> Tensor:
        return gain * nn.functional.dropout(torch.ones_like(like), share)

    def padded(self, values: Tensor) -> Tensor:
        if self.real is not None:
            whole = values.new_zeros(len(values), self.shape.numel(), values.shape[2])
            values = whole.index_copy(1, self.real, values)
        return values.unflatten(1, self.shape)
