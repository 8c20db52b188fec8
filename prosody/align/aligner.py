"""A trained aligner: its file, and the timing that it finds."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
import safetensors
import safetensors.numpy

from prosody import languages
from prosody.align.boundaries import delay_rimes, edges_of, syllable_spans, time_syllables
from prosody.align.matching import Fit, Limits
from prosody.align.network import Network, normalise
from prosody.align.noise import without_noise
from prosody.align.states import SILENCE, Chain, StateSet, spell, with_any_speech
from prosody.align.variants import decode
from prosody.align.viterbi import best_path
from prosody.align.voices import WARPS, Warp
from prosody.errors import ProsodyError
from prosody.files import atomic
from prosody.languages.base import Language
from prosody.units import SPECTRUM_PERIOD, BoolArray, FloatArray, IntArray, to_frames
from prosody.utterance import Syllable

_FORMAT_VERSION = 2
_LENDER = "en"
_SPEAKER_SENTENCES = 15
_WARPING_SENTENCES = 4
_FAMILIAR_SHARE = 0.25
_CLEARLY_BETTER = 0.85


@dataclass(frozen=True)
class Example:
    """A recording to learn from.

    Attributes:
        log_mel: Shape (spectra, bands).
        voiced: On the frames of the pitch track, shape (T,). At least one is true.
    """

    log_mel: FloatArray
    voiced: BoolArray
    syllables: Sequence[Syllable]


@dataclass(frozen=True)
class Alignment:
    """Where a transcript lies in a recording.

    Attributes:
        state_bounds: Seconds, shape (N, STATES + 1), as in `Acoustics`.
        states: The state of each spectrum, shape (T,).
        misfit: How far the path falls below each frame's best state, in nats a frame of speech.
        matches: Whether the transcript can be that of the recording.
        syllables: Timed, and pronounced as they were heard where the language has variants.
    """

    state_bounds: FloatArray
    states: IntArray
    misfit: float
    matches: bool
    syllables: tuple[Syllable, ...] = ()


@dataclass(frozen=True)
class Aligner:
    """An HMM of a language's phones and of pauses, with a network to score its states.

    Attributes:
        warp: Applied to spectra first. `for_speaker` sets it and `limits`, and neither is saved.
    """

    network: Network
    known: StateSet = field(default_factory=StateSet)
    warp: Warp = field(default_factory=Warp)
    limits: Limits = field(default_factory=Limits)

    @classmethod
    def load(cls, path: Path, language: Language | None = None) -> Aligner:
        """Read what `save` wrote, for its own language or for the one given."""
        try:
            tensors = safetensors.numpy.load(path.read_bytes())
            if tensors["version"] > _FORMAT_VERSION:
                raise ProsodyError(f"{path} is from a newer version of prosody. Upgrade it.")
            layers = range(sum(name.startswith("weight") for name in tensors))
            weights = tuple(tensors[f"weight{layer}"].astype(np.float32) for layer in layers)
            biases = tuple(tensors[f"bias{layer}"] for layer in layers)
            network = Network(weights, biases, tensors["log_prior"])
            if tensors["version"] == 1:
                return cls(network, StateSet(language=languages.get(language)))
            described = json.loads(tensors["description"].tobytes())
            names, code = tuple(described["states"]), described["language"]
        except (OSError, KeyError, ValueError, safetensors.SafetensorError) as error:
            raise ProsodyError(f"{path} is not an aligner ({error}). Restore it.") from error
        return cls(network, StateSet(names, languages.get(language or code)))

    def save(self, path: Path) -> None:
        """Write the states' names and the weights, in half precision."""
        network = self.network
        described = {"language": self.known.language.code, "states": self.known.names}
        tensors = {
            "version": np.array(_FORMAT_VERSION),
            "description": np.frombuffer(json.dumps(described).encode(), np.uint8),
            "log_prior": network.log_prior,
        }
        for layer, (weight, bias) in enumerate(zip(network.weights, network.biases, strict=True)):
            # safetensors writes an array's memory as it lies, and reads it back row by row.
            tensors |= {f"weight{layer}": weight.astype(np.float16, "C"), f"bias{layer}": bias}
        with atomic(path) as partial:
            partial.write_bytes(safetensors.numpy.save(tensors))

    def for_speaker(self, examples: Iterable[Example]) -> Aligner:
        """Return it as fitted to the voice of these recordings. It takes only the first few.

        It gets the warp under which their transcripts fit best, if that is clearly better than
        none, and judges a transcript by how well theirs fit.
        """
        sample = list(itertools.islice(examples, _SPEAKER_SENTENCES))
        few, best = sample[:_WARPING_SENTENCES], replace(self, warp=Warp())
        if (plain := best._usual_share(few)) > _FAMILIAR_SHARE:
            shares = {warp: replace(self, warp=warp)._usual_share(few) for warp in WARPS}
            if shares[warp := min(shares, key=shares.__getitem__)] < _CLEARLY_BETTER * plain:
                best = replace(self, warp=warp)
        return replace(best, limits=Limits.of(best._fits(sample)))

    def _usual_share(self, examples: Sequence[Example]) -> float:
        return float(np.median([fit.share_of_decoy for fit in self._fits(examples)] or [0]))

    def _fits(self, examples: Sequence[Example]) -> list[Fit]:
        fits = []
        for example in examples:
            scores = self.scores(example.log_mel)
            said, chain, path = decode(scores, example.syllables, self.known)
            if path is not None:
                fits.append(Fit(scores, chain.states[path], chain.slots[path], said, self.known))
        return fits

    def scores(self, log_mel: FloatArray) -> FloatArray:
        """Return log likelihoods up to a constant a frame, (T, bands) to (T, states + 1)."""
        cleaned, only_noise = without_noise(log_mel)
        scores = self.network.scores(normalise(self.warp(cleaned)))
        # A weak sound may hide in the noise, so silence is only made as likely as any other state.
        scores[only_noise, SILENCE] = scores[only_noise].max(axis=1)
        return with_any_speech(scores)

    def spell(self, syllables: Sequence[Syllable]) -> Chain:
        """Return the chain of these syllables, whose states are columns of `scores`."""
        return spell(syllables, self.known)

    def align(self, log_mel: FloatArray, syllables: Sequence[Syllable]) -> Alignment | None:
        """Find the syllables in spectra of shape (T, bands). None means that they cannot fit."""
        scores = self.scores(log_mel)
        said, chain, path = decode(scores, syllables, self.known)
        if path is None:
            return None
        edges = delay_rimes(said, chain, edges_of(path, chain) * SPECTRUM_PERIOD)
        timed, bounds = time_syllables(said, chain, edges)
        fit = Fit(scores, chain.states[path], chain.slots[path], said, self.known)
        return Alignment(bounds, fit.states, fit.misfit, self.limits.allow(fit), timed)

    def align_within(
        self,
        log_mel: FloatArray,
        syllables: Sequence[Syllable],
        given_starts: Sequence[bool],
        given_finals: bool,
    ) -> FloatArray:
        """Return the state bounds that `time_within` finds."""
        return self.time_within(log_mel, syllables, given_starts, given_finals)[1]

    def time_within(
        self,
        log_mel: FloatArray,
        syllables: Sequence[Syllable],
        given_starts: Sequence[bool],
        given_phones: bool,
    ) -> tuple[tuple[Syllable, ...], FloatArray]:
        """Return timed syllables and their state bounds, keeping the times that were given.

        Args:
            given_starts: Whether each syllable's start, and the end of the one before, is kept.
            given_phones: Whether the boundaries between phones are kept too. In a syllable that
                lists its phones, they are given by its `shares`.
        """
        scores, chain = self.scores(log_mel), self.spell(syllables)
        edges = np.zeros(len(chain.states) + 1)
        for first, stop, start, end in _given_spans(syllables, chain, given_starts, given_phones):
            edges[first : stop + 1] = _edges_between(scores, chain[first:stop], start, end)
        return time_syllables(syllables, chain, edges)


