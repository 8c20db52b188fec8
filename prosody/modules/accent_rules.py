"""Emphasis and questions by rule, for a model that has not learned them."""

from __future__ import annotations

import math

import torch
from torch import Tensor
from torch.nn.functional import pad

from prosody.data.batch import Sentences
from prosody.encoders.context import runs
from prosody.inventory import Inventory
from prosody.nn.controls import PITCH_ACCENT_ST, Controls, stressed
from prosody.ops.constants import constant
from prosody.ops.shapes import length_mask, neighbour
from prosody.text.punctuation import CLAUSE_ENDS

_TONAL_LIFT_ST, _UNSTRESSED_SHARE = 1.0, 0.3
_AFTER_GAIN, _AFTER_LIFT_ST, _AFTER_DB = 0.65, -0.8, -1.5
_QUESTION_LIFT_ST = (3.5, 2.2, 1.2, 0.6, 0.0)  # from the last syllable backwards


def accent(
    sentences: Sentences,
    inventory: Inventory,
    emphasis: Tensor,
    question: Tensor,
    focus: Tensor | None = None,
) -> Controls:
    """Return the controls that emphasise words and raise an ending by rule.

    Args:
        emphasis: Of each syllable's word, shape (B, N). Where the language has stress, it falls
            on the stressed syllable.
        question: Shape (B,).
        focus: Where an emphasis subdues the rest of its clause. By default where it is positive.
    """
    tone, mask = sentences.column("tone"), length_mask(sentences.symbols, sentences.lengths).long()
    after = after_focus(sentences, inventory, emphasis, emphasis > 0 if focus is None else focus)
    lift_st = _TONAL_LIFT_ST
    if tones := inventory.tone_groups.get("stressed"):
        primary = (tone == 1 + list(inventory.tones).index(tones[0])).long()
        word = runs(sentences.column("word_start"), mask)[0]
        none = torch.zeros_like(word).scatter_add(1, word, primary).gather(1, word) == 0
        emphasis = torch.where((primary > 0) | none, emphasis, _UNSTRESSED_SHARE * emphasis)
        lift_st = PITCH_ACCENT_ST
    to_end = mask.sum(1, keepdim=True) - mask.cumsum(1)
    ending = constant(_QUESTION_LIFT_ST, emphasis)[to_end.clamp(max=len(_QUESTION_LIFT_ST) - 1)]
    subdued = Controls(
        gain=(math.log(_AFTER_GAIN) * after).exp(),
        offset_st=_AFTER_LIFT_ST * after + question[:, None] * ending,
        volume_db=_AFTER_DB * after,
    )
    return subdued.realised(stressed(emphasis, lift_st))


def after_focus(
    sentences: Sentences, inventory: Inventory, emphasis: Tensor, focus: Tensor
) -> Tensor:
    """Return the emphasis of the last focus before each syllable in its clause, shape (B, N)."""
    punctuation, focus = sentences.column("punctuation"), focus.long()
    ends = constant([x in CLAUSE_ENDS for x in inventory.punctuation], punctuation)
    clause, latest = 1 + neighbour(ends[punctuation], -1).cumsum(1), focus.cumsum(1)

    def at_focus(values: Tensor) -> Tensor:
        table = pad(torch.zeros_like(values), (0, 1))
        return table.scatter_add(1, latest, values * focus).gather(1, latest)

    return at_focus(emphasis) * (at_focus(clause) == clause) * (1 - focus)
