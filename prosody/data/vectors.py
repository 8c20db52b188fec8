"""What a model may know of a text beyond its symbols: the sentence before, and a language model.

The vectors travel as further columns of `Sentences.symbols`, four 16-bit numbers to a column, so
that they are stored, padded and moved with the rest. Symbols without them count as zeros.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from prosody.data.language_model import load_language_model
from prosody.text.punctuation import SENTENCE_ENDS
from prosody.units import FloatArray, IntArray
from prosody.utterance import Syllable

_UNIT, _TO_A_COLUMN = 1024, 4
_OF_PREVIOUS = 4


@dataclass(frozen=True)
class TextVectors:
    """Gives each syllable a vector.

    Attributes:
        previous_sentence: Whether a sentence sees the one before it.
        model: The name or the folder of a Hugging Face text encoder, if there is one.
        layer: Of that model.
    """

    previous_sentence: bool = False
    model: str | None = None
    layer: int | None = None

    @property
    def size(self) -> int:
        """The length of a vector."""
        width = 0 if self.model is None else load_language_model(self.model, self.layer).width
        return _TO_A_COLUMN * -(-width // _TO_A_COLUMN) + _OF_PREVIOUS * self.previous_sentence

    def append(
        self, symbols: IntArray, syllables: Sequence[Syllable], previous: Sequence[Syllable] = ()
    ) -> IntArray:
        """Return a sentence's symbols (N, C) with its vectors, given the sentence before it."""
        previous = previous if self.previous_sentence else ()
        parts = [_of_previous(syllables, previous)] if self.previous_sentence else []
        if self.model is not None:
            parts.append(load_language_model(self.model, self.layer)(syllables, previous))
        vectors = np.zeros((len(syllables), self.size), np.int16)
        joined = np.hstack(parts)
        vectors[:, : joined.shape[1]] = (_UNIT * joined).round().clip(-(2**15), 2**15 - 1)
        return np.hstack([symbols, vectors.view(np.int64)])


def unpack(columns: Tensor) -> Tensor:
    """Return the vectors that `append` put into columns (…, C), shape (…, 4 C)."""
    return columns.contiguous().view(torch.int16).float() / _UNIT


def _of_previous(syllables: Sequence[Syllable], previous: Sequence[Syllable]) -> FloatArray:
    """Return if there is a sentence before, if it is unfinished, if it asks, and has the word."""
    if not previous:
        return np.zeros((len(syllables), _OF_PREVIOUS))
    said, mark = {syllable.word.lower() for syllable in previous} - {""}, previous[-1].punctuation
    whole = (True, mark not in SENTENCE_ENDS, mark in ("?", "？"))
    return np.array([(*whole, syllable.word.lower() in said) for syllable in syllables], float)
