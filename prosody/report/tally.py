"""A sentence's errors as sums, from which the figures of any set of sentences follow."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from prosody.inventory import first_inventory
from prosody.result import Prosody
from prosody.units import PAUSE_SECONDS, BoolArray, FloatArray, IntArray, to_frames, to_semitones
from prosody.utterance import Utterance

COVERAGE = 0.9
SHAPE_POINTS = 10


class Sums(NamedTuple):
    """Sums of any one shape. Pitch is in semitones, and `centred` is about its sentence's mean."""

    frames: FloatArray
    natural: FloatArray
    predicted: FloatArray
    natural_squared: FloatArray
    predicted_squared: FloatArray
    error_squared: FloatArray
    centred_natural_squared: FloatArray
    centred_predicted_squared: FloatArray
    centred_error_squared: FloatArray
    bounded_frames: FloatArray
    covered_frames: FloatArray
    spoken_frames: FloatArray
    misvoiced_frames: FloatArray
    syllables: FloatArray
    length_error_squared: FloatArray
    pauses_on_either_side: FloatArray
    pauses_found: FloatArray
    levels: FloatArray
    levels_right: FloatArray
    words: FloatArray
    word_length_error_squared: FloatArray


class Answer(NamedTuple):
    """What a model makes of one recording's text.

    Attributes:
        timed: Its prediction given the natural timing.
        bounds_seconds: Each syllable's start and end, predicted from text alone, shape (N, 2).
        natural_levels: The recording's levels in the model's own bands, NaN for none, shape (N,).
    """

    timed: Prosody
    bounds_seconds: FloatArray
    natural_levels: FloatArray | None = None


def bounds_of(timed: Utterance | Prosody) -> FloatArray:
    """Return each syllable's start and end in seconds, shape (N, 2)."""
    return np.array([(syllable.start, syllable.end) for syllable in timed.syllables])


class Reference:
    """A recording, ready to have answers compared with it.

    Args:
        classes: How many tones or degrees of stress its language has.

    Attributes:
        natural: What was measured in it.
        pitch_st: Of its reliable frames.
    """

    def __init__(self, recording: Utterance, classes: int | None = None) -> None:
        self._classes = classes or len(first_inventory().tones)
        self.natural = Prosody.natural(recording)
        assert recording.acoustics is not None
        self._bounds = bounds_of(recording)
        self._tone = np.array([syllable.tone - 1 for syllable in recording.syllables])
        changes = np.flatnonzero(np.diff([syllable.word_index for syllable in recording.syllables]))
        self._words = np.append(0, changes + 1), np.append(changes, len(self._tone) - 1)
        starts, ends = to_frames(self._bounds).T
        frame = np.arange(len(self.natural.voiced))
        self._owner = (np.searchsorted(starts, frame, side="right") - 1).clip(min=0)
        self._spoken = np.flatnonzero((frame >= starts[0]) & (frame < ends[self._owner]))
        self._scored = np.flatnonzero(recording.acoustics.reliable)
        self.pitch_st = self._scored_pitch(self.natural)

        owner = self._owner[self._scored]
        onsets = to_frames([syllable.final_start for syllable in recording.syllables])
        point = SHAPE_POINTS * (self._scored - onsets[owner]) // (ends - onsets).clip(min=1)[owner]
        self._in_final = (point >= 0) & (point < SHAPE_POINTS)
        self._shape_cell = (SHAPE_POINTS * self._tone[owner] + point)[self._in_final]

    def _scored_pitch(self, result: Prosody) -> FloatArray:
        return to_semitones(result.contour_hz[self._scored].astype(np.float64))

    def tally(self, answer: Answer) -> FloatArray:
        """Return the fields of `Sums` for each class, shape (classes, fields)."""
        timed, every_syllable = answer.timed, np.arange(len(self._tone))
        natural, predicted = self.pitch_st, self._scored_pitch(timed)
        covered = np.zeros(len(natural), bool)
        if timed.deviation_st is not None:
            (low, high), hz = timed.interval_hz(COVERAGE), self.natural.contour_hz
            covered = ((low <= hz) & (hz <= high))[self._scored]
        paused, said = _pauses(self._bounds), _pauses(answer.bounds_seconds)
        levels = np.nan if answer.natural_levels is None else answer.natural_levels

        def by_tone(syllable: IntArray, *terms: ArrayLike) -> list[FloatArray]:
            tone = self._tone[syllable]
            spread = (np.broadcast_to(term, tone.shape) for term in terms)
            return [np.bincount(tone, term, self._classes).astype(np.float64) for term in spread]

        pitch = by_tone(
            self._owner[self._scored],
            *(1.0, natural, predicted, natural**2, predicted**2, (natural - predicted) ** 2),
            *(_centred(side) ** 2 for side in (natural, predicted, natural - predicted)),
            *(timed.deviation_st is not None, covered),
        )
        misvoiced = (timed.voiced != self.natural.voiced)[self._spoken]
        syllables = by_tone(
            every_syllable,
            *(1.0, np.diff(answer.bounds_seconds - self._bounds)[:, 0] ** 2),
            *(1.0 * paused + said, paused & said),
            *(np.isfinite(levels), timed.beliefs.get("level", np.nan) == levels),
        )
        voicing = by_tone(self._owner[self._spoken], 1.0, misvoiced)
        first, last = self._words
        late = answer.bounds_seconds - self._bounds
        words = by_tone(last, 1.0, (late[last, 1] - late[first, 0]) ** 2)
        return np.stack([*pitch, *voicing, *syllables, *words], axis=-1)

    def shapes(self, result: Prosody) -> FloatArray:
        """Return centred pitch summed, and its frames counted, through the rimes of each class.

        Returns:
            Shape (2, classes, SHAPE_POINTS).
        """
        centred = _centred(self._scored_pitch(result))[self._in_final]
        cells = self._classes * SHAPE_POINTS
        sums = [np.bincount(self._shape_cell, weights, cells) for weights in (centred, None)]
        return np.array(sums, dtype=np.float64).reshape(2, self._classes, SHAPE_POINTS)


def _centred(pitch: FloatArray) -> FloatArray:
    return pitch - pitch.mean() if len(pitch) else pitch


def _pauses(bounds: FloatArray) -> BoolArray:
    """Return whether a pause follows each syllable. None follows the last."""
    gaps = np.append(bounds[1:, 0] - bounds[:-1, 1], 0.0)
    # Rounded, a gap of exactly the shortest pause counts wherever it lies.
    return np.asarray(gaps.round(6) >= PAUSE_SECONDS)
