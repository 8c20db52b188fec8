"""The linear encoder: one weight for each value of each feature, summed."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import torch
from torch import Tensor, nn

from prosody.encoders.base import Encoder, Gaussian, Head
from prosody.encoders.context import Context, neighbour
from prosody.encoders.features import columns, features_of, with_phones
from prosody.encoders.tables import Characters
from prosody.inventory import Inventory, first_inventory
from prosody.nn.voice import PerSpeaker
from prosody.ops.shapes import exporting


class _Rows(nn.Module):
    """Numbers the values of the named features in one run, from 0 to `count`."""

    columns: Tensor
    offsets: Tensor

    def __init__(self, features: Sequence[str], inventory: Inventory | None) -> None:
        super().__init__()
        inventory = inventory or first_inventory()
        sizes = (len(features_of(inventory)[name].values) for name in features)
        *offsets, self.count = accumulate(sizes, initial=0)
        self.register_buffer(
            "columns", torch.tensor(columns(features, inventory)), persistent=False
        )
        self.register_buffer("offsets", torch.tensor(offsets), persistent=False)

    def forward(self, features: Tensor) -> Tensor:
        return features.index_select(-1, self.columns) + self.offsets


def sum_rows(table: Tensor, rows: Tensor) -> Tensor:
    """Return the sum of some rows (…, F) of a table (R, width), shape (…, width)."""
    if exporting():  # ONNX would turn the bag into a loop over syllables.
        return table[rows].sum(-2)
    summed = nn.functional.embedding_bag(rows.flatten(0, -2), table, mode="sum")
    return summed if rows.ndim == 2 else summed.unflatten(0, rows.shape[:-1])


class FeatureSum(nn.Module):
    """The sum of a vector for each of the named features' values."""

    def __init__(
        self,
        features: Sequence[str],
        width: int,
        deviation: float = 0.0,
        inventory: Inventory | None = None,
    ) -> None:
        super().__init__()
        self.rows = _Rows(features, inventory)
        self.weight = nn.Parameter(deviation * torch.randn(self.rows.count, width))

    def forward(self, features: Tensor) -> Tensor:
        """Map features (B, N, F) to (B, N, width)."""
        return sum_rows(self.weight, self.rows(features))

    def indicators(self, features: Tensor) -> Tensor:
        """Return 1 for each row of the weights that `forward` adds, and else 0, shape (B, N, R)."""
        return nn.functional.one_hot(self.rows(features), self.rows.count).sum(-2).float()


class SpeakerFeatureSum(nn.Module):
    """The same with each speaker's own vectors, which start at zero."""

    def __init__(
        self, speakers: int, features: Sequence[str], width: int, inventory: Inventory | None = None
    ) -> None:
        super().__init__()
        self.rows = _Rows(features, inventory)
        self.vectors = PerSpeaker(speakers, self.rows.count, width)

    def forward(self, features: Tensor, speaker: Tensor) -> Tensor:
        """Map features (B, N, F) of speakers (B,) to (B, N, width)."""
        rows = self.vectors.places(speaker, self.rows(features))
        return sum_rows(self.vectors.weight.flatten(0, 1), rows)


class LinearHead(Head):
    """A regression on features, with each speaker's own weights for the tones."""

    def __init__(
        self,
        speakers: int,
        slots: int,
        size: int,
        features: Sequence[str],
        characters: int,
        inventory: Inventory,
    ) -> None:
        super().__init__()
        self.slots, width = slots, 2 * slots * size
        self.features = FeatureSum(
            [name for name in features if name != "character"], width, 0, inventory
        )
        self.speaker = PerSpeaker(speakers, len(inventory.tones) + 1, width)
        self.by_tone = "tone" in features
        self.characters = (
            Characters(characters, 3 * width, 20, inventory) if "character" in features else None
        )

    def forward(self, code: Tensor, context: Context) -> Gaussian:
        sentences = context.sentences
        tone = context.feature("tone") * int(self.by_tone)
        outputs = self.features(code) + self.speaker.entries(sentences.speaker, tone)
        if self.characters is not None:
            before, own, after = self.characters(sentences.column("character")).chunk(3, -1)
            outputs = outputs + neighbour(before, -1) + own + neighbour(after, 1)
        return Gaussian.from_outputs(outputs, self.slots)


class LinearEncoder(Encoder):
    """Leaves the features as they are, for heads that are linear in them.

    Args:
        characters: How many of the commonest characters get weights.
    """

    def __init__(
        self,
        speakers: int,
        characters: int = 500,
        end_to_end: bool = False,
        inventory: Inventory | None = None,
    ) -> None:
        super().__init__(speakers, inventory)
        self.characters, self.end_to_end = characters, end_to_end

    def head(self, slots: int, size: int, features: Sequence[str]) -> Head:
        features = with_phones(features, self.inventory)
        return LinearHead(self.speakers, slots, size, features, self.characters, self.inventory)
