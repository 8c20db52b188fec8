"""Sentences on their way through a model, in batches of like length."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

from lightning_utilities import apply_to_collection
from torch import Tensor, cat, stack
from torch.nn.utils.rnn import pad_sequence

from prosody import ops
from prosody.data.batch import collate_text, pad
from prosody.inference.assembly import Piece
from prosody.models.network import Network
from prosody.nn.controls import Controls, neutral
from prosody.nn.voice import Voice
from prosody.units import FloatArray, IntArray

_SYLLABLES_AT_ONCE, _SYLLABLES_A_SECOND = 800, 4
_FEW_SENTENCES = 20  # Compiled kernels take a second to load, which so few do not earn back.


@dataclass(eq=False)
class Sentence:
    """One row of a model's inputs.

    Attributes:
        silence_seconds: After it, shape ().
        voice: Takes the place of its speaker's level and range.
    """

    symbols: IntArray
    speaker: int
    seconds: FloatArray
    controls: Controls
    silence_seconds: Tensor
    voice: Voice | None = None

    @property
    def pause_seconds(self) -> float:
        """The pauses that are asked for within it. The model makes every frame of them."""
        pauses = self.controls.pinned_pause_seconds
        return 0.0 if pauses is None else float(pauses[:-1].detach().nansum())


def generate(
    model: Network[Any], sentences: Sequence[Sentence], kernels: bool = False
) -> dict[Sentence, Piece]:
    """Return what the model makes of each sentence."""
    pieces = {}
    with nullcontext() if kernels or len(sentences) > _FEW_SENTENCES else ops.tensor_path():
        for batch in _batches(sentences):
            *inputs, voice = _collate(model, batch)
            generated = apply_to_collection(model(*inputs, voice=voice), Tensor, Tensor.cpu)
            for row, one in enumerate(batch):
                pieces[one] = Piece(generated, row, len(one.symbols), one.silence_seconds)
    return pieces


def durations(model: Network[Any], sentences: Sequence[Sentence]) -> Tensor:
    """Return the timing alone of sentences in a row, each with its silence last, shape (N, 3)."""
    rows = {}
    for batch in _batches(sentences):
        text, given, controls, voice = _collate(model, batch)
        context, timing = model.phrased(text, given), model.variance_adaptor
        controls = timing.accented(context, controls, voice or model.speakers(text.speaker))
        seconds = model.durations(context, timing(context), given, controls.filled(text)).cpu()
        for one, row in zip(batch, seconds, strict=True):
            rows[one] = cat([row[: len(one.symbols)].flatten()[:-1], one.silence_seconds[None]])
    return cat([rows[one] for one in sentences]).view(-1, 3)


def _batches(sentences: Sequence[Sentence]) -> Iterator[list[Sentence]]:
    """Yield sentences of like length, of which the same controls are asked."""
    groups: dict[tuple[bool, ...], list[list[Sentence]]] = {}
    for one in sorted(sentences, key=_size):
        batches = groups.setdefault(tuple(x is None for x in (*one.controls, one.voice)), [[]])
        if batches[-1] and (len(batches[-1]) + 1) * _size(one) > _SYLLABLES_AT_ONCE:
            batches.append([])
        batches[-1].append(one)
    return (batch for batches in groups.values() for batch in batches)


def _size(sentence: Sentence) -> float:
    """Return its syllables, and as many more as would fill the pauses within it."""
    return len(sentence.symbols) + _SYLLABLES_A_SECOND * sentence.pause_seconds


def _collate(model: Network[Any], batch: Sequence[Sentence]) -> Any:
    controls = {}
    for name, first in batch[0].controls._asdict().items():
        if first is not None:
            rows = [getattr(one.controls, name) for one in batch]
            controls[name] = pad_sequence(rows, True, neutral(name)) if first.ndim else stack(rows)
    text = collate_text([one.symbols for one in batch], [one.speaker for one in batch])
    voices = [one.voice for one in batch if one.voice]
    voice = Voice(*map(cat, zip(*voices, strict=True))) if voices else None
    inputs = text, pad([one.seconds for one in batch]), Controls(**controls), voice
    return apply_to_collection(inputs, Tensor, Tensor.to, model.device)
