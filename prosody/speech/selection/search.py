"""Choosing a unit for each state by dynamic programming."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from prosody.errors import ProsodyWarning
from prosody.inventory import FINAL_STATES
from prosody.result import Prosody
from prosody.speech.selection.costs import Costs
from prosody.speech.selection.phonetics import stand_in
from prosody.speech.selection.trees import Trees
from prosody.speech.selection.units import Units, context_of, pitch_at, relative_energy
from prosody.speech.states import States, frame_moments, voicing
from prosody.units import PAUSE_SECONDS, BoolArray, FloatArray, IntArray

_CANDIDATES = 60
_SLACK_SECONDS = 0.01  # The aligner's step, which also gives a skipped state a length.
# What each of these differences costs at a weight of 1.
_PER_NEPER_AT_JOIN, _PER_JOIN = 1.0, 0.3
_PER_LOG_LENGTH, _PER_SEMITONE, _PER_WRONG_VOICING, _PER_DECIBEL = 0.5, 0.15, 1.0, 0.03
_PER_VARIANCE = 1.0


class Targets(NamedTuple):
    """What is wanted of the units of M states.

    Attributes:
        leaf: Shape (M,).
        bounds: Start and end in seconds, shape (M, 2).
        voiced: The share of its frames, shape (M,).
        pitch_st: As in `Units`.
        energy_db: As in `Units`.
    """

    kind: IntArray
    leaf: IntArray
    bounds: FloatArray
    voiced: FloatArray
    pitch_st: FloatArray
    energy_db: FloatArray


class Search:
    """Finds units in a speaker's inventory."""

    def __init__(self, units: Units, trees: Trees) -> None:
        self.units, self._trees = units, trees
        leaf = trees.leaves(units.kind, units.context)
        self._by_leaf = leaf.argsort(kind="stable")
        self._leaf_starts = np.searchsorted(leaf[self._by_leaf], np.arange(len(trees.yes) + 1))
        self.seconds = units.bounds[:, 1] - units.bounds[:, 0]
        counts = np.diff(self._leaf_starts).clip(min=1)
        self._leaf_seconds = np.bincount(leaf, self.seconds, len(counts)) / counts
        self._kinds = set(np.unique(units.kind).tolist())
        self.continued: BoolArray = np.append(units.bounds[1:, 0] == units.bounds[:-1, 1], False)

    def targets(self, prediction: Prosody, states: States) -> Targets:
        """Return what the prediction asks of each of its states."""
        kind = states.kind.copy()
        missing = set(kind.tolist()) - self._kinds
        for absent in missing:
            kind[states.kind == absent] = stand_in(absent, self._kinds, states.table)
        if missing:
            names = ", ".join(sorted({states.table.names[x // FINAL_STATES] for x in missing}))
            message = f"The speaker never says {names}, so the nearest sounds stand in."
            warnings.warn(message, ProsodyWarning, stacklevel=2)
        leaf = self._trees.leaves(kind, context_of(states))
        bounds, voiced = (
            states.divide(self._leaf_seconds[leaf] + 1e-3),
            voicing(prediction, states.table),
        )
        return Targets(
            kind,
            leaf,
            bounds,
            frame_moments(voiced[:, None], bounds)[0][:, 0],
            pitch_at(prediction.contour_hz, bounds),
            relative_energy(prediction.energy_db, voiced, bounds),
        )

    def choose(self, targets: Targets, costs: Costs) -> IntArray:
        """Return the cheapest unit for each state, shape (M,). Nothing is joined across a pause."""
        pauses = np.flatnonzero(targets.bounds[1:, 0] - targets.bounds[:-1, 1] >= PAUSE_SECONDS)
        phrases = np.split(np.arange(len(targets.leaf)), pauses + 1)
        return np.concatenate([self._phrase(targets, phrase, costs) for phrase in phrases])

    def _phrase(self, targets: Targets, phrase: IntArray, costs: Costs) -> IntArray:
        candidates: list[IntArray] = []

        def steps() -> Iterator[tuple[FloatArray, FloatArray]]:
            before = np.zeros(0, np.int64)
            for target in (Targets(*(column[state] for column in targets)) for state in phrase):
                units = self._by_leaf[slice(*self._leaf_starts[target.leaf + np.arange(2)])]
                # What a candidate ran on into is tried too, even if it is in another leaf.
                following = before[self.continued[before]] + 1
                following = following[self.units.kind[following] == target.kind]
                units = np.union1d(units, following)
                own = self._unit_costs(target, units, costs)
                saving = np.isin(units, following) * costs.continuity * _PER_NEPER_AT_JOIN
                kept = (own - saving).argsort(kind="stable")[:_CANDIDATES]
                candidates.append(units[kept])
                yield costs.continuity * self._join_costs(before, units[kept]), own[kept]
                before = units[kept]

        path = cheapest_path(steps())
        return np.array([units[choice] for units, choice in zip(candidates, path, strict=True)])

    def _unit_costs(self, target: Targets, chosen: IntArray, costs: Costs) -> FloatArray:
        units, trees = self.units, self._trees
        wanted_seconds = target.bounds[1] - target.bounds[0]
        stretch = (self.seconds[chosen] + _SLACK_SECONDS) / (wanted_seconds + _SLACK_SECONDS)
        off_st = abs(units.pitch_st[chosen] - target.pitch_st).mean(1)
        pitch = target.voiced * (
            _PER_SEMITONE * off_st + _PER_WRONG_VOICING * ~units.voiced[chosen]
        )
        # A unit that is unlike the rest of its leaf is often misaligned or misread.
        oddness = (units.spectrum[chosen] - trees.mean[target.leaf]) ** 2 / trees.variance[
            target.leaf
        ]
        return np.asarray(
            _PER_VARIANCE * oddness.mean(1)
            + costs.duration * _PER_LOG_LENGTH * abs(np.log(stretch))
            + costs.pitch * pitch
            + costs.energy * _PER_DECIBEL * abs(units.energy_db[chosen] - target.energy_db)
        )

    def _join_costs(self, before: IntArray, after: IntArray) -> FloatArray:
        jump = cdist(self.units.edges[before, 1], self.units.edges[after, 0])
        natural = self.continued[before, None] & (before[:, None] + 1 == after)
        return np.where(natural, 0, _PER_JOIN + _PER_NEPER_AT_JOIN * jump)


def cheapest_path(steps: Iterable[tuple[FloatArray, FloatArray]]) -> list[int]:
    """Return the choice at each step that makes the sum of all costs least.

    Args:
        steps: The costs of going from each choice of the step before to each of this one, shape
            (before, own), and the choices' own costs, shape (own,). The first step's former are
            not read.
    """
    remaining, sources = iter(steps), []
    _, total = next(remaining)
    for joins, own in remaining:
        through = total[:, None] + joins
        sources.append(through.argmin(0))
        total = through.min(0) + own
    path = [int(total.argmin())]
    for source in reversed(sources):
        path.append(int(source[path[-1]]))
    return path[::-1]
