"""What every encoder offers a model."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from torch import Tensor, nn

from prosody.encoders.context import Context
from prosody.inventory import Inventory, first_inventory
from prosody.nn.gaussians import Gaussian, Observed

__all__ = ["SERIALS", "Encoder", "Gaussian", "Head", "Observed"]

SERIALS = itertools.count()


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
