"""The Gaussians that heads read off hidden states."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import torch
from torch import Tensor, nn

from prosody.nn.losses import weighted_mean
from prosody.ops.constants import constant
from prosody.ops.paths import widened

_LOG_VARIANCE_LIMIT = 8.0


class Observed(NamedTuple):
    """Natural values of what a `Gaussian` predicts, each tensor of shape (B, N, slots, size).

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
        mean, raw = widened(outputs).unflatten(-1, (2, slots, -1)).unbind(-3)
        return cls(mean, _bounded(raw))

    def loss(self, observed: Observed) -> Tensor:
        """Return the weighted mean of the negative log-likelihood, less its constant."""
        squared = (observed.values - self.mean).square() + observed.variances
        cost = 0.5 * (squared * torch.exp(-self.log_variance) + self.log_variance)
        return weighted_mean(cost, observed.weights)

    def squared_error(self, observed: Observed) -> Tensor:
        """Return the weighted mean of the mean's squared error."""
        cost = nn.functional.mse_loss(self.mean, observed.values, reduction="none")
        return weighted_mean(cost, observed.weights)


def small_linear(inputs: int, outputs: int, gain: float = 0.1) -> nn.Linear:
    """Return a last layer that starts near zero. At exactly zero it would pass no gradient back."""
    linear = nn.Linear(inputs, outputs)
    nn.init.normal_(linear.weight, std=gain / inputs**0.5)
    nn.init.zeros_(linear.bias)
    return linear


class Projection(nn.Module):
    """A linear layer from hidden states (B, N, width) to Gaussians that start near 0.

    Args:
        slots: Parts of a unit that get Gaussians of their own, such as states.
        size: Dimensions of each.
    """

    def __init__(self, width: int, slots: int, size: int, gain: float = 0.1) -> None:
        super().__init__()
        self.slots, self.size, self.outputs = slots, size, slots * size
        self.linear = small_linear(width, 2 * self.outputs, gain)

    def forward(self, hidden: Tensor) -> Gaussian:
        return Gaussian.from_outputs(self.linear(hidden), self.slots)


def project_together(layers: Sequence[Projection], hidden: Tensor) -> list[Gaussian]:
    """Return what each layer makes of the same hidden states, in one matrix product."""
    weight = torch.cat([layer.linear.weight for layer in layers])
    bias = torch.cat([layer.linear.bias for layer in layers])
    outputs = widened(nn.functional.linear(hidden, weight, bias))
    is_mean = [half == 0 for layer in layers for half in (0, 1) for _ in range(layer.outputs)]
    outputs = outputs.where(constant(is_mean, outputs, torch.bool), _bounded(outputs))
    halves = outputs.split([layer.outputs for layer in layers for _ in (0, 1)], -1)
    return [
        Gaussian(*(x.unflatten(-1, (layer.slots, layer.size)) for x in halves[2 * n : 2 * n + 2]))
        for n, layer in enumerate(layers)
    ]


def _bounded(log_variance: Tensor) -> Tensor:
    return _LOG_VARIANCE_LIMIT * torch.tanh(log_variance / _LOG_VARIANCE_LIMIT)
