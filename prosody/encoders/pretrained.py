"""The neural encoder, with what a pretrained language model makes of the words."""

from __future__ import annotations

from collections.abc import Sequence

from prosody.data.vectors import TextVectors
from prosody.encoders.neural import NeuralEncoder
from prosody.inventory import Inventory


class PretrainedEncoder(NeuralEncoder):
    """A `NeuralEncoder` that also reads a frozen Hugging Face text encoder.

    Args:
        model: Its name on the hub, or its folder. A run stores this, and not those weights.
        layer: Whose output is read. By default the one two thirds of the way up.
    """

    def __init__(
        self,
        speakers: int,
        model: str = "google-bert/bert-base-multilingual-cased",
        layer: int | None = None,
        previous_sentence: bool = False,
        width: int = 96,
        distances: Sequence[int] = (),
        recurrent_layers: int = 2,
        dropout: float = 0.2,
        characters: int = 1500,
        character_dropout: float = 0.4,
        inventory: Inventory | None = None,
    ) -> None:
        sizes = width, distances, recurrent_layers, dropout, characters, character_dropout
        super().__init__(speakers, *sizes, inventory)
        self.read_also(TextVectors(previous_sentence, str(model), layer))
