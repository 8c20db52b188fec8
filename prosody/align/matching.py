"""Whether an aligned transcript can be that of its recording.

A path's misfit is how far it falls below each frame's best state, in nats a frame of speech.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from prosody.align.states import SILENCE, StateSet, spell
from prosody.align.viterbi import best_path
from prosody.inventory import STATES
from prosody.units import FloatArray, IntArray
from prosody.utterance import Syllable

_SURELY_RIGHT = 2.0
_USUAL_WHEN_WRONG = 7.0
_SHARE_OF_DECOY = 0.65
_CUT_OFF = 8.0
_END_SYLLABLES = 3
_SPEECH_IN_SILENCE = 4.0


def _shortfalls(scores: FloatArray, states: IntArray) -> FloatArray:
    """Return how far each frame's state is below its best one, (T, states) and (T,) to (T,)."""
    return np.asarray(scores.max(axis=1) - scores[np.arange(len(states)), states])


def misfit(scores: FloatArray, states: IntArray) -> float:
    """Return the misfit of a path. Silence counts only where it covers speech."""
    shortfall = _shortfalls(scores, states)
    speech = (states != SILENCE) | (shortfall > _SPEECH_IN_SILENCE)
    return float(shortfall.sum() / speech.sum())


def matches(
    scores: FloatArray,
    states: IntArray,
    slots: IntArray,
    syllables: Sequence[Syllable],
    known: StateSet | None = None,
) -> bool:
    """Judge the best path, given its state and its chain slot at each frame, both (T,)."""
    shortfall, index = _shortfalls(scores, states)[slots >= 0], slots[slots >= 0] // STATES
    by_syllable = np.bincount(index, shortfall) / np.bincount(index)
    ends = by_syllable[:_END_SYLLABLES], by_syllable[-_END_SYLLABLES:]
    if max(end.mean() for end in ends) > _CUT_OFF:
        return False
    own = misfit(scores, states)
    return own < _SURELY_RIGHT or own < _SHARE_OF_DECOY * _decoy_misfit(scores, syllables, known)


def _decoy_misfit(
    scores: FloatArray, syllables: Sequence[Syllable], known: StateSet | None
) -> float:
    """Return the misfit of the syllables backwards, which is what a wrong text would get here.

    Noise or an unfamiliar voice raises both misfits, so their ratio tells of the text alone.
    """
    chain = spell(syllables[::-1], known)
    # A short text is much the same backwards.
    path = best_path(scores, chain) if len(syllables) > _END_SYLLABLES else None
    return _USUAL_WHEN_WRONG if path is None else misfit(scores, chain.states[path])
