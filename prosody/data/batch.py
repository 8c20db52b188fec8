"""Utterances as padded tensors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from prosody.data.symbols import SYMBOLS, encode_shares, encode_syllables
from prosody.inventory import STATES, Inventory
from prosody.units import FRAME_PERIOD, FloatArray, IntArray, to_frames, to_semitones
from prosody.utterance import Syllable, Utterance


class Sentences(NamedTuple):
    """The text of B sentences of up to N syllables.

    Attributes:
        symbols: The columns of `symbol_columns`, shape (B, N, C).
        lengths: Syllables in each sentence, shape (B,).
        speaker: Index into the model's speakers, shape (B,).
    """

    symbols: Tensor
    lengths: Tensor
    speaker: Tensor

    def column(self, name: str) -> Tensor:
        """Return a column that every language has, shape (B, N)."""
        return self.symbols[..., list(SYMBOLS).index(name)]

    @property
    def mask(self) -> Tensor:
        """True on real syllables, shape (B, N)."""
        places = torch.arange(self.symbols.shape[1], device=self.symbols.device)
        return places < self.lengths[:, None]


class Natural(NamedTuple):
    """What was measured, on T frames from the first syllable's start to the last one's end.

    Attributes:
        state_seconds: Length of each aligned state, shape (B, N, 9).
        pitch_st: The continuous contour in semitones, shape (B, T).
        energy_db: Shape (B, T).
        voiced: 1 or 0, shape (B, T).
        reliable: 1 on the frames to train and score pitch on, else 0, shape (B, T).
        phone_shares: As `encode_shares` gives them, shape (B, N, 9), if the inventory has phones.
    """

    state_seconds: Tensor
    pitch_st: Tensor
    energy_db: Tensor
    voiced: Tensor
    reliable: Tensor
    phone_shares: Tensor | None = None


class Batch(NamedTuple):
    """Recorded sentences.

    Attributes:
        seconds: Each syllable's initial, final and following pause, shape (B, N, 3).
    """

    ids: tuple[str, ...]
    sentences: Sentences
    seconds: Tensor
    natural: Natural


class Example(NamedTuple):
    """One row of a `Batch`, unpadded.

    Attributes:
        symbols: Shape (N, C).
        seconds: The batch's `seconds`, `state_seconds` and any `phone_shares`, side by side.
        tracks: Pitch, energy, voiced and reliable, shape (T, 4).
    """

    id: str
    speaker: int
    symbols: IntArray
    seconds: FloatArray
    tracks: FloatArray


def encode_timing(syllables: Sequence[Syllable]) -> FloatArray:
    """Return the initial, final and following pause in seconds of whole frames, shape (N, 3)."""
    bounds = [time for s in syllables for time in (s.start, s.final_start, s.end)]
    return np.diff(to_frames([*bounds, bounds[-1]])).reshape(-1, 3) * FRAME_PERIOD


def make_example(
    recording: Utterance,
    speaker: int,
    part: slice = slice(None),
    inventory: Inventory | None = None,
) -> Example:
    """Return the example of a recording, or of the syllables `part` of it."""
    measured = recording.acoustics
    if measured is None:
        raise ValueError(f"{recording.id} has no recording.")
    syllables = recording.syllables[part]
    frames = np.arange(*to_frames([syllables[0].start, syllables[-1].end]))
    frames = frames.clip(max=len(measured.voiced) - 1)
    tracks = (
        to_semitones(measured.contour_hz[frames]),
        measured.energy_db[frames],
        measured.voiced[frames],
        measured.reliable[frames],
    )
    seconds = np.hstack([encode_timing(syllables), np.diff(measured.state_bounds[part])])
    if inventory and inventory.phones:
        seconds = np.hstack([seconds, encode_shares(syllables)])
    return Example(
        f"{recording.speaker}/{recording.id}",
        speaker,
        encode_syllables(syllables, inventory),
        seconds.astype(np.float32),
        np.stack(tracks, axis=1).astype(np.float32),
    )


def pad(arrays: Sequence[NDArray[Any]]) -> Tensor:
    """Stack arrays of different lengths, with zeros after the shorter ones."""
    shape = (len(arrays), max(map(len, arrays)), *arrays[0].shape[1:])
    padded = np.zeros(shape, dtype=arrays[0].dtype)
    for row, array in zip(padded, arrays, strict=True):
        row[: len(array)] = array
    return torch.from_numpy(padded)


def collate_text(symbols: Sequence[IntArray], speakers: Sequence[int]) -> Sentences:
    """Pad the encoded syllables of several sentences."""
    return Sentences(pad(symbols), torch.tensor(list(map(len, symbols))), torch.tensor(speakers))


def collate(examples: Sequence[Example]) -> Batch:
    """Pad examples into a batch."""
    ids, speakers, symbols, seconds, tracks = zip(*examples, strict=True)
    phone_seconds, state_seconds, shares = pad(seconds).tensor_split([3, 3 + STATES], dim=-1)
    pitch, energy, voiced, reliable = pad(tracks).permute(2, 0, 1).contiguous()
    natural = Natural(
        state_seconds, pitch, energy, voiced, reliable, shares if shares.numel() else None
    )
    return Batch(ids, collate_text(symbols, speakers), phone_seconds, natural)
