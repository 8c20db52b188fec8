"""From the times of a chain's positions to those of syllables and phones."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from prosody.align.states import Chain
from prosody.inventory import FINAL_STATES, INITIAL_STATES, STATES
from prosody.units import SPECTRUM_PERIOD, FloatArray, IntArray
from prosody.utterance import Syllable

_DECIMALS = 6


def edges_of(path: IntArray, chain: Chain) -> IntArray:
    """Return the frame at which each position begins, and the last one ends."""
    return np.searchsorted(path, np.arange(len(chain.states) + 1))


def syllable_spans(chain: Chain) -> IntArray:
    """Return each syllable's first position, its rime's, and the one after it, shape (N, 3)."""
    positions = np.flatnonzero(chain.slots >= 0)
    slots = chain.slots[positions]
    firsts = np.arange(slots[-1] // STATES + 1)[:, None] * STATES
    first, rime, stop = np.searchsorted(slots, firsts + np.array([0, INITIAL_STATES, STATES])).T
    return np.column_stack([positions[first], positions[rime], positions[stop - 1] + 1])


def time_syllables(
    syllables: Sequence[Syllable], chain: Chain, edges: FloatArray
) -> tuple[tuple[Syllable, ...], FloatArray]:
    """Return the timed syllables and their state bounds, from the seconds of a chain's edges."""
    timed, bounds = [], np.empty((len(syllables), STATES + 1))
    spans = syllable_spans(chain).tolist()
    for syllable, row, (first, rime, stop) in zip(syllables, bounds, spans, strict=True):
        places = [first + (rime - first) * n / INITIAL_STATES for n in range(INITIAL_STATES)]
        places += [rime + (stop - rime) * n / FINAL_STATES for n in range(FINAL_STATES + 1)]
        row[:] = np.interp(places, range(first, stop + 1), edges[first : stop + 1]).round(_DECIMALS)
        shares: tuple[float, ...] = ()
        if syllable.rime:
            seconds = np.bincount(chain.phones[first:stop], np.diff(edges[first : stop + 1]))
            shares = shares_of(seconds.tolist(), len(syllable.onset))
        start, final_start, end = row[[0, INITIAL_STATES, STATES]].tolist()
        timed.append(syllable.timed(start, final_start, end, shares))
    return tuple(timed), bounds


def shares_of(seconds: Sequence[float], onset_phones: int) -> tuple[float, ...]:
    """Return each phone's share of its onset or of its rime, as in `Syllable.shares`."""
    sides = seconds[:onset_phones], seconds[onset_phones:]
    return tuple(
        itertools.chain.from_iterable(
            (each / total if total > 0 else 1 / len(side) for each in side)
            for side, total in zip(sides, map(sum, sides), strict=True)
        )
    )


def delay_rimes(syllables: Sequence[Syllable], chain: Chain, edges: FloatArray) -> FloatArray:
    """End each onset a frame later, because a vowel fills the window before it begins.

    This is for rimes that are one phone. They are long enough to give up the frame.
    """
    edges = edges.copy()
    for syllable, (first, rime, stop) in zip(syllables, syllable_spans(chain), strict=True):
        if first < rime and not syllable.rime:
            remaining = edges[stop] - edges[rime:stop]
            edges[rime:stop] += SPECTRUM_PERIOD * remaining / remaining[0]
    return edges