def bundled_aligner(language: Language | None = None) -> Aligner:
    """Return a language's bundled aligner. Any other borrows English phones by their likeness."""
    language = languages.get(language)
    owner = language if has_aligner(language) else languages.get(_LENDER)
    aligner = _load_once(owner.bundled_file("aligner"))
    if aligner.known.language is language:
        return aligner
    return replace(aligner, known=StateSet(aligner.known.names, language))


def has_aligner(language: Language) -> bool:
    """Return whether an aligner is bundled for a language."""
    return bool(language.bundled and (language.bundled / "aligner.safetensors").is_file())


@cache
def _load_once(path: Path) -> Aligner:
    return Aligner.load(path)


def _edges_between(scores: FloatArray, chain: Chain, start: float, end: float) -> FloatArray:
    """Return the seconds of a chain's edges. One too short for its states is divided evenly."""
    first, stop = to_frames([start, end], SPECTRUM_PERIOD)
    path = best_path(scores[first:stop], chain)
    frames = np.append(0, np.cumsum(chain.slots >= 0)) if path is None else edges_of(path, chain)
    return np.interp(frames, [0, frames[-1]], [start, end])


def _given_spans(
    syllables: Sequence[Syllable], chain: Chain, given_starts: Sequence[bool], given_phones: bool
) -> Iterator[tuple[int, int, float, float]]:
    """Yield the first position, the one after the last, the start and the end of each unit."""
    spans = syllable_spans(chain).tolist()
    heads = [index for index, given in enumerate(given_starts) if given]
    for head, stop in itertools.pairwise([*heads, len(syllables)]):
        first, _, after = spans[head]
        syllable = syllables[head]
        by_phones = given_phones and (syllable.shares or not syllable.rime)
        phones = syllable.phones[: None if by_phones else 1]
        firsts = first + np.searchsorted(chain.phones[first:after], range(len(phones)))
        positions = [*firsts.tolist(), spans[stop - 1][2]]
        times = [*(phone.start for phone in phones), syllables[stop - 1].end]
        yield from zip(positions, positions[1:], times, times[1:], strict=False)
