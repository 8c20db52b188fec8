"""The neural encoder: embeddings, then gated convolutions and LSTMs over the syllables."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from prosody.data.symbols import symbol_columns
from prosody.data.vectors import TextVectors, unpack
from prosody.encoders.base import SERIALS, Encoder, Gaussian, Head
from prosody.encoders.context import DURATIONS, PLACES, Context, neighbour
from prosody.encoders.features import features_of
from prosody.encoders.linear import FeatureSum
from prosody.encoders.tables import Characters
from prosody.inventory import Inventory
from prosody.nn.gaussians import Projection
from prosody.nn.voice import PerSpeaker
from prosody.ops.paths import widened

_CHARACTER_WIDTH = 16
_SPEAKER_WIDTH = 16
_VECTOR_WIDTH, _VECTOR_DROPOUT = 16, 0.3
_LSTM_WEIGHTS = ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
# The layers see the neighbours and `places` tells the counts. Weights of their own only overfit.
_LEFT_OUT = (
    *("previous_initial", "previous_final", "next_final", "previous_word_length"),
    *("next_word_length", "words_before", "sentence_length", "syllables_before"),
    *("syllables_after", "syllables_before_in_clause", "syllables_after_in_clause"),
)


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


class _LSTM(nn.Module):
    """The weights of an `nn.LSTM`, a class that `torch.compile` refuses to look into."""

    def __init__(self, inputs: int, size: int) -> None:
        super().__init__()
        for name, weight in nn.LSTM(inputs, size).named_parameters():
            self.register_parameter(name, weight)

    def forward(self, values: Tensor, rest: Tensor) -> Tensor:
        weights = [getattr(self, f"{name}_l0") for name in _LSTM_WEIGHTS]
        rest = rest[..., : weights[1].shape[1]].contiguous()
        # cuDNN has no backward pass in evaluation mode, and without dropout the modes agree.
        options = True, 1, 0.0, torch.is_grad_enabled(), False, True
        if values.is_cuda:  # cuDNN would do this itself, with a warning at every call.
            flat = torch.cat([weight.flatten() for weight in weights])
            parts = flat.split([weight.numel() for weight in weights])
            weights = [part.view_as(weight) for part, weight in zip(parts, weights, strict=True)]
        return torch.lstm(values, [rest, rest], weights, *options)[0]


class _Recurrence(nn.Module):
    """An LSTM in each direction. Turning each sentence round keeps the padding out of both."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.onward, self.backward = _LSTM(width, width // 2), _LSTM(width, width - width // 2)

    def forward(self, hidden: Tensor, mirrored: Tensor) -> Tensor:
        """`mirrored` is each syllable's place from its sentence's end, shape (B, N, 1)."""
        device = hidden.device.type
        if not hidden.is_meta and torch.is_autocast_enabled(device):
            # Autocast would give cuDNN float16 even under bfloat16, and many CPUs have neither.
            with torch.autocast(device, enabled=False):
                return self.forward(widened(hidden), mirrored)

        def turned(values: Tensor) -> Tensor:
            return values.gather(1, mirrored.expand_as(values))

        rest = hidden.new_zeros(1, hidden.shape[0], (hidden.shape[2] + 1) // 2)
        backward = turned(self.backward(turned(hidden), rest))
        return torch.cat([self.onward(hidden, rest), backward], -1)


class NeuralHead(Projection, Head):
    """A linear layer that starts at zero, which is the speaker's mean.

    Args:
        encoder: The `serial` of the encoder that it reads.
    """

    decays = True

    def __init__(self, width: int, slots: int, size: int, encoder: int = -1) -> None:
        super().__init__(width, slots, size, gain=0.0)
        self.encoder, self.serial = encoder, next(SERIALS)

    def forward(self, code: Tensor, context: Context) -> Gaussian:  # type: ignore[override]
        return super().forward(code)


class NeuralEncoder(Encoder):
    """Gives each syllable a vector that knows its whole context.

    Args:
        width: Size of the vectors.
        distances: How far each convolution looks to each side, in syllables.
        recurrent_layers: Bidirectional LSTMs after those.
        dropout: Of the embeddings and of each layer's output.
        characters: How many of the commonest characters, or words, get a vector.
        character_dropout: The share of characters hidden in training.
        previous_sentence: Whether a sentence sees the one before it.

    Attributes:
        vectors: What it reads of a text beyond its symbols, if anything.
    """

    end_to_end = True
    decays = True
    vectors: TextVectors | None = None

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
        previous_sentence: bool = False,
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
        if previous_sentence:
            self.read_also(TextVectors(previous_sentence))

    def read_also(self, vectors: TextVectors) -> None:
        """Add the layers that read such vectors. They pass a narrow one, or they would overfit."""
        self.vectors = vectors
        self.narrow = nn.Linear(vectors.size, _VECTOR_WIDTH, bias=False)
        self.widen = nn.Linear(_VECTOR_WIDTH, self.width, bias=False)
        nn.init.zeros_(self.widen.weight)

    def forward(self, context: Context) -> Tensor:
        voice = self.voice(context.sentences.speaker)[:, None]
        hidden = self._dropped(self._embed(context, voice), self.dropout)
        for block in self.blocks:
            hidden = hidden + self._dropped(
                block(hidden, voice, context.mask[..., None]), self.dropout
            )
        place = torch.arange(hidden.shape[1], device=hidden.device)
        mirrored = (context.sentences.lengths[:, None] - 1 - place).clamp(min=0)[..., None]
        for recurrence in self.recurrences:
            hidden = hidden.add(self._dropped(recurrence(hidden, mirrored), self.dropout), alpha=2)
        # No normalisation here: after dropout, it would inflate every prediction by a tenth.
        return nn.functional.gelu(self.last(hidden * (1 + self.voice_gain(voice))))

    def _dropped(self, values: Tensor, share: float) -> Tensor:
        """Apply dropout by the one operation that a GPU does it in."""
        return torch.native_dropout(values, share, True)[0] if self.training and share else values

    def _embed(self, context: Context, voice: Tensor) -> Tensor:
        """Return the sum of each syllable's embeddings and of its weighted numbers."""
        sentences = context.sentences
        characters, rarity = self.characters.with_rarity(sentences.column("character"))
        if self.training:  # A whole character at a time.
            whole = torch.ones_like(rarity[..., :1])
            characters = characters * self._dropped(whole, self.character_dropout)
        voices = voice.expand(-1, rarity.shape[1], -1)
        numbers = torch.cat([context.places, context.durations, rarity, characters, voices], -1)
        tones = self.voice_tones.entries(sentences.speaker, context.feature("tone"))
        embedded = self.features(context.features) + tones + self.numbers(numbers)
        columns = sentences.symbols[..., len(symbol_columns(self.inventory)) :]
        if self.vectors is None or not columns.shape[2]:
            return embedded
        vectors = unpack(columns)
        read = self.narrow(vectors) / vectors.shape[2] ** 0.5
        return embedded + self.widen(self._dropped(read, _VECTOR_DROPOUT))

    def head(self, slots: int, size: int, features: Sequence[str]) -> Head:
        return NeuralHead(self.width, slots, size, self.serial)

    def design(self) -> tuple[object, ...]:
        """Return its sizes and its dropouts."""
        sizes = self.width, len(self.recurrences), self.characters.vectors.num_embeddings
        dropouts = self.training, self.dropout, self.character_dropout
        return *sizes, *dropouts, len(self.voice.weight), len(self.blocks), self.vectors
