"""Labels from the speech itself: how far each word stands out, and how each phrase ends."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor

from prosody.encoders.context import Context, neighbour, runs
from prosody.nn.grid import Grid
from prosody.nn.losses import sentence_mean

_ST_PER_DB, _ST_PER_LOG_LENGTH = 0.2, 3.0
_PENULTIMATE_WEIGHT = 0.4


class Spoken(NamedTuple):
    """A reading of some sentences, natural or predicted.

    Attributes:
        pitch_st: Shape (B, T).
        energy_db: Shape (B, T).
        seconds: The length of each syllable, shape (B, N).
    """

    pitch_st: Tensor
    energy_db: Tensor
    seconds: Tensor


def word_indices(text: Context) -> Tensor:
    """Return which word of its sentence each syllable is in, shape (B, N)."""
    return runs(text.sentences.column("word_start"), text.mask.long())[0]


def prominence_st(text: Context, grid: Grid, spoken: Spoken, heard: Tensor) -> Tensor:
    """Return how far each syllable's word stands out from the sentence's others, (B, N).

    A word counts as its strongest syllable, whose strength in semitones is

        mean pitch + 0.2 · mean decibels + 3 · log(length)

    Args:
        heard: The weight of each frame, shape (B, T).
    """
    frames = grid.mean(spoken.pitch_st + _ST_PER_DB * spoken.energy_db, heard + 1e-3 * grid.spoken)
    strength = frames + _ST_PER_LOG_LENGTH * spoken.seconds.clamp(min=0.02).log()
    word, strength = word_indices(text), strength.where(text.mask, -torch.inf)
    words = torch.full_like(strength, -torch.inf).scatter_reduce(1, word, strength, "amax")
    there = words.isfinite()
    words = words.where(there, 0)
    return (words - sentence_mean(words, there.float())).gather(1, word) * text.mask


def ending_st(text: Context, grid: Grid, pitch_st: Tensor, heard: Tensor) -> Tensor:
    """Return how far above its mean pitch each phrase ends, at its last syllable, shape (B, N).

    A phrase ends at a clause mark. Its ending is its last two rimes, whose later frames weigh more.
    The label is NaN on other syllables, and where the ending has no pitch.
    """
    last = text.mask & (text.feature("syllables_after_in_clause") == 0)
    phrase = runs(neighbour(last.long(), -1), text.mask.long())[0]
    total, weight = (
        torch.zeros_like(own).scatter_add(1, phrase, own).gather(1, phrase)
        for own in (grid.sum(pitch_st * heard), grid.sum(heard))
    )
    late = heard * grid.in_rime * grid.progress
    end, known = (
        own + _PENULTIMATE_WEIGHT * neighbour(own * ~last, -1)
        for own in (grid.sum(pitch_st * late), grid.sum(late))
    )
    return (end / known - total / weight).where(last, torch.nan)
