"""The neural encoder: embeddings, then gated convolutions and LSTMs over the syllables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from prosody.data.symbols import symbol_columns
from prosody.data.vectors import TextVectors, unpack
from prosody.encoders.base import SERIALS, Encoder, Gaussian, Head
from prosody.encoders.context import DURATIONS, PLACES, Context, neighbour
from prosody.encoders.features import features_of
from prosody.encoders.linear import FeatureSum, sum_rows
from prosody.encoders.stacking import Syllables, linear, stack
from prosody.encoders.tables import Characters, PerSpeaker, look_up_together
from prosody.inventory import Inventory
from prosody.ops.constants import constant
from prosody.ops.paths import Kernels, cast, kernels_for, widened
from prosody.ops.recurrence import run_lstms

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

    def weights(self) -> list[Tensor]:
        return [getattr(self, f"{name}_l0") for name in _LSTM_WEIGHTS]

    def forward(self, values: Tensor) -> Tensor:
        weights = self.weights()
        rest = values.new_zeros(1, values.shape[0], weights[1].shape[1])
        # cuDNN has no backward pass in evaluation mode, and without dropout the modes agree.
        options = True, 1, 0.0, torch.is_grad_enabled(), False, True
        if values.is_cuda:  # cuDNN would do this itself, with a warning at every call.
            flat = torch.cat([weight.flatten() for weight in weights])
            parts = flat.split([weight.numel() for weight in weights])
            weights = [part.view_as(weight) for part, weight in zip(parts, weights, strict=True)]
        return torch.lstm(values, [rest, rest], weights, *options)[0]


class _Recurrence(nn.Module):
    """An LSTM in each direction."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.onward, self.backward = _LSTM(width, width // 2), _LSTM(width, width - width // 2)

    def forward(self, hidden: Tensor, lengths: Tensor) -> Tensor:
        """Run PyTorch's LSTMs. Turning each sentence round keeps the padding out of both."""
        if hidden.is_cpu and torch.is_autocast_enabled("cpu"):
            # Autocast would send float32 to oneDNN's half types, which many processors lack.
            with torch.autocast("cpu", enabled=False):
                return self.forward(hidden.float(), lengths)
        place = torch.arange(hidden.shape[1], device=hidden.device)
        mirrored = (lengths[:, None] - 1 - place).clamp(min=0)[..., None]

        def turned(values: Tensor) -> Tensor:
            return values.gather(1, mirrored.expand_as(values))

        return torch.cat([self.onward(hidden), turned(self.backward(turned(hidden)))], -1)


