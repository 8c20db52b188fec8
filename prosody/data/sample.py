"""Data for the estimates that are sums and not gradients: statistics, EM and trees."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from prosody.data.batch import Batch

Reduce = Callable[[Tensor], Tensor]
"""Sums a tensor over all processes."""


def one_process(statistic: Tensor) -> Tensor:
    """The `Reduce` of a process that is alone."""
    return statistic


@dataclass(frozen=True)
class Sample:
    """This process's share of the sentences, and how to add up the shares.

    Attributes:
        batches: Can be iterated many times.
    """

    batches: Iterable[Batch]
    reduce: Reduce = one_process

    def total(self, statistic: Callable[[Batch], Tensor]) -> Tensor:
        """Return a statistic summed in float64 over the batches of all processes."""
        total = torch.zeros((), dtype=torch.float64)
        for batch in self.batches:
            total = total + statistic(batch).double()
        return self.reduce(total)

    def thinned(self, most: int) -> Sample:
        """Return evenly spaced batches, `most` or fewer, in memory."""
        kept, step = [], 1
        for place, batch in enumerate(self.batches):
            if place % step == 0:
                kept.append(batch)
            if len(kept) > most:
                kept, step = kept[::2], 2 * step
        return Sample(kept, self.reduce)

    def rows(self, observe: Callable[[Batch], Sequence[Tensor]]) -> list[Tensor]:
        """Return observations of shape (B, N, …) with a row for each of this share's syllables."""
        observed = [[x[batch.sentences.mask] for x in observe(batch)] for batch in self.batches]
        return [torch.cat(column) for column in zip(*observed, strict=True)]


def sum_by(index: Tensor, values: Tensor, size: int) -> Tensor:
    """Return the sums of the rows (M, …) that share an index (M,), shape (size, …)."""
    return values.new_zeros(size, *values.shape[1:]).index_add(0, index, values)


def normal_equations(inputs: Tensor, outputs: Tensor, weights: Tensor) -> Tensor:
    """Return [XᵀWX | XᵀWy] (K, D, D + 1), for inputs (M, D) and K weighted outputs (M, K)."""
    weighted = inputs.T * weights.T[:, None]
    return torch.cat([weighted @ inputs, weighted @ outputs.T[..., None]], -1)


def solve_ridge(equations: Tensor, ridge: float) -> Tensor:
    """Return the coefficients (K, D) of a sum of `normal_equations`."""
    penalty = ridge * torch.eye(equations.shape[1])
    return torch.linalg.solve(equations[..., :-1] + penalty, equations[..., -1]).contiguous()
