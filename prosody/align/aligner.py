"""A trained aligner: its file, and the timing that it finds."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import safetensors
import safetensors.numpy

from prosody.align.matching import matches, misfit
from prosody.align.network import Network, normalise
from prosody.align.states import Chain, spell
from prosody.align.viterbi import best_path
from prosody.audio.features import SPECTRUM_PERIOD
from prosody.errors import ProsodyError
from prosody.files import atomic
from prosody.inventory import INITIAL_STATES, STATES
from prosody.units import FloatArray, IntArray, to_frames
from prosody.utterance import Syllable

BUNDLED = Path(__file__).parents[1] / "bundled" / "aligner.safetensors"
_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Alignment:
    """Where a transcript lies in a recording.

    Attributes:
        state_bounds: Seconds, shape (N, STATES + 1), as in `Acoustics`.
        states: The state of each spectrum, shape (T,).
        misfit: How far the path falls below each frame's best state, in nats a frame of speech.
        matches: Whether the transcript can be that of the recording.
    """

    state_bounds: FloatArray
    states: IntArray
    misfit: float
    matches: bool


@dataclass(frozen=True)
class Aligner:
    """An HMM of initials, finals and pauses, with a network to score its states."""

    network: Network

    @classmethod
    def load(cls, path: Path) -> Aligner:
        """Read what `save` wrote."""
        try:
            tensors = safetensors.numpy.load(path.read_bytes())
            if tensors["version"] > _FORMAT_VERSION:
                raise ProsodyError(f"{path} is from a newer version of prosody. Upgrade it.")
            layers = range(sum(name.startswith("weight") for name in tensors))
            weights = tuple(tensors[f"weight{layer}"].astype(np.float32) for layer in layers)
            biases = tuple(tensors[f"bias{layer}"] for layer in layers)
            return cls(Network(weights, biases, tensors["log_prior"]))
        except (OSError, KeyError, safetensors.SafetensorError) as error:
            raise ProsodyError(f"{path} is not an aligner ({error}). Restore it.") from error

    def save(self, path: Path) -> None:
        """Write the weights, in half precision."""
        network = self.network
        tensors = {"version": np.array(_FORMAT_VERSION), "log_prior": network.log_prior}
        for layer, (weight, bias) in enumerate(zip(network.weights, network.biases, strict=True)):
            tensors |= {f"weight{layer}": weight.astype(np.float16), f"bias{layer}": bias}
        with atomic(path) as partial:
            partial.write_bytes(safetensors.numpy.save(tensors))

    def align(self, log_mel: FloatArray, syllables: Sequence[Syllable]) -> Alignment | None:
        """Find the syllables in spectra of shape (T, bands). None means that they cannot fit."""
        scores, chain = self.network.scores(normalise(log_mel)), spell(syllables)
        path = best_path(scores, chain)
        if path is None:
            return None
        edges = _edges(path, len(chain.states)) * SPECTRUM_PERIOD
        speech = chain.slots >= 0
        bounds = _state_bounds(chain.slots[speech], edges[:-1][speech], edges[1:][speech])
        states = chain.states[path]
        right = matches(scores, states, chain.slots[path], syllables)
        return Alignment(_delay_finals(bounds), states, misfit(scores, states), right)

    def align_within(
        self,
        log_mel: FloatArray,
        syllables: Sequence[Syllable],
        given_starts: Sequence[bool],
        given_finals: bool,
    ) -> FloatArray:
        """Return the state bounds of timed syllables, keeping the times that were given.

        Args:
            given_starts: Whether each syllable's start, and the end of the one before, is kept.
            given_finals: Whether the start of the final is kept too, in those syllables.
        """
        scores, chain = self.network.scores(normalise(log_mel)), spell(syllables)
        positions = np.flatnonzero(chain.slots >= 0)
        slots = chain.slots[positions]
        starts, ends = np.zeros((2, len(chain.states)))
        for first_slot, stop_slot, start, end in _spans(syllables, given_starts, given_finals):
            first, stop = np.searchsorted(slots, [first_slot, stop_slot])
            part = slice(positions[first], positions[stop - 1] + 1)
            edges = _edges_between(scores, chain[part], start, end)
            starts[part], ends[part] = edges[:-1], edges[1:]
        return _state_bounds(slots, starts[positions], ends[positions])


@cache
def bundled_aligner() -> Aligner:
    """Return the aligner that ships with the package."""
    return Aligner.load(BUNDLED)


def _delay_finals(bounds: FloatArray) -> FloatArray:
    """End each initial a frame later, because a vowel fills the window before it begins."""
    delay = SPECTRUM_PERIOD * (bounds[:, :1] < bounds[:, [INITIAL_STATES]])
    remaining = bounds[:, -1:] - bounds[:, INITIAL_STATES:]
    delayed = bounds[:, INITIAL_STATES:] + delay * remaining / remaining[:, :1]
    return np.hstack([bounds[:, :INITIAL_STATES], delayed]).round(6)


def _edges(path: IntArray, positions: int) -> IntArray:
    """Return the frame at which each position begins, and the last one ends."""
    return np.searchsorted(path, np.arange(positions + 1))


def _edges_between(scores: FloatArray, chain: Chain, start: float, end: float) -> FloatArray:
    """Return the seconds of a chain's edges. One too short for its states is divided evenly."""
    first, stop = to_frames([start, end], SPECTRUM_PERIOD)
    path = best_path(scores[first:stop], chain)
    if path is None:
        frames = np.append(0, np.cumsum(chain.slots >= 0))
    else:
        frames = _edges(path, len(chain.states))
    return np.interp(frames, [0, frames[-1]], [start, end])


def _spans(
    syllables: Sequence[Syllable], given_starts: Sequence[bool], given_finals: bool
) -> Iterator[tuple[int, int, float, float]]:
    """Yield the first slot, the slot after the last, the start and the end of each given unit."""
    firsts = [index for index, given in enumerate(given_starts) if given]
    for first, stop in itertools.pairwise([*firsts, len(syllables)]):
        head = syllables[first]
        slot, start = first * STATES, head.start
        if given_finals and head.initial:
            yield slot, slot + INITIAL_STATES, start, head.final_start
            slot, start = slot + INITIAL_STATES, head.final_start
        yield slot, stop * STATES, start, syllables[stop - 1].end


def _state_bounds(slots: IntArray, starts: FloatArray, ends: FloatArray) -> FloatArray:
    """Arrange the states' seconds by syllable. A missing initial's states have no length."""
    syllables, columns = np.divmod(slots, STATES)
    bounds = np.full((syllables[-1] + 1, STATES + 1), np.inf)
    bounds[syllables, columns] = starts
    bounds[:, STATES] = ends[columns == STATES - 1]
    return np.minimum.accumulate(bounds[:, ::-1], axis=1)[:, ::-1].round(6)
