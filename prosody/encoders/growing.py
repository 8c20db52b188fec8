"""Growing decision trees by Gaussian likelihood gain, a whole level at a time.

Every decision rests on sums, so processes that each hold a share of the rows grow the same trees.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor

from prosody.data.sample import Reduce, sum_by
from prosody.encoders.base import Observed
from prosody.encoders.questions import Question

_VARIANCE_FLOOR = 0.01  # of the variance of all rows
_PARENT_WEIGHT = 1.0  # how many rows' worth a node takes from its parent


@dataclass(frozen=True)
class Limits:
    """When a node stays a leaf.

    Attributes:
        least_gain: In log-likelihood, that a split must bring.
        least_count: Of rows on each side of a split.
        depth: Of the deepest leaf.
    """

    least_gain: float
    least_count: int
    depth: int


class Nodes(NamedTuple):
    """K nodes, of which the first are the roots.

    Attributes:
        question: Index of the question asked, or -1 in a leaf, shape (K,).
        yes: The child for yes. The one for no follows it. Shape (K,).
        rows: Weight of the rows that reached the node, shape (K,).
        mean: Shape (K, D).
        variance: Shape (K, D).
    """

    question: Tensor
    yes: Tensor
    rows: Tensor
    mean: Tensor
    variance: Tensor


def _gaussian(moments: Tensor, prior: Tensor) -> tuple[Tensor, Tensor]:
    """Return the mean and variance of moments (…, 3, D), drawn a little towards a prior's."""
    weight, first, second = (moments + _PARENT_WEIGHT * prior).unbind(-2)
    return first / weight, second / weight - (first / weight) ** 2


def _unit_moments(mean: Tensor, variance: Tensor) -> Tensor:
    return torch.stack([torch.ones_like(mean), mean, variance + mean**2], -2)


def _log_likelihood(moments: Tensor, floor: Tensor) -> Tensor:
    weight, first, second = moments.unbind(-2)
    safe = weight.clamp(min=1e-9)
    variance = (second / safe - (first / safe) ** 2).clamp(min=0) + floor
    return -0.5 * (weight * variance.log()).sum(-1)


def grow(
    features: Tensor,
    row: Tensor,
    root: Tensor,
    observed: Observed,
    *,
    roots: int,
    questions: Sequence[Question],
    answers: Tensor,
    limits: Limits,
    reduce: Reduce,
) -> Nodes:
    """Grow a tree under each root.

    Args:
        features: Of each syllable, shape (S, F).
        row: The syllable of each observation, shape (M,).
        root: The tree of each observation, shape (M,).
        observed: Each tensor of shape (M, D).
        roots: How many trees there are.
        answers: Whether each value answers each question with yes, shape (Q, V).
    """
    values, weights, variances = (tensor.double() for tensor in observed)
    moments = weights[:, None] * _unit_moments(values, variances)
    overall = reduce(moments.sum(0))
    mean, variance = _gaussian(overall, _unit_moments(0 * overall[0], 0 * overall[0] + 1e-4))
    floor, prior = _VARIANCE_FLOOR * variance, _unit_moments(mean, variance).expand(roots, -1, -1)
    column_of = torch.tensor([question.column for question in questions])

    levels, node, width, first = [], root, roots, 0
    for depth in range(limits.depth + 1):
        totals = reduce(sum_by(node, moments, width))
        mean, variance = _gaussian(totals, prior)
        best_gain, best = torch.zeros(width), torch.zeros(width, dtype=torch.long)
        for column in column_of.unique().tolist() if depth < limits.depth else []:
            asked = (column_of == column).nonzero()[:, 0]
            size = int(answers[asked].any(0).nonzero().max()) + 2
            cell = node * size + features[row, column].clamp(max=size - 1)
            histogram = reduce(sum_by(cell, moments.flatten(1), width * size))
            yes = answers[asked, :size].double() @ histogram.unflatten(0, (width, size))
            yes = yes.unflatten(-1, (3, -1))
            no = totals[:, None] - yes
            gain = _log_likelihood(yes, floor) + _log_likelihood(no, floor)
            gain = gain - _log_likelihood(totals, floor)[:, None]
            smaller = torch.minimum(yes[..., 0, :].amax(-1), no[..., 0, :].amax(-1))
            # In float32, questions that part the rows alike tie exactly, and the first one wins.
            gain, choice = gain.float().where(smaller >= limits.least_count - 1e-6, 0).max(1)
            best = torch.where(gain > best_gain, asked[choice], best)
            best_gain = torch.maximum(gain, best_gain)

        splits = best_gain > limits.least_gain
        child = 2 * (splits.cumsum(0) - 1)
        first += width
        question = best.where(splits, -1)
        levels.append((question, first + child, totals[:, 0].amax(-1), mean, variance + floor))
        if not splits.any():
            break
        going = splits[node]
        row, node, moments = row[going], node[going], moments[going]
        value = features[row, column_of[best[node]]].long().clamp(max=answers.shape[1] - 1)
        node = child[node] + ~answers[best[node], value]
        prior = _unit_moments(mean, variance)[splits].repeat_interleave(2, dim=0)
        width = len(prior)
    return Nodes(*(torch.cat(part) for part in zip(*levels, strict=True)))
