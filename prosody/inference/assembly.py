"""Laying the sentences of a text end to end, with silence around them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from prosody.data.symbols import phone_slots
from prosody.models.network import SILENCE_DB, Generated
from prosody.result import Prosody
from prosody.units import FRAME_PERIOD, to_frames
from prosody.utterance import Syllable, Utterance

_VOWEL_WEIGHT = 1.6  # beside a consonant's 1, where the model does not time phones
LEAST_WEIGHT = 0.1  # beside the longest phone's 1


class Tensors(NamedTuple):
    """A prediction as tensors, which carry the gradients of the controls.

    Attributes:
        bounds_seconds: Each syllable's start, final_start and end, shape (N, 3).
        f0_hz: 0 where unvoiced, shape (T,).
        contour_hz: Shape (T,).
        energy_db: Shape (T,).
    """

    bounds_seconds: Tensor
    f0_hz: Tensor
    contour_hz: Tensor
    energy_db: Tensor


@dataclass(frozen=True, kw_only=True)
class Prediction(Prosody):
    """`Prosody` that a model predicted.

    Attributes:
        bookmarks: The name and the seconds of each SSML `mark`, in order.
    """

    tensors: Tensors
    bookmarks: tuple[tuple[str, float], ...] = ()


class Piece(NamedTuple):
    """One sentence of a batch.

    Attributes:
        row: Where it is in the batch.
        silence_seconds: After it, shape ().
    """

    batch: Generated
    row: int
    syllable_count: int
    silence_seconds: Tensor


def assemble(
    utterance: Utterance, pieces: Sequence[Piece], lead_seconds: Tensor, keep_timing: bool
) -> Prediction:
    """Return the prediction of a whole text.

    Args:
        keep_timing: Report the utterance's own times, and not those rounded to frames.
    """
    parts = [lead_seconds.double().reshape(1)]
    for batch, row, count, silence in pieces:
        parts += [batch.seconds[row, :count].flatten()[:-1], silence.double().reshape(1)]
    times = torch.cat(parts).cumsum(0)
    bounds = times[:-1].view(-1, 3)
    seconds = bounds.detach().numpy().round(9)
    edges, duration = seconds.tolist(), round(times[-1].item(), 9)
    if keep_timing:
        edges = [(s.start, s.final_start, s.end) for s in utterance.syllables]
        duration = utterance.duration
    weights = (row for piece in pieces for row in _phone_weights(piece))
    syllables = tuple(
        s.timed(start, middle, end, () if utterance.timed and s.shares else _shares(s, row))
        for s, (start, middle, end), row in zip(utterance.syllables, edges, weights, strict=True)
    )

    # Each frame reads the nearest frame of the sentence that it is in or follows.
    counts = [piece.syllable_count for piece in pieces]
    lengths = np.array([int(piece.batch.lengths[piece.row]) for piece in pieces])
    firsts = to_frames(seconds[np.cumsum([0, *counts[:-1]]), 0])
    frame = np.arange(int(to_frames(duration)))
    owner = (np.searchsorted(firsts, frame, side="right") - 1).clip(min=0)
    local = frame - firsts[owner]
    row_starts = np.cumsum([0, *(piece.batch.voiced.shape[1] for piece in pieces[:-1])])
    source = torch.from_numpy(row_starts[owner] + local.clip(0, lengths[owner] - 1))
    spans = to_frames([(syllable.start, syllable.end) for syllable in syllables])
    inside = torch.from_numpy(np.searchsorted(spans.ravel(), frame, side="right") % 2 == 1)

    def track(name: str) -> Tensor:
        rows = [getattr(piece.batch, name)[piece.row] for piece in pieces]
        return (torch.cat(rows) if len(rows) > 1 else rows[0]).index_select(0, source)

    contour, voiced = track("contour_hz"), track("voiced") & inside
    energy = track("energy_db").where(inside, SILENCE_DB)
    names = dict.fromkeys(name for piece in pieces for name in piece.batch.labels)
    labels = {name: np.concatenate([_label(piece, name) for piece in pieces]) for name in names}
    if (levels := labels.pop("break_level", None)) is not None and levels.any():
        pairs = zip(syllables, levels.astype(int).tolist(), strict=True)
        syllables = tuple(s.changed(break_level=level) for s, level in pairs)
    return Prediction(
        utterance.id,
        utterance.speaker,
        utterance.text,
        syllables,
        duration,
        contour.detach().numpy(),
        voiced.numpy(),
        energy.detach().numpy(),
        track("deviation_st").detach().numpy(),
        labels,
        language=utterance.language,
        written=utterance.written,
        tensors=Tensors(bounds, contour * voiced, contour, energy),
    )


def _phone_weights(piece: Piece) -> Sequence[Sequence[float] | None]:
    if piece.batch.phone_weights is None:
        return [None] * piece.syllable_count
    return piece.batch.phone_weights[piece.row, : piece.syllable_count].tolist()


def _shares(syllable: Syllable, by_slot: Sequence[float] | None) -> tuple[float, ...]:
    """Return each phone's share of its onset or rime."""
    if not syllable.rime:
        return ()
    vowel = len(syllable.onset)
    weights = [
        by_slot[slot] if by_slot else _VOWEL_WEIGHT if place == vowel else 1.0
        for place, slot in enumerate(phone_slots(syllable))
    ]
    sides = (weights[:vowel], weights[vowel:])
    floored = ([max(x, LEAST_WEIGHT * max(side)) for x in side] for side in sides)
    return tuple(x / sum(side) for side in floored for x in side)


def _label(piece: Piece, name: str) -> np.ndarray:
    if name not in piece.batch.labels:
        return np.full(piece.syllable_count, np.nan, np.float32)
    return piece.batch.labels[name].numpy(force=True)[piece.row, : piece.syllable_count]


def on_frame(seconds: float) -> float:
    """Return the time of the nearest frame."""
    return float(to_frames(seconds)) * FRAME_PERIOD
