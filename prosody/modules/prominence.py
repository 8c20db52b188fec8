"""Labels from the speech itself: how far each word stands out, and how each phrase ends."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor

from prosody.encoders.context import Context, neighbour, runs
from prosody.modules.grid import Grid
from prosody.modules.losses import sentence_mean

_ST_PER_DB, _ST_PER_LOG_LENGTH = 0.2, 2.0
_WORDS_AROUND, _SYLLABLES_BEFORE_ENDING = 2, 3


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
    """Return how far each syllable's word stands out from the two words on each side, (B, N).

    A word counts as its strongest syllable, whose strength in semitones is

        mean pitch + 0.2 · mean decibels + 2 · log(length)

    Args:
        heard: The weight of each frame, shape (B, T).
    """
    frames = grid.mean(spoken.pitch_st + _ST_PER_DB * spoken.energy_db, heard + 1e-3 * grid.spoken)
    strength = frames + _ST_PER_LOG_LENGTH * spoken.seconds.clamp(min=0.02).log()
    strength = (strength - sentence_mean(strength, text.mask.float())).where(text.mask, -torch.inf)
    word = word_indices(text)
    words = torch.full_like(strength, -torch.inf).scatter_reduce(1, word, strength, "amax")
    there = words.isfinite()
    words, distances = words.where(there, 0), [*range(-_WORDS_AROUND, _WORDS_AROUND + 1)]
    distances.remove(0)
    around, count = (sum(neighbour(x, d) for d in distances) for x in (words, there.float()))
    standing = torch.where(count > 0, words - around / count, 0)  # type: ignore[arg-type]
    return standing.gather(1, word) * text.mask


def ending_st(text: Context, grid: Grid, pitch_st: Tensor, heard: Tensor) -> Tensor:
    """Return the rise at each phrase's last syllable (B, N), and NaN elsewhere or if not heard.

    It runs from the mean of the three syllables before to the end of the last one's voice.
    """
    late = heard * (grid.phone > 2 * grid.syllable) * grid.progress.square()
    distances = range(-_SYLLABLES_BEFORE_ENDING, 0)
    total, weight = (
        torch.stack([neighbour(grid.sum(x), d) for d in distances]).sum(0)
        for x in (pitch_st * heard, heard)
    )
    last = text.mask & (text.feature("syllables_after_in_clause") == 0)
    known = last & (grid.sum(late) > 0) & (weight > 0)
    return (grid.mean(pitch_st, late) - total / weight).where(known, torch.nan)
