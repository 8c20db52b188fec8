"""Up to version 2 of a run's rules, an accent reaches across the end of its sentence."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from lightning_utilities import apply_to_collection
from torch import Tensor

from prosody.data.batch import collate_text, encode_syllables
from prosody.nn.controls import Controls
from prosody.nn.voice import Voice
from prosody.utterance import Syllable


def accented_as_one_sentence(
    model: Any, syllables: Sequence[Syllable], speaker: int, controls: Controls, voice: Voice | None
) -> Controls:
    """Return the controls of a whole text, with its emphasis and question realised."""
    text = collate_text([encode_syllables(syllables, model.inventory)], [speaker])
    inputs = text, apply_to_collection(controls, Tensor, Tensor.unsqueeze, 0), voice
    text, row, voice = apply_to_collection(inputs, Tensor, Tensor.to, model.device)
    voice = voice or model.speakers(text.speaker)
    row = model.variance_adaptor.accented(model.context(text), row, voice)
    return apply_to_collection(row, Tensor, lambda x: x[0].cpu())
