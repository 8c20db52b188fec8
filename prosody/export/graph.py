"""The whole predictor as one function of plain tensors."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from prosody.data.batch import Sentences
from prosody.inference.assembly import LEAST_WEIGHT
from prosody.inventory import CODA_SLOTS, ONSET_SLOTS
from prosody.models.network import Generated, Network
from prosody.nn.controls import Controls
from prosody.ops.shapes import length_mask


class Inputs(NamedTuple):
    """What an exported model takes. Its description gives meanings and shapes."""

    symbols: Tensor
    lengths: Tensor
    speaker: Tensor
    given_seconds: Tensor
    shift: Tensor
    range: Tensor
    rate: Tensor


class Accents(NamedTuple):
    """What an exported model may take as well."""

    emphasis: Tensor
    question: Tensor


Outputs = dict[str, Tensor]
Runner = Callable[..., Outputs]
"""A model or an export of it, called with the fields of `Inputs`, and perhaps of `Accents`."""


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
        emphasis: Tensor | None = None,
        question: Tensor | None = None,
    ) -> Outputs:
        sentences = Sentences(symbols, lengths, speaker)
        real, phones = length_mask(symbols, lengths), {}
        controls = Controls(shift_st=shift, range=range, rate=rate)
        if emphasis is not None and question is not None:
            controls = controls._replace(emphasis=emphasis, question=question)
        generated = self.model(sentences, given_seconds, controls)
        if generated.phone_weights is not None:
            phones["phone_seconds"] = _phone_seconds(symbols, generated).where(real[..., None], 0)
        return {
            "f0_hz": generated.f0_hz,
            "voiced": generated.voiced,
            "contour_hz": generated.contour_hz,
            "energy_db": generated.energy_db,
            "deviation_st": generated.deviation_st,
            "frame_counts": generated.lengths,
            "duration_frames": generated.frames,
            "duration_seconds": generated.seconds.float(),
            **phones,
            **{name: torch.where(real, label, 0) for name, label in generated.labels.items()},
        }


def _phone_seconds(symbols: Tensor, generated: Generated) -> Tensor:
    """Share onsets and rimes among the phones that are there, in spoken order, shape (B, N, 9)."""
    assert generated.phone_weights is not None
    onset, coda = (symbols[..., -ONSET_SLOTS - CODA_SLOTS :] > 0).float().split(ONSET_SLOTS, -1)
    presence = (onset, torch.cat([torch.ones_like(coda[..., :1]), coda], -1))
    weights = generated.phone_weights.split([ONSET_SLOTS, 1 + CODA_SLOTS], -1)
    sides = []
    for part, (there, weight) in enumerate(zip(presence, weights, strict=True)):
        weight = torch.maximum(weight, LEAST_WEIGHT * (weight * there).amax(-1, True)) * there
        share = weight / weight.sum(-1, True).clamp(min=1e-30)
        sides.append(share * generated.seconds[..., part, None].float())
    return torch.cat([sides[0].flip(-1), sides[1]], -1)
