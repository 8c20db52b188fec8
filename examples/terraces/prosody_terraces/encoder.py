"""A whole encoder: `prosody train encoder=perceptron encoder.width=32`."""

from collections.abc import Sequence

from torch import Tensor

from prosody.encoders import Context, Encoder, Head
from prosody.encoders.features import features_of
from prosody.encoders.linear import FeatureSum
from prosody.encoders.neural import NeuralHead
from prosody.inventory import Inventory


class Perceptron(Encoder):
    """One hidden layer over a syllable's features."""

    end_to_end = True

    def __init__(self, speakers: int, inventory: Inventory, width: int = 32) -> None:
        super().__init__(speakers, inventory)
        self.width = width
        self.hidden = FeatureSum(list(features_of(inventory)), width, 0.1, inventory)

    def forward(self, context: Context) -> Tensor:
        return self.hidden(context.features).tanh()

    def head(self, slots: int, size: int, features: Sequence[str]) -> Head:
        return NeuralHead(self.width, slots, size)
