"""Losses that ignore a sentence's overall level."""

from __future__ import annotations

import torch
from torch import Tensor

LEVEL_WEIGHT = 0.1


def weighted_mean(values: Tensor, weights: Tensor) -> Tensor:
    """Return the weighted mean of values, 0 with no weight, summed over axes that weights lack."""
    return (values * (weights / weights.sum().clamp(min=1e-6))).sum()


def sentence_mean(values: Tensor, weights: Tensor) -> Tensor:
    """Return the weighted mean of each row of (…, B, M), shape (…, B, 1)."""
    return (values * weights).sum(-1, keepdim=True) / weights.sum(-1, keepdim=True).clamp(min=1e-6)


def centred_huber(error: Tensor, weights: Tensor, knee: Tensor | float) -> Tensor:
    """Return Huber's loss within sentences, plus a tenth of that of their mean errors.

    A recording's level and tempo cannot be known from its text, so they count for little.

    Args:
        error: Shape (B, M), or (K, B, M) for the sum of K losses.
        weights: Shape (B, M).
        knee: Where the loss turns from square to linear: a number, or a tensor that broadcasts.
    """
    counts = weights.sum(-1, keepdim=True)
    level = (error * weights).sum(-1, keepdim=True) / counts.clamp(min=1e-6)
    # Each sentence's level is one more term, after its frames.
    terms = torch.cat([error - level, level], -1)
    shares = torch.cat([weights, LEVEL_WEIGHT * counts], -1) / counts.sum().clamp(min=1e-6)
    slope = torch.clamp(terms.detach(), -knee, knee)  # type: ignore[arg-type]
    return (shares * slope * terms.sub(slope, alpha=0.5)).sum()
