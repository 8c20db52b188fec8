"""Learning an aligner from recordings and their transcripts alone."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from prosody import languages
from prosody.align.aligner import Aligner, Example, bundled_aligner, has_aligner
from prosody.align.gaussians import Gaussians, mfcc
from prosody.align.network import normalise, train_network
from prosody.align.noise import without_noise
from prosody.align.states import ANY_SPEECH, SILENCE, Chain, StateSet, spell, with_any_speech
from prosody.align.variants import decode
from prosody.align.viterbi import best_path
from prosody.inventory import FINAL_STATES
from prosody.languages.base import Language
from prosody.progress import progress
from prosody.units import FRAME_PERIOD, SPECTRUM_PERIOD, FloatArray, IntArray

__all__ = ["Example", "adapt_aligner", "aligner_for", "train_aligner"]

_COMPONENTS_BY_ROUND = (1, 1, 1, 1, 1, 2, 2, 4, 4, 8, 8)
_CHOOSING_ROUNDS = (5, 8, 11)  # In these, words may change their pronunciations.
_ROUNDS_SPARED = 4  # By a start from another aligner.
_SILENCE_BONUS = 1.0
_MOST_GAUSSIAN_SECONDS = 3600
_TRAINING_EPOCHS = 4.0
_BORROWING_EPOCHS = 2.0
_LEAST_TRAINING_SECONDS = 90
_UNVOICED_ONSET_FRAMES = 6
_MOST_TRAINING_SECONDS = 3 * 3600
_MOST_ADAPTING_SECONDS = 3600
_LEAST_ADAPTING_SECONDS = 600
_ADAPTING_EPOCHS = 1.0


def aligner_for(language: Language, examples: Iterable[Example]) -> Aligner:
    """Return an aligner for a corpus: the language's own one, tuned, or else a new one.

    A new one starts from the English one if every phone is like some English phone.
    """
    bundled = bundled_aligner(language)
    if has_aligner(language):
        return adapt_aligner(bundled, examples)
    examples = _first(examples, _MOST_TRAINING_SECONDS)
    known = _states_of(examples, language)
    columns = list(map(bundled.known.number, known.names))
    if ANY_SPEECH in columns:
        return _train(examples, known, None)
    if _seconds(examples) < _LEAST_TRAINING_SECONDS:
        return bundled
    return _train(examples, known, Aligner(bundled.network.with_states(columns), known))


def train_aligner(examples: Iterable[Example], language: Language | None = None) -> Aligner:
    """Train from nothing: Gaussians from an even split of the voiced span, then the network."""
    examples = _first(examples, _MOST_TRAINING_SECONDS)
    return _train(examples, _states_of(examples, languages.get(language)), None)


def _states_of(examples: Sequence[Example], language: Language) -> StateSet:
    return StateSet.of(language, (syllable for each in examples for syllable in each.syllables))


def _train(examples: Sequence[Example], known: StateSet, start: Aligner | None) -> Aligner:
    # A rime that is one phone has states to spare, and they would learn the echo after a word.
    favour_silence = not known.language.inventory.phones
    states = _by_gaussians(examples, known, start, _SILENCE_BONUS * favour_silence)
    features = list(map(_features, examples))
    if start:
        network = train_network(features, states, _BORROWING_EPOCHS, start.network)
    else:
        network = train_network(features, states, _TRAINING_EPOCHS, count=len(known.names))
    if favour_silence:
        network.log_prior[SILENCE] = np.median(network.log_prior) + np.log(FINAL_STATES)
    return Aligner(network, known)


def _by_gaussians(
    examples: Sequence[Example], known: StateSet, start: Aligner | None, silence_bonus: float
) -> list[IntArray]:
    """Return each spectrum's state, after rounds of fitting mixtures and aligning with them."""
    chains = [spell(example.syllables, known) for example in examples]
    states = list(map(_even_split, examples, chains))
    cepstra = [mfcc(normalise(example.log_mel)) for example in examples]
    # The Gaussians learn from the first recordings, and align the rest only in the last round.
    taught = len(_first(examples, _MOST_GAUSSIAN_SECONDS))
    frames = np.concatenate(cepstra[:taught])

    def realign(index: int, scores: FloatArray, choose: bool) -> None:
        if choose:
            _, chains[index], path = decode(scores, examples[index].syllables, known)
        else:
            path = best_path(scores, chains[index])
        if path is not None:
            states[index] = chains[index].states[path]

    rounds = list(enumerate(_COMPONENTS_BY_ROUND, 1))
    if start:
        del rounds[:_ROUNDS_SPARED]
        for index in range(taught):
            realign(index, start.scores(examples[index].log_mel), choose=False)
    for number, components in progress(rounds, "training the aligner", unit="round"):
        labels = np.concatenate(states[:taught])
        gaussians = Gaussians.fit(frames, labels, components, len(known.names))
        for index in range(len(examples) if number == len(_COMPONENTS_BY_ROUND) else taught):
            scores = with_any_speech(gaussians.scores(cepstra[index]))
            scores[:, SILENCE] += silence_bonus
            realign(index, scores, choose=number in _CHOOSING_ROUNDS)
    return states


def adapt_aligner(aligner: Aligner, examples: Iterable[Example]) -> Aligner:
    """Tune an aligner on its own alignments of the examples. Too few leave it as it is."""
    examples = _first(examples, _MOST_ADAPTING_SECONDS)
    if _seconds(examples) < _LEAST_ADAPTING_SECONDS:
        return aligner
    features, states, fitted = [], [], aligner.for_speaker(examples)
    for example in progress(examples, "tuning the aligner"):
        alignment = fitted.align(example.log_mel, example.syllables)
        if alignment and alignment.matches:
            features.append(_features(example))
            states.append(alignment.states)
    if 2 * len(features) < len(examples):
        return aligner
    network = train_network(features, states, _ADAPTING_EPOCHS, aligner.network)
    return replace(aligner, network=network)


def _features(example: Example) -> FloatArray:
    return normalise(without_noise(example.log_mel)[0])


def _first(examples: Iterable[Example], seconds: float) -> list[Example]:
    """Take examples until they last this long, so that memory does not grow with the corpus."""
    taken = []
    for example in examples:
        taken.append(example)
        seconds -= _seconds([example])
        if seconds <= 0:
            break
    return taken


def _seconds(examples: Iterable[Example]) -> float:
    return sum(len(example.log_mel) for example in examples) * SPECTRUM_PERIOD


def _even_split(example: Example, chain: Chain) -> IntArray:
    """Return each spectrum's state, if the syllables share the voiced span evenly."""
    voiced = (np.flatnonzero(example.voiced) * FRAME_PERIOD / SPECTRUM_PERIOD).astype(int)
    states = np.full(len(example.log_mel), SILENCE)
    span = states[max(voiced[0] - _UNVOICED_ONSET_FRAMES, 0) : voiced[-1] + 1]
    speech = chain.states[chain.slots >= 0]
    span[:] = speech[np.arange(len(span)) * len(speech) // max(len(span), 1)]
    return states