def _recur(
    layers: Sequence[Any], hidden: Tensor, syllables: Syllables, kernels: Kernels | None
) -> Tensor:
    """Run each network's `_Recurrence` on its values (G, M, width)."""
    if kernels is None:
        pairs = zip(layers, syllables.padded(hidden).unbind(), strict=True)
        return stack(layer(own, syllables.lengths) for layer, own in pairs).flatten(1, 2)
    lstms = [lstm.weights() for layer in layers for lstm in (layer.onward, layer.backward)]
    inward, recurrent, bias, other_bias = (stack(own[kind] for own in lstms) for kind in range(4))
    count, width = len(layers), hidden.shape[2]
    biases = (bias + other_bias).view(count, 1, -1)
    gates = biases.baddbmm(hidden, inward.view(count, -1, width).mT)
    recurrent = widened(recurrent).view(count, 2, 2 * width, width // 2)
    layout = syllables.starts(), cast(syllables.lengths, torch.long)
    return run_lstms(kernels, cast(gates, recurrent.dtype), recurrent, *layout)


class NeuralHead(Head):
    """A linear layer that starts at zero, which is the speaker's mean.

    Args:
        encoder: The `serial` of the encoder that it reads.
    """

    decays = True

    def __init__(self, width: int, slots: int, size: int, encoder: int = -1) -> None:
        super().__init__()
        self.slots, self.size, self.outputs = slots, size, slots * size
        self.encoder, self.serial = encoder, next(SERIALS)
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
        return encode_together([self], context).squeeze(0)

    def head(self, slots: int, size: int, features: Sequence[str]) -> Head:
        return NeuralHead(self.width, slots, size, self.serial)

    def design(self) -> tuple[Any, ...]:
        """Return all that encoders must have in common to run together."""
        sizes = self.width, len(self.recurrences), self.characters.vectors.num_embeddings
        dropouts = self.training, self.dropout, self.character_dropout
        return *sizes, *dropouts, len(self.voice.weight), len(self.blocks), self.vectors


def encode_together(encoders: Sequence[NeuralEncoder], context: Context) -> Tensor:
    """Return the codes of G encoders of one design, shape (G, B, N, width)."""
    first = encoders[0]
    kernels = None
    if first.width % 2 == 0:
        kernels = kernels_for("lstm", widened(first.last.weight), first.width // 2)
    packed = kernels == "cpu" and not torch.compiler.is_compiling() and not first.blocks
    syllables = Syllables(context, packed)

    def dropped(values: Tensor, gain: float = 1.0) -> Tensor:
        if first.training:
            return values * syllables.kept(values, first.dropout, gain)
        return values if gain == 1 else gain * values

    speakers = context.sentences.speaker[:, None].expand_as(context.mask)
    voice = stack(e.voice.weight for e in encoders).index_select(1, syllables.take(speakers))
    hidden = dropped(_embed(encoders, context, syllables, voice))
    for depth in range(len(first.blocks)):
        each = zip(encoders, *(syllables.padded(x).unbind() for x in (hidden, voice)), strict=True)
        mixed = stack(e.blocks[depth](*own, context.mask[..., None]) for e, *own in each)
        hidden = hidden + dropped(mixed.flatten(1, 2))
    for depth in range(len(first.recurrences)):
        layers = [e.recurrences[depth] for e in encoders]
        hidden = hidden + dropped(_recur(layers, hidden, syllables, kernels), 2.0)
    # No normalisation here: after dropout, it would inflate every prediction by a tenth.
    hidden = hidden * (1 + linear([e.voice_gain for e in encoders], voice))
    return syllables.padded(nn.functional.gelu(linear([e.last for e in encoders], hidden)))


def _embed(
    encoders: Sequence[NeuralEncoder], context: Context, syllables: Syllables, voice: Tensor
) -> Tensor:
    """Return the sum of each syllable's embeddings and of its weighted numbers, (G, M, width)."""
    first, sentences = encoders[0], context.sentences
    code_points = syllables.take(sentences.column("character"))
    characters, rarity = look_up_together([e.characters for e in encoders], code_points)
    if first.training:
        characters = characters * syllables.kept(rarity[..., :1], first.character_dropout)
    measures = syllables.take(torch.cat([context.places, context.durations], -1))
    numbers = torch.cat([measures.expand(len(encoders), -1, -1), rarity, characters, voice], -1)

    # The encoders read the same rows, so their tables lie side by side as one wide table.
    shared = stack((e.features.weight for e in encoders), 1)
    by_speaker = stack((e.voice_tones.weight for e in encoders), 2).flatten(0, 1)
    tone = first.voice_tones.places(sentences.speaker, context.feature("tone")) + len(shared)
    rows = torch.cat([first.features.rows(context.features), tone[..., None]], -1)
    summed = sum_rows(torch.cat([shared, by_speaker]).flatten(1), syllables.take(rows))
    embedded = summed.unflatten(1, (len(encoders), -1)).transpose(0, 1)
    embedded = linear([e.numbers for e in encoders], numbers) + embedded
    columns = sentences.symbols[..., len(symbol_columns(first.inventory)) :]
    if first.vectors is None or not columns.shape[2]:
        return embedded
    vectors = unpack(syllables.take(columns))
    narrow = stack(e.narrow.weight for e in encoders).flatten(0, 1) / vectors.shape[1] ** 0.5
    read = (vectors @ narrow.T).unflatten(1, (len(encoders), -1)).transpose(0, 1)
    if first.training:
        read = read * syllables.kept(read, _VECTOR_DROPOUT)
    return embedded + linear([e.widen for e in encoders], read)


def read_together(heads: Sequence[Sequence[NeuralHead]], codes: Tensor) -> list[Gaussian]:
    """Return in turn what each of G encoders' heads make of its code, (G, B, N, width)."""
    every = [head for own in heads for head in own]
    # Each encoder gets as many outputs as the one with the most. The spare ones repeat row 0.
    most = max([sum([head.outputs for head in own]) for own in heads])
    rows: list[int] = []
    sizes: list[int] = []
    wanted: list[int] = []
    start = 0
    for own in heads:
        means: list[int] = []
        variances: list[int] = []
        for head in own:
            means += range(start, start + head.outputs)
            variances += range(start + head.outputs, start + 2 * head.outputs)
            start += 2 * head.outputs
        spare = [0] * (most - len(means))
        rows += means + spare + variances + spare
        wanted += range(len(sizes), len(sizes) + len(own))
        sizes += [head.outputs for head in own] + ([len(spare)] if spare else [])
    order, count = constant(rows, codes, torch.long), len(heads)
    weight = torch.cat([head.linear.weight for head in every]).index_select(0, order)
    bias = torch.cat([head.linear.bias for head in every]).index_select(0, order)
    outputs = codes.flatten(1, 2).bmm(weight.view(count, 2 * most, -1).mT)
    outputs = (outputs + bias.view(count, 1, -1)).view(*codes.shape[:3], 2, most)
    both = Gaussian.from_outputs(outputs.permute(1, 2, 3, 0, 4).flatten(2), 1)
    mean, log_variance = (part.split(sizes, -1) for part in both)
    return [
        Gaussian(
            *(x[n].view(*codes.shape[1:3], head.slots, head.size) for x in (mean, log_variance))
        )
        for n, head in zip(wanted, every, strict=True)
    ]
