"""The small network of FastSpeech 2's predictors."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from prosody.ops.shapes import shifted


class Convolutions(nn.ModuleList):
    """Two convolutions over three units, each with ReLU, layer normalisation and dropout."""

    def __init__(self, input_size: int, hidden_size: int, dropout: float) -> None:
        super().__init__(
            nn.Sequential(
                nn.Linear(3 * size, hidden_size),
                nn.ReLU(),
                nn.LayerNorm(hidden_size),
                nn.Dropout(dropout),
            )
            for size in (input_size, hidden_size)
        )

    def forward(self, hidden: Tensor, real: Tensor) -> Tensor:
        """Map (B, N, input_size) to (B, N, hidden_size), reading the `real` (B, N) units alone."""
        for layer in self:
            hidden = torch.where(real[..., None], hidden, 0)
            hidden = layer(torch.cat([shifted(hidden, 1), hidden, shifted(hidden, -1)], -1))
        return hidden
