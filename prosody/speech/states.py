"""The HMM states that a text is spoken with, each with the phones around it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prosody.inventory import FINAL_STATES, INITIAL_STATES, STATES
from prosody.languages.zh.inventory import FINALS, INITIAL_CLASSES, INITIALS
from prosody.result import Prosody
from prosody.units import PAUSE_SECONDS, BoolArray, FloatArray, IntArray, to_frames
from prosody.utterance import Syllable

PHONES = (*INITIALS, *(f"-{final}" for final in FINALS))
"""Silence, the initials, and the finals with a hyphen, since `n` is both."""

KINDS = len(PHONES) * FINAL_STATES
"""How many values `States.kind` can take."""

_INDEX = {phone: index for index, phone in enumerate(PHONES)}
_REACH = 2
_VOICED_INITIALS = ("", *INITIAL_CLASSES["sonorant"])


@dataclass(frozen=True)
class States:
    """The M states of some timed syllables, 3 for an initial and 6 for a final.

    Attributes:
        syllable: Shape (M,).
        column: Among the syllable's 9 states, shape (M,).
        kind: The phone's index times 6, plus the state's place in the phone, shape (M,).
            A final with a merged 儿 ends with the states of `er`, as in the aligner.
        phones: From two before the state's own to two after it, shape (M, 5).
        tone: Of the syllable, from 0, shape (M,).
        phone_bounds: The start and the end of its phone in seconds, shape (M, 2).
    """

    syllable: IntArray
    column: IntArray
    kind: IntArray
    phones: IntArray
    tone: IntArray
    phone_bounds: FloatArray

    @classmethod
    def of(cls, syllables: Sequence[Syllable]) -> States:
        """Return the states of timed syllables."""
        spoken, rows, bounds = [0] * _REACH, [], []
        for index, s in enumerate(syllables):
            if index and s.start - syllables[index - 1].end >= PAUSE_SECONDS:
                spoken += [0] * _REACH
            parts = (
                (s.initial, range(INITIAL_STATES), (s.start, s.final_start)),
                (f"-{s.final}", range(INITIAL_STATES, STATES), (s.final_start, s.end)),
            )
            for phone, columns, span in parts[not s.initial :]:
                for step, column in enumerate(columns):
                    own = "-er" if s.erhua and step >= FINAL_STATES // 2 else phone
                    kind = _INDEX[own] * FINAL_STATES + step
                    rows.append((index, column, kind, len(spoken), s.tone - 1))
                    bounds.append(span)
                spoken.append(_INDEX[phone])
        syllable, in_syllable, kinds, place, tone = np.array(rows).T
        phones = np.array(spoken + [0] * _REACH)[place[:, None] + np.arange(-_REACH, _REACH + 1)]
        return cls(syllable, in_syllable, kinds, phones, tone, np.array(bounds))

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def phone_seconds(self) -> FloatArray:
        """The length of each state's phone, shape (M,)."""
        return np.asarray(self.phone_bounds[:, 1] - self.phone_bounds[:, 0])

    def aligned(self, state_bounds: FloatArray) -> FloatArray:
        """Return each state's start and end (M, 2), given `Acoustics.state_bounds`."""
        return np.asarray(state_bounds[self.syllable[:, None], self.column[:, None] + np.arange(2)])

    def divide(self, lengths: FloatArray) -> FloatArray:
        """Return each state's start and end (M, 2), with phones shared out by positive lengths."""
        opens = self.kind % FINAL_STATES == 0
        phone, passed = opens.cumsum() - 1, lengths.cumsum(dtype=np.float64)
        edges = np.stack([passed - lengths, passed], axis=1)
        shares = (edges - edges[opens, :1][phone]) / np.bincount(phone, lengths)[phone, None]
        return np.asarray(self.phone_bounds[:, :1] + shares * self.phone_seconds[:, None])


def frame_moments(
    track: FloatArray | BoolArray, bounds: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Return the mean and the variance (M, D) of a track (T, D) in each span of seconds (M, 2).

    A span without a frame takes the one at its start.
    """
    first, stop = to_frames(bounds).T
    first = first.clip(max=len(track) - 1)
    stop = stop.clip(first + 1, len(track))
    sums = np.zeros((2, len(track) + 1, track.shape[1]))
    np.cumsum([track, track**2], axis=1, dtype=np.float64, out=sums[:, 1:])
    mean, square = (sums[:, stop] - sums[:, first]) / (stop - first)[:, None]
    return mean, np.maximum(square - mean**2, 0)


def frame_states(bounds: FloatArray, frame_count: int) -> tuple[IntArray, BoolArray]:
    """Return the nearest state to each frame, and whether the frame is in it, each of shape (T,).

    Args:
        bounds: Each state's start and end in seconds, shape (M, 2).
    """
    frames, edges = np.arange(frame_count), to_frames(bounds)
    state = np.searchsorted((edges[:-1, 1] + edges[1:, 0]) / 2, frames, side="right")
    return state, (frames >= edges[state, 0]) & (frames < edges[state, 1])


def voicing(prediction: Prosody) -> BoolArray:
    """Return the frames to speak with pitch, shape (T,).

    A model learns from a tracker that creak is unvoiced, but a whispered vowel has no tone. So
    the predicted voicing is widened to every sonorant initial and to all but a final's onset.
    """
    voiced = prediction.voiced.copy()
    for s in prediction.syllables:
        onset = s.final_start + (s.end - s.final_start) / FINAL_STATES
        first, stop = to_frames([s.start if s.initial in _VOICED_INITIALS else onset, s.end])
        voiced[first:stop] = True
    return voiced
