"""The best path through a chain, in time and memory linear in the recording's length."""

from __future__ import annotations

import numpy as np

from prosody.align.states import Chain
from prosody.jit import compiled
from prosody.units import FloatArray, IntArray

BAND = 2048
"""Positions kept around the best one: about 200 syllables, so a sentence is searched exactly."""


def best_path(scores: FloatArray, chain: Chain, band: int = BAND) -> IntArray | None:
    """Return the chain's position at each frame, shape (T,), or None if no path reaches its end.

    Args:
        scores: Log score of each state at each frame, shape (T, states).
    """
    path = _search(
        np.ascontiguousarray(scores, dtype=np.float32),
        chain.states,
        chain.entry_costs,
        chain.skip_costs,
        min(band, len(chain.states)),
    )
    return path if len(path) else None


@compiled
def _search(
    scores: FloatArray,
    states: IntArray,
    entry_costs: FloatArray,
    skip_costs: FloatArray,
    band: int,
) -> IntArray:
    frames, size = len(scores), len(states)
    steps = np.empty((frames, band), np.int8)
    lows = np.empty(frames, np.int64)
    # Position p is at index p + 2. Index 1 stands for "not begun", and index 0 is never reached.
    total = np.full(size + 2, -np.inf)
    total[1] = 0.0
    low = 0
    for frame in range(frames):
        lows[frame] = low
        leader, lead = low, -np.inf
        # Downwards, so that each position still reads the previous frame's totals below it.
        for position in range(low + band - 1, low - 1, -1):
            best, step = total[position + 2], 0
            advance = total[position + 1] - entry_costs[position]
            if advance > best:
                best, step = advance, 1
            skip = total[position] - skip_costs[position - 1] - entry_costs[position]
            if skip > best:
                best, step = skip, 2
            best += scores[frame, states[position]]
            total[position + 2], steps[frame, position - low] = best, step
            if best > lead:
                leader, lead = position, best
        total[low : low + 2] = -np.inf
        new_low = max(low, min(leader - band // 2, size - band))
        total[low:new_low] = -np.inf
        low = new_low

    without_last = total[size] - skip_costs[size - 1]
    position = size - 1 if total[size + 1] >= without_last else size - 2
    if frames == 0 or max(total[size + 1], without_last) == -np.inf:
        return np.empty(0, np.int64)
    path = np.empty(frames, np.int64)
    for frame in range(frames - 1, -1, -1):
        path[frame] = position
        position -= steps[frame, position - lows[frame]]
    return path
