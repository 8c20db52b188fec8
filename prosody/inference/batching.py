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
from prosody.modules.steering import Controls, neutral
from prosody.units import FloatArray, IntArray

_SYLLABLES_AT_ONCE = 800
_FEW_SENTENCES = 20  # Compiled kernels take a second to load, which so few do not earn back.


@dataclass(eq=False)
class Sentence:
    """One row of a model's inputs.

    Attributes:
        silence_seconds: After it, shape ().
    """

    symbols: IntArray
    speaker: int
    seconds: FloatArray
    controls: Controls
    silence_seconds: Tensor


def generate(
    model: Network[Any], sentences: Sequence[Sentence], kernels: bool = False
) -> dict[Sentence, Piece]:
    """Return what the model makes of each sentence."""
    pieces = {}
    with nullcontext() if kernels or len(sentences) > _FEW_SENTENCES else ops.tensor_path():
        for batch in _batches(sentences):
            generated = apply_to_collection(model(*_collate(model, batch)), Tensor, Tensor.cpu)
            for row, one in enumerate(batch):
                pieces[one] = Piece(generated, row, len(one.symbols), one.silence_seconds)
    return pieces


def durations(model: Network[Any], sentences: Sequence[Sentence]) -> Tensor:
    """Return the timing alone of sentences in a row, each with its silence last, shape (N, 3)."""
    rows = {}
    for batch in _batches(sentences):
        text, given, controls = _collate(model, batch)
        context = model.phrased(text, given)
        plan = model.variance_adaptor(context)
        seconds = model.durations(context, plan, given, controls.filled(text)).cpu()
        for one, row in zip(batch, seconds, strict=True):
            rows[one] = cat([row[: len(one.symbols)].flatten()[:-1], one.silence_seconds[None]])
    return cat([rows[one] for one in sentences]).view(-1, 3)


def _batches(sentences: Sequence[Sentence]) -> Iterator[list[Sentence]]:
    """Yield sentences of like length, of which the same controls are asked."""
    groups: dict[tuple[bool, ...], list[list[Sentence]]] = {}
    for one in sorted(sentences, key=lambda sentence: len(sentence.symbols)):
        batches = groups.setdefault(tuple(x is None for x in one.controls), [[]])
        if batches[-1] and (len(batches[-1]) + 1) * len(one.symbols) > _SYLLABLES_AT_ONCE:
            batches.append([])
        batches[-1].append(one)
    return (batch for batches in groups.values() for batch in batches)


def _collate(model: Network[Any], batch: Sequence[Sentence]) -> Any:
    columns = zip(Controls._fields, *(one.controls for one in batch), strict=True)
    controls = {
        name: pad_sequence(rows, True, neutral(name)) if rows[0].ndim else stack(rows)
        for name, *rows in columns
        if rows[0] is not None
    }
    text = collate_text([one.symbols for one in batch], [one.speaker for one in batch])
    inputs = text, pad([one.seconds for one in batch]), Controls(**controls)
    return apply_to_collection(inputs, Tensor, Tensor.to, model.device)
