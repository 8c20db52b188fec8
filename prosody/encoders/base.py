"""What every encoder offers a model."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn

from prosody.encoders.context import Context
from prosody.inventory import Inventory, first_inventory

_LOG_VARIANCE_LIMIT = 8.0
SERIALS = itertools.count()


class Observed(NamedTuple):
    """Natural values of what a head predicts, each tensor of shape (B, N, slots, size).

    Attributes:
        weights: 0 where there is no value.
        variances: Where a value is the mean of several frames, their variance.
    """

    values: Tensor
    weights: Tensor
    variances: Tensor

    @classmethod
    def points(cls, values: Tensor, weights: Tensor) -> Observed:
        """Return single values. The weights are broadcast."""
        return cls(values, weights.to(values).expand_as(values), torch.zeros_like(values))


class Gaussian(NamedTuple):
    """Independent Gaussians, each tensor of shape (B, N, slots, size)."""

    mean: Tensor
    log_variance: Tensor

    @classmethod
    def from_outputs(cls, outputs: Tensor, slots: int) -> Gaussian:
        """Read unbounded outputs of shape (B, N, 2 * slots * size)."""
        mean, raw = outputs.float().unflatten(-1, (2, slots, -1)).unbind(-3)
        return cls(mean, _LOG_VARIANCE_LIMIT * torch.tanh(raw / _LOG_VARIANCE_LIMIT))

    def loss(self, observed: Observed) -> Tensor:
        """Return the weighted mean of the negative log-likelihood, less its constant."""
        squared = (observed.values - self.mean).square() + observed.variances
        cost = 0.5 * (squared * torch.exp(-self.log_variance) + self.log_variance)
        return (cost * observed.weights).sum() / observed.weights.sum().clamp(min=1e-6)

    def squared_error(self, observed: Observed) -> Tensor:
        """Return the weighted mean of the mean's squared error."""
        cost = nn.functional.mse_loss(self.mean, observed.values, reduction="none")
        return (cost * observed.weights).sum() / observed.weights.sum().clamp(min=1e-6)


class Head(nn.Module):
    """Reads Gaussians off its encoder's code."""

    def forward(self, code: Tensor, context: Context) -> Gaussian:
        raise NotImplementedError


class Encoder(nn.Module):
    """Turns a context into a code of shape (B, N, …), which only its own heads can read.

    Attributes:
        end_to_end: Whether its heads learn from the final contour's error. If not, each model is
            estimated as its paper does it.
        serial: Tells it from a model's other encoders.
    """

    end_to_end: bool

    def __init__(self, speakers: int, inventory: Inventory | None = None) -> None:
        super().__init__()
        self.speakers, self.inventory = speakers, inventory or first_inventory()
        self.serial = next(SERIALS)

    def forward(self, context: Context) -> Tensor:
        return context.features

    def head(self, slots: int, size: int, features: Sequence[str]) -> Head:
        """Return a new head.

        Args:
            slots: Parts of a syllable that get Gaussians of their own, such as states.
            size: Dimensions of each.
            features: What the published model asks about: names of features, or "character".
                The neural encoder sees everything.
        """
        raise NotImplementedError
