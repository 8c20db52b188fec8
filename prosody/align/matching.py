"""Whether an aligned transcript can be that of its recording.

A path's misfit is how far it falls below each frame's best state, in nats a frame of speech.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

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
_FEWEST_FOR_LIMITS = 3
_MOST_USUAL_SHARE = 0.87
_WAY_TO_DECOY = 0.5
_LONG_SYLLABLES, _LONG_MISFIT, _LONG_SHARE_OF_DECOY = 40, 2.5, 0.8


def _shortfalls(scores: FloatArray, states: IntArray) -> FloatArray:
    """Return how far each frame's state is below its best one, (T, states) and (T,) to (T,)."""
    return np.asarray(scores.max(axis=1) - scores[np.arange(len(states)), states])


def misfit(scores: FloatArray, states: IntArray) -> float:
    """Return the misfit of a path. Silence counts only where it covers speech."""
    shortfall = _shortfalls(scores, states)
    speech = (states != SILENCE) | (shortfall > _SPEECH_IN_SILENCE)
    return float(shortfall.sum() / speech.sum())


@dataclass(frozen=True)
class Fit:
    """The best path of a transcript, by its state and its chain slot at each frame, both (T,)."""

    scores: FloatArray
    states: IntArray
    slots: IntArray
    syllables: Sequence[Syllable]
    known: StateSet | None = None

    @cached_property
    def misfit(self) -> float:
        """That of the whole path."""
        return misfit(self.scores, self.states)

    @property
    def end_misfit(self) -> float:
        """That of the first or the last few syllables, whichever is worse."""
        speech = self.slots >= 0
        shortfall, index = (
            _shortfalls(self.scores, self.states)[speech],
            self.slots[speech] // STATES,
        )
        by_syllable = np.bincount(index, shortfall) / np.bincount(index)
        return float(max(by_syllable[:_END_SYLLABLES].mean(), by_syllable[-_END_SYLLABLES:].mean()))

    @cached_property
    def share_of_decoy(self) -> float:
        """The misfit over that of the syllables backwards, which is what a wrong text would get.

        Noise or an unfamiliar voice raises both misfits, so their ratio tells more of the text.
        """
        chain = spell(self.syllables[::-1], self.known)
        # A short text is much the same backwards.
        path = best_path(self.scores, chain) if len(self.syllables) > _END_SYLLABLES else None
        decoy = _USUAL_WHEN_WRONG if path is None else misfit(self.scores, chain.states[path])
        return self.misfit / max(decoy, 1e-6)


@dataclass(frozen=True)
class Limits:
    """How badly a right transcript may fit. The defaults suit a clear and familiar voice."""

    share_of_decoy: float = _SHARE_OF_DECOY
    end_misfit: float = _CUT_OFF

    @classmethod
    def of(cls, fits: Sequence[Fit]) -> Limits:
        """Return the limits for a speaker, from some sentences of which most are right.

        If they fit no better than their decoys, they may all be wrong, and nothing is relaxed.
        """
        if len(fits) < _FEWEST_FOR_LIMITS:
            return cls()
        usual = float(np.median([fit.share_of_decoy for fit in fits]))
        if usual > _MOST_USUAL_SHARE:
            return cls()
        ends = float(np.median([fit.end_misfit for fit in fits]))
        share = max(_SHARE_OF_DECOY, usual + _WAY_TO_DECOY * (1 - usual))
        return cls(share, max(_CUT_OFF, ends + _CUT_OFF - _SURELY_RIGHT))

    def allow(self, fit: Fit) -> bool:
        """Return whether a transcript can be right."""
        if fit.end_misfit > self.end_misfit:
            return False
        limit = self.share_of_decoy
        # Chance favours a long text little over its decoy, so a smaller lead is proof enough.
        if len(fit.syllables) >= _LONG_SYLLABLES and fit.misfit < _LONG_MISFIT:
            limit = max(limit, _LONG_SHARE_OF_DECOY)
        return fit.misfit < _SURELY_RIGHT or fit.share_of_decoy < limit


def matches(
    scores: FloatArray, states: IntArray, slots: IntArray, syllables: Sequence[Syllable]
) -> bool:
    """Judge a path through the chain of `spell(syllables)` by the default limits."""
    return Limits().allow(Fit(scores, states, slots, syllables))
