"""What the aligner's states teach the heads that have states of their own."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.encoders import Context
from prosody.nn.heads.frames import UNVOICED_WEIGHT

STATE_SECONDS = 0.025
"""The unit in which heads predict a state's length."""

AUXILIARY_WEIGHT = 0.01
"""Of lengths, voicing and energy beside the contour's error, so that they cost it nothing."""


def voiced_only(precision: Tensor, voicing: Tensor) -> Tensor:
    """Return a tree's precisions, less where a state is unvoiced and has no pitch to insist on."""
    return precision * voicing.clamp(UNVOICED_WEIGHT, 1)


def existing_phones(context: Context) -> Tensor:
    """Return 1 for each initial and final that is there, else 0, shape (B, N, 2, 1)."""
    has_initial = context.mask & (context.feature("initial") > 0)
    return torch.stack([has_initial, context.mask], -1)[..., None].float()


def lengths_of(predicted: Tensor) -> Tensor:
    """Return a head's lengths of states as positive seconds."""
    return STATE_SECONDS * predicted.detach().clamp(min=0.1)
