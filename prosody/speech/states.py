"""The HMM states that a text is spoken with, each with the phones around it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from prosody.inventory import FINAL_STATES
from prosody.result import Prosody
from prosody.speech.phone_table import PhoneTable, first_table
from prosody.units import PAUSE_SECONDS, BoolArray, FloatArray, IntArray, to_frames
from prosody.utterance import Syllable

_REACH = 2


@dataclass(frozen=True)
class States:
    """The M states of some timed syllables: 3 for a consonant, and 6 for a vowel or a whole rime.

    Attributes:
        syllable: Shape (M,).
        column: Among the syllable's 9 states, shape (M,). A coda has the last three.
        kind: The phone's index times 6, plus the state's place in the phone, shape (M,).
        phones: From two before the state's own to two after it, shape (M, 5).
        tone: The syllable's prosodic class, from 0, shape (M,).
        phone_bounds: The start and the end of its phone in seconds, shape (M, 2).
        table: Numbers the phones.
    """

    syllable: IntArray
    column: IntArray
    kind: IntArray
    phones: IntArray
    tone: IntArray
    phone_bounds: FloatArray
    table: PhoneTable = field(default_factory=first_table)

    @classmethod
    def of(cls, syllables: Sequence[Syllable], table: PhoneTable | None = None) -> States:
        """Return the states of timed syllables."""
        table = table or first_table()
        spoken, rows, bounds = [0] * _REACH, [], []
        for index, s in enumerate(syllables):
            if index and s.start - syllables[index - 1].end >= PAUSE_SECONDS:
                spoken += [0] * _REACH
            tone = min(s.tone, len(table.inventory.tones)) - 1
            for part in table.parts(s):
                for step, column in enumerate(part.columns):
                    own = part.ending if step >= FINAL_STATES // 2 else part.name
                    kind = table.index[own] * FINAL_STATES + step
                    rows.append((index, column, kind, len(spoken), tone))
                    bounds.append((part.start, part.end))
                spoken.append(table.index[part.name])
        syllable, in_syllable, kinds, place, tones = np.array(rows).T
        phones = np.array(spoken + [0] * _REACH)[place[:, None] + np.arange(-_REACH, _REACH + 1)]
        return cls(syllable, in_syllable, kinds, phones, tones, np.array(bounds), table)

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def phone_seconds(self) -> FloatArray:
        """The length of each state's phone, shape (M,)."""
        return np.asarray(self.phone_bounds[:, 1] - self.phone_bounds[:, 0])

    @property
    def phone(self) -> IntArray:
        """Counts the phones that are spoken, from 0, shape (M,)."""
        return np.asarray((self.kind % FINAL_STATES == 0).cumsum() - 1)

    def aligned(self, state_bounds: FloatArray) -> FloatArray:
        """Return each state's start and end (M, 2), given `Acoustics.state_bounds`.

        Those know nothing of the inside of single phones, which are therefore shared out evenly.
        """
        if self.table.inventory.phones:
            return self.divide(np.ones(len(self)))
        return np.asarray(state_bounds[self.syllable[:, None], self.column[:, None] + np.arange(2)])

    def divide(self, lengths: FloatArray) -> FloatArray:
        """Return each state's start and end (M, 2), with phones shared out by positive lengths."""
        opens = self.kind % FINAL_STATES == 0
        phone, passed = self.phone, lengths.cumsum(dtype=np.float64)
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


def voicing(prediction: Prosody, table: PhoneTable | None = None) -> BoolArray:
    """Return the frames to speak with pitch, shape (T,).

    A model learns from a tracker that creak is unvoiced, but a whispered vowel has no pitch. So
    the predicted voicing is widened to every sonorant, and to all of a vowel but its start after
    an obstruent. A voiceless phone has none.
    """
    table, voiced = table or first_table(), prediction.voiced.copy()
    for syllable in prediction.syllables:
        after_obstruent = False
        for name, columns, start, end, _ in table.parts(syllable):
            is_vowel = len(columns) == FINAL_STATES
            if is_vowel and after_obstruent:
                start += (end - start) / FINAL_STATES
            after_obstruent = not is_vowel and name not in table.sonorants
            if not after_obstruent or (table.divides(syllable) and name in table.voiceless):
                voiced[slice(*to_frames([start, end]))] = not after_obstruent
    return voiced
