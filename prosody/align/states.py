"""The HMM's states, and the left-to-right chain of them that a transcript spells."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from prosody import languages
from prosody.align.likeness import nearest_state
from prosody.inventory import FINAL_STATES, INITIAL_STATES, STATES, first_inventory
from prosody.languages.base import Language
from prosody.units import FloatArray, IntArray
from prosody.utterance import Syllable

SILENCE = 0
ANY_SPEECH = -1
"""The last column of an aligner's scores. It stands in for a state that is like none it knows."""

_FIRST_NAMES = (
    "",
    *(f"{x}-.{step}" for x in first_inventory().initials[1:] for step in range(INITIAL_STATES)),
    *(f"-{x}.{step}" for x in first_inventory().finals for step in range(FINAL_STATES)),
)
STATE_COUNT = len(_FIRST_NAMES)
"""How many states a file of format version 1 has."""

_SKIP_COST = 2.0
_PAUSE_COST = 10.0
_ANY_SPEECH_COST = 3.0

_Row = tuple[int, int, float, float, int]


@dataclass(frozen=True)
class Chain:
    """S positions, to be passed in order.

    Attributes:
        states: The state that emits at each position, shape (S,).
        slots: `syllable * STATES + stretch` of each position, and -1 for silence, shape (S,).
        entry_costs: Subtracted from the log score of a path that visits it, shape (S,).
        skip_costs: Subtracted from one that leaves it out, and infinite if none may, shape (S,).
        phones: The index of each position's phone in its syllable, shape (S,).
    """

    states: IntArray
    slots: IntArray
    entry_costs: FloatArray
    skip_costs: FloatArray
    phones: IntArray = field(default_factory=lambda: np.zeros(0, int))

    def __getitem__(self, part: slice) -> Chain:
        return Chain(*(column[part] for column in vars(self).values()))


@dataclass(frozen=True)
class StateSet:
    """The states that an acoustic model scores, and the language whose syllables they spell.

    Attributes:
        names: In the order of the scores. The first is silence.
    """

    names: tuple[str, ...] = _FIRST_NAMES
    language: Language = field(default_factory=languages.get)

    @classmethod
    def of(cls, language: Language, syllables: Iterable[Syllable]) -> StateSet:
        """Return the states that these syllables use."""
        names = {state.name for each in syllables for state in language.states(each)}
        return cls(("", *sorted(names)), language)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    def number(self, name: str) -> int:
        """Return the column of a state's scores, or that of the state most like it."""
        if name not in self._numbers:
            like = nearest_state(name, self.names)
            self._numbers[name] = self._numbers[like] if like else ANY_SPEECH
        return self._numbers[name]


def with_any_speech(scores: FloatArray) -> FloatArray:
    """Append the column `ANY_SPEECH`, a little below the best state of speech in each frame."""
    return np.column_stack([scores, scores[:, SILENCE + 1 :].max(axis=1) - _ANY_SPEECH_COST])


def spell(syllables: Sequence[Syllable], known: StateSet | None = None) -> Chain:
    """Return the chain of these syllables, with optional silence around and between them.

    A word whose phones are listed holds no silence, or the closure of a stop would pass for it.
    """
    known = known or StateSet()
    rows: list[_Row] = [(SILENCE, -1, 0.0, 0.0, 0)]
    for index, (syllable, following) in enumerate(itertools.zip_longest(syllables, syllables[1:])):
        rows += _rows(syllable, index * STATES, known)
        if following is None:
            rows.append((SILENCE, -1, 0.0, 0.0, 0))
        elif not syllable.rime or following.word_index != syllable.word_index:
            rows.append((SILENCE, -1, _PAUSE_COST, 0.0, 0))
    return Chain(*map(np.array, zip(*rows, strict=True)))


def _rows(syllable: Syllable, first_slot: int, known: StateSet) -> list[_Row]:
    states = known.language.states(syllable)
    onset_phones = len(syllable.onset) if syllable.rime else bool(syllable.initial)
    onset = sum(state.phone < onset_phones for state in states)
    rime = len(states) - onset
    stretches = [
        *(step * INITIAL_STATES // onset for step in range(onset)),
        *(INITIAL_STATES + step * FINAL_STATES // rime for step in range(rime)),
    ]
    return [
        (known.number(name), first_slot + stretch, 0.0, _SKIP_COST if optional else np.inf, phone)
        for (name, phone, optional), stretch in zip(states, stretches, strict=True)
    ]
