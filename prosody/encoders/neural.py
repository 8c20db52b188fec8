"""The neural encoder: embeddings, then gated convolutions and LSTMs over the syllables."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from prosody.encoders.base import Encoder, Gaussian, Head
from prosody.encoders.context import DURATIONS, PLACES, Context, neighbour
from prosody.encoders.features import features_of
from prosody.encoders.linear import FeatureSum
from prosody.encoders.tables import Characters, PerSpeaker
from prosody.inventory import Inventory

_CHARACTER_WIDTH = 16
_SPEAKER_WIDTH = 16
# The layers see the neighbours and `places` tells the counts. Weights of their own only overfit.
_LEFT_OUT = (
    *("previous_initial", "previous_final", "next_final", "previous_word_length"),
    *("next_word_length", "words_before", "sentence_length", "syllables_before"),
    *("syllables_after", "syllables_before_in_clause", "syllables_after_in_clause"),
)


def _drop(values: Tensor, share: float, like: Tensor | None = None) -> Tensor:
    """Dropout. On the CPU, comparing uniform draws is quicker than drawing Bernoulli ones."""
    kept = torch.rand_like(values if like is None else like).ge_(share)
    return values * kept.div_(1 - share)


class _Block(nn.Module):
    """Mixes each syllable with one neighbour on each side, gated by the speaker."""

    def __init__(self, width: int, distance: int) -> None:
        super().__init__()
        self.distance = distance
        self.norm = nn.LayerNorm(width)
        self.mix = nn.Linear(3 * width, 2 * width)
        self.voice = nn.Linear(_SPEAKER_WIDTH, 2 * width, bias=False)

    def forward(self, hidden: Tensor, voice: Tensor, mask: Tensor) -> Tensor:
        own = self.norm(hidden) * mask
        around = torch.cat([neighbour(own, -self.distance), own, neighbour(own, self.distance)], -1)
        value, gate = (self.mix(around) + self.voice(voice)).chunk(2, -1)
        return value * nn.functional.silu(gate)


class _Recurrence(nn.Module):
    """An LSTM in each direction. Turning each sentence round keeps the padding out of both."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.onward = nn.LSTM(width, width // 2, batch_first=True)
        self.backward = nn.LSTM(width, width - width // 2, batch_first=True)

    def forward(self, hidden: Tensor, lengths: Tensor) -> Tensor:
        if hidden.is_cpu and torch.is_autocast_enabled("cpu"):
            # Autocast would send float32 to oneDNN's half types, which many processors lack.
            with torch.autocast("cpu", enabled=False):
                return self.forward(hidden.float(), lengths)
        place = torch.arange(hidden.shape[1], device=hidden.device)
        mirrored = (lengths[:, None] - 1 - place).clamp(min=0)[..., None]

        def turned(values: Tensor) -> Tensor:
            return values.gather(1, mirrored.expand_as(values))

        ahead = turned(self.backward(turned(hidden))[0])
        return 2 * torch.cat([self.onward(hidden)[0], ahead], -1)


class NeuralHead(Head):
    """A linear layer that starts at zero, which is the speaker's mean."""

    decays = True

    def __init__(self, width: int, slots: int, size: int) -> None:
        super().__init__()
        self.slots = slots
        self.linear = nn.Linear(width, 2 * slots * size)
        nn.init.zeros_(self.linear.weight)
        nn.init.zeros_(self.linear.bias)

    def forward(self, code: Tensor, context: Context) -> Gaussian:
        return Gaussian.from_outputs(self.linear(code), self.slots)


class NeuralEncoder(Encoder):
    """Gives each syllable a vector that knows its whole context.

    Args:
        width: Size of the vectors.
        distances: How far each convolution looks to each side, in syllables.
        recurrent_layers: Bidirectional LSTMs after those.
        dropout: Of the embeddings and of each layer's output.
        characters: How many of the commonest characters, or words, get a vector.
        character_dropout: The share of characters hidden in training.
    """

    end_to_end = True
    decays = True

    def __init__(
        self,
        speakers: int,
        width: int = 96,
        distances: Sequence[int] = (),
        recurrent_layers: int = 2,
        dropout: float = 0.2,
        characters: int = 1500,
        character_dropout: float = 0.4,
        inventory: Inventory | None = None,
    ) -> None:
        super().__init__(speakers, inventory)
        self.width, self.dropout, self.character_dropout = width, dropout, character_dropout
        seen = [name for name in features_of(self.inventory) if name not in _LEFT_OUT]
        self.features = FeatureSum(seen, width, 0.03, inventory)
        self.characters = Characters(characters, _CHARACTER_WIDTH, inventory=inventory)
        self.voice = PerSpeaker(speakers, _SPEAKER_WIDTH)
        self.voice_tones = PerSpeaker(speakers, len(self.inventory.tones) + 1, width)
        self.numbers = nn.Linear(PLACES + DURATIONS + 2 + _CHARACTER_WIDTH + _SPEAKER_WIDTH, width)
        self.blocks = nn.ModuleList(_Block(width, distance) for distance in distances)
        self.recurrences = nn.ModuleList(_Recurrence(width) for _ in range(recurrent_layers))
        self.last = nn.Linear(width, width)
        self.voice_gain = nn.Linear(_SPEAKER_WIDTH, width, bias=False)
        nn.init.normal_(self.voice.weight, std=0.3)

    def forward(self, context: Context) -> Tensor:
        speaker, mask = context.sentences.speaker, context.mask[..., None]
        voice = self.voice(speaker)[:, None]
        code_points = context.sentences.column("character")
        characters, rarity = self.characters(code_points), self.characters.rarity(code_points)
        if self.training:
            characters = _drop(characters, self.character_dropout, like=characters[..., :1])
        numbers = [context.places, context.durations, rarity, characters, voice * mask]
        hidden = (
            self.features(context.features)
            + self.numbers(torch.cat(numbers, -1))
            + self.voice_tones.entries(speaker, context.feature("tone"))
        )
        hidden = self._dropped(hidden)
        for block in self.blocks:
            hidden = hidden + self._dropped(block(hidden, voice, mask))
        for recurrence in self.recurrences:
            hidden = hidden + self._dropped(recurrence(hidden, context.sentences.lengths))
        # No normalisation here: after dropout, it would inflate every prediction by a tenth.
        return nn.functional.gelu(self.last(hidden * (1 + self.voice_gain(voice))))

    def _dropped(self, values: Tensor) -> Tensor:
        return _drop(values, self.dropout) if self.training else values

    def head(self, slots: int, size: int, features: Sequence[str]) -> Head:
        return NeuralHead(self.width, slots, size)
