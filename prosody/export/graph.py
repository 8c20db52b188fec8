"""The whole predictor as one function of plain tensors."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from prosody.data.batch import Sentences
from prosody.models.network import Network
from prosody.modules.steering import Controls


class Inputs(NamedTuple):
    """What an exported model takes. Its description gives meanings and shapes."""

    symbols: Tensor
    lengths: Tensor
    speaker: Tensor
    given_seconds: Tensor
    shift: Tensor
    range: Tensor
    rate: Tensor


Outputs = dict[str, Tensor]
Runner = Callable[..., Outputs]
"""A model or an export of it, called with the fields of `Inputs`."""


class Graph(nn.Module):
    """A model behind an interface with no type of this package in it."""

    def __init__(self, model: Network[Any]) -> None:
        super().__init__()
        self.model = model
        self.eval()

    def forward(
        self,
        symbols: Tensor,
        lengths: Tensor,
        speaker: Tensor,
        given_seconds: Tensor,
        shift: Tensor,
        range: Tensor,
        rate: Tensor,
    ) -> Outputs:
        sentences = Sentences(symbols, lengths, speaker)
        generated = self.model(sentences, given_seconds, Controls(shift, range, rate))
        real = sentences.mask
        return {
            "f0_hz": generated.f0_hz,
            "voiced": generated.voiced,
            "contour_hz": generated.contour_hz,
            "energy_db": generated.energy_db,
            "deviation_st": generated.deviation_st,
            "frame_counts": generated.lengths,
            "duration_frames": generated.frames,
            "duration_seconds": generated.seconds.float(),
            **{name: torch.where(real, label, 0) for name, label in generated.labels.items()},
        }
