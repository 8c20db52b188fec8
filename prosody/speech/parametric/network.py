"""From a state's context to its Gaussians and its share of the phone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from prosody.inventory import STATES
from prosody.speech.parametric.cepstra import CEPSTRA
from prosody.speech.phone_table import PhoneTable, first_table
from prosody.speech.states import States

STREAMS = CEPSTRA + 1
"""The cepstra, and then the aperiodicity."""

_PHONE_SECONDS = (0.02, 0.4)  # Longer and shorter phones are too rare to learn from.


def _symbol_counts(table: PhoneTable) -> tuple[int, ...]:
    return (table.kinds, *[len(table.names)] * 5, len(table.inventory.tones), STATES)


class Inputs(NamedTuple):
    """What the network knows of M states.

    Attributes:
        symbols: Rows of its embedding, shape (M, 8).
        lengths: Of the state's phone and of its syllable, on a log scale, shape (M, 2).
    """

    symbols: Tensor
    lengths: Tensor

    @classmethod
    def of(cls, states: States) -> Inputs:
        """Return the inputs of these states."""
        symbols = np.column_stack([states.kind, states.phones, states.tone, states.column])
        first_rows = np.cumsum([0, *_symbol_counts(states.table)[:-1]])
        spans = states.divide(np.ones(len(states)))
        syllable_seconds = np.bincount(states.syllable, spans[:, 1] - spans[:, 0])
        seconds = np.stack([states.phone_seconds, syllable_seconds[states.syllable] / 2], axis=1)
        lengths = 2 * np.log(seconds.clip(*_PHONE_SECONDS) / 0.11)
        return cls(torch.from_numpy(symbols + first_rows), torch.from_numpy(lengths).float())


class Outputs(NamedTuple):
    """What is expected of M states.

    Attributes:
        mean: Of each stream, its Δ and its ΔΔ, standardised, shape (M, STREAMS, 3).
        log_variance: Likewise.
        log_length: The state's length over the mean of its phone's states, shape (M,).
    """

    mean: Tensor
    log_variance: Tensor
    log_length: Tensor


class StateNetwork(nn.Module):
    """A residual perceptron. All speakers share it, so each learns rare contexts from the rest."""

    def __init__(
        self, speakers: int, width: int = 256, depth: int = 3, table: PhoneTable | None = None
    ) -> None:
        super().__init__()
        self.symbols = nn.EmbeddingBag(
            sum(_symbol_counts(table or first_table())), width, mode="sum"
        )
        self.speaker = nn.Embedding(speakers, width)
        self.lengths = nn.Linear(2, width)
        for layer in (self.symbols, self.speaker, self.lengths):
            nn.init.normal_(layer.weight, std=0.1)
        self.blocks = nn.ModuleList(
            nn.Sequential(
                nn.LayerNorm(width),
                nn.Linear(width, 2 * width),
                nn.ReLU(),
                nn.Linear(2 * width, width),
            )
            for _ in range(depth)
        )
        self.outputs = nn.Sequential(nn.LayerNorm(width), nn.Linear(width, 6 * STREAMS + 1))

    def forward(self, inputs: Inputs, speaker: Tensor) -> Outputs:
        code = self.symbols(inputs.symbols) + self.lengths(inputs.lengths) + self.speaker(speaker)
        for block in self.blocks:
            code = code + block(code)
        outputs = self.outputs(code).float()
        mean, log_variance = outputs[:, 1:].unflatten(1, (2, STREAMS, 3)).unbind(1)
        return Outputs(mean, log_variance, outputs[:, 0])
