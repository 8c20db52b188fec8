"""Where the pieces of a text are said in a recording of any length.

One Viterbi search passes the pieces in order. Any may be left out, and between them a filler takes
silence and any other speech. A piece is placed where it explains the sound better than the filler
does. The search keeps no trellis, only where pieces began and ended, so it is fed block by block.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from prosody.align.states import Chain
from prosody.jit import compiled
from prosody.units import BoolArray, FloatArray, IntArray

_PLACING_COST = 15.0
# A piece that follows one just placed may start anywhere. The others start only after a pause,
# or every few frames once the best path has placed nothing for long.
_RECENT_FRAMES, _LOST_STRIDE = 1500, 5
_NEAR_PIECES, _NEAR_BEAM = 4, 200.0
_FAR_PIECES, _FAR_BEAM = 1000, 50.0


class _Model(NamedTuple):
    """The chains end to end. Piece i has the positions from `offsets[i]` to `offsets[i + 1]`."""

    states: IntArray
    entry_costs: FloatArray
    skip_costs: FloatArray
    offsets: IntArray


class _Paths(NamedTuple):
    """The best path to each position, and to the filler before each piece.

    Attributes:
        totals: By position, the path's gain over the filler alone.
        began: The frame at which it entered the position's piece.
        came: The number of its last placement before that, or -1.
        alive: By piece, the first position that has a path, and the one after the last.
        reached: By filler, like `totals`.
        placed: By filler, like `came`.
        followed: By piece, the frame at which one shortly before it was last placed.
    """

    totals: FloatArray
    began: IntArray
    came: IntArray
    alive: IntArray
    reached: FloatArray
    placed: IntArray
    followed: IntArray


class Search:
    """Looks for pieces, each a chain with no silence at its ends."""

    def __init__(self, chains: Sequence[Chain]) -> None:
        offsets = np.cumsum([0, *(len(chain.states) for chain in chains)])
        self._model = _Model(
            np.concatenate([chain.states for chain in chains]),
            np.concatenate([chain.entry_costs for chain in chains]),
            np.concatenate([chain.skip_costs for chain in chains]),
            offsets,
        )
        size, fillers = offsets[-1], len(offsets)
        self._paths = _Paths(
            np.full(size, -np.inf),
            np.zeros(size, np.int64),
            np.zeros(size, np.int64),
            np.zeros((len(chains), 2), np.int64),
            np.zeros(fillers),
            np.full(fillers, -1),
            np.full(len(chains), -_RECENT_FRAMES),
        )
        self._placements = np.zeros((0, 4), np.int64)
        self._frames = 0

    def feed(self, gains: FloatArray, after_pause: BoolArray) -> None:
        """Go on through some frames.

        Args:
            gains: Each state's log score less the filler's, shape (T, states).
            after_pause: Where speech starts, or is about to, shape (T,).
        """
        new = _advance(gains, after_pause, self._frames, self._placements, self._model, self._paths)
        self._placements = np.concatenate(
            [self._placements, np.array(new, np.int64).reshape(-1, 4)]
        )
        self._frames += len(gains)

    def found(self) -> dict[int, tuple[int, int]]:
        """Return the first frame, and the one after the last, of each piece that was placed."""
        spans, number = {}, self._paths.placed[-1]
        while number >= 0:
            piece, first, stop, number = self._placements[number].tolist()
            spans[piece] = (first, stop)
        return dict(reversed(spans.items()))


@compiled
def _advance(
    gains: FloatArray,
    after_pause: BoolArray,
    first_frame: int,
    earlier: IntArray,
    model: _Model,
    paths: _Paths,
) -> list[tuple[int, int, int, int]]:
    """Return the new placements: a piece, its frames, and the number of the placement before."""
    states, entry_costs, skip_costs, offsets = model
    totals, began, came, alive, reached, placed, followed = paths
    pieces = len(offsets) - 1
    new = [(0, 0, 0, 0)][:0]
    expected, last_heard = 0, 0
    if placed[-1] >= 0:
        expected, last_heard = earlier[placed[-1], 0] + 1, earlier[placed[-1], 2]
    for row in range(len(gains)):
        frame, centre = first_frame + row, expected
        is_lost = frame - last_heard > _RECENT_FRAMES and frame % _LOST_STRIDE == 0
        # Downwards, here and below, so that each step still reads the previous frame's totals.
        for piece in range(
            min(centre + _FAR_PIECES, pieces) - 1, max(centre - _FAR_PIECES, 0) - 1, -1
        ):
            is_near = (
                abs(piece - centre) <= _NEAR_PIECES or frame - followed[piece] < _RECENT_FRAMES
            )
            may_start = is_near or is_lost or after_pause[row]
            low, high = alive[piece, 0], alive[piece, 1]
            if low == high and not may_start:
                continue
            head, stop = offsets[piece], offsets[piece + 1]
            high = head + 1 if low == high else min(high + 2, stop)
            low = head if may_start else low
            lead = reached[piece + 1]
            for position in range(high - 1, low - 1, -1):
                best, source = totals[position], position
                if position > head and totals[position - 1] - entry_costs[position] > best:
                    best, source = totals[position - 1] - entry_costs[position], position - 1
                if position > head + 1:
                    skip = totals[position - 2] - skip_costs[position - 1] - entry_costs[position]
                    if skip > best:
                        best, source = skip, position - 2
                began[position], came[position] = began[source], came[source]
                if position == head and may_start and reached[piece] - _PLACING_COST > best:
                    best = reached[piece] - _PLACING_COST
                    began[position], came[position] = frame, placed[piece]
                totals[position] = best + gains[row, states[position]]
                lead = max(lead, totals[position])

            total, filler = totals[stop - 1], piece + 1
            if total > reached[filler]:
                new.append((piece, began[stop - 1], frame + 1, came[stop - 1]))
                while filler <= pieces and total > reached[filler]:
                    reached[filler], placed[filler] = total, len(earlier) + len(new) - 1
                    filler += 1
                followed[piece + 1 : piece + 1 + _NEAR_PIECES] = frame
                if filler > pieces:
                    expected, last_heard = piece + 1, frame + 1

            least = lead - (_NEAR_BEAM if is_near else _FAR_BEAM)
            while low < high and totals[low] < least:
                totals[low] = -np.inf
                low += 1
            while low < high and totals[high - 1] < least:
                totals[high - 1] = -np.inf
                high -= 1
            alive[piece, 0], alive[piece, 1] = low, high
    return new
