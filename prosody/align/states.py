"""The HMM's states, and the left-to-right chain of them that a transcript spells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prosody.inventory import FINAL_STATES, INITIAL_STATES, STATES
from prosody.languages.zh.inventory import FINALS, INITIALS
from prosody.units import FloatArray, IntArray
from prosody.utterance import Syllable

SILENCE = 0
_FIRST_FINAL = 1 + (len(INITIALS) - 1) * INITIAL_STATES
STATE_COUNT = _FIRST_FINAL + len(FINALS) * FINAL_STATES

# A quick final may leave out these states, and so last four frames.
_OPTIONAL_COLUMNS = (INITIAL_STATES + 1, INITIAL_STATES + 4)
_SKIP_COST = 2.0
_PAUSE_COST = 10.0


@dataclass(frozen=True)
class Chain:
    """S positions, to be passed in order.

    Attributes:
        states: The state that emits at each position, shape (S,).
        slots: `syllable * STATES + column` of each position, and -1 for silence, shape (S,).
        entry_costs: Subtracted from the log score of a path that visits it, shape (S,).
        skip_costs: Subtracted from one that leaves it out, and infinite if none may, shape (S,).
    """

    states: IntArray
    slots: IntArray
    entry_costs: FloatArray
    skip_costs: FloatArray

    def __getitem__(self, part: slice) -> Chain:
        return Chain(
            self.states[part], self.slots[part], self.entry_costs[part], self.skip_costs[part]
        )


def spell(syllables: Sequence[Syllable]) -> Chain:
    """Return the chain of these syllables, with optional silence around and between them."""
    rows = [(SILENCE, -1, 0.0, 0.0)]
    for index, syllable in enumerate(syllables):
        for column, state in _columns(syllable):
            skip_cost = _SKIP_COST if column in _OPTIONAL_COLUMNS else np.inf
            rows.append((state, index * STATES + column, 0.0, skip_cost))
        rows.append((SILENCE, -1, _PAUSE_COST if index + 1 < len(syllables) else 0.0, 0.0))
    return Chain(*map(np.array, zip(*rows, strict=True)))


def _columns(syllable: Syllable) -> list[tuple[int, int]]:
    """Return (column, state) for each state of a syllable. A merged 儿 ends as `er` does."""
    columns = []
    if syllable.initial:
        first = 1 + (INITIALS.index(syllable.initial) - 1) * INITIAL_STATES
        columns += [(step, first + step) for step in range(INITIAL_STATES)]
    for step in range(FINAL_STATES):
        final = "er" if syllable.erhua and step >= FINAL_STATES // 2 else syllable.final
        state = _FIRST_FINAL + FINALS.index(final) * FINAL_STATES + step
        columns.append((INITIAL_STATES + step, state))
    return columns
