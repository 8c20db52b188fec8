"""Scoring models on a corpus, a few recordings at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from prosody.corpus.store import PreparedCorpus
from prosody.errors import ProsodyError
from prosody.languages import Language
from prosody.report.contestants import SpeakersMean, Trained
from prosody.report.scores import Scores
from prosody.report.tally import SHAPE_POINTS, Reference, Sums
from prosody.run import Run
from prosody.units import FloatArray
from prosody.utterance import Utterance

_PADDED_SECONDS_AT_ONCE = 1200.0


@dataclass(frozen=True)
class Evaluation:
    """How the models did. The contestants are the models and, last, the speaker's mean.

    Attributes:
        by_tone: By `Syllable.tone`, the prosodic class, for those that occur.
        sentence_sums: The fields of `Sums`, shape (sentences, contestants, fields).
        tone_shapes_st: Mean pitch about its sentence's mean through the rimes of each class:
            the natural one, then each model's. Shape (1 + models, classes, SHAPE_POINTS).
    """

    corpus: PreparedCorpus
    models: list[Trained]
    overall: Scores
    by_speaker: dict[str, Scores]
    by_tone: dict[int, Scores]
    sentence_sums: FloatArray
    tone_shapes_st: FloatArray

    @property
    def names(self) -> list[str]:
        """Of the contestants."""
        return [*(model.name for model in self.models), SpeakersMean.name]

    @property
    def language(self) -> Language:
        """Of the corpus and the models."""
        return self.models[0].predictor.model.language

    @property
    def by_class(self) -> dict[str, Scores]:
        """`by_tone`, under the inventory's names for the classes."""
        return {self.corpus.inventory.tones[n - 1]: scores for n, scores in self.by_tone.items()}


def evaluate(corpus: PreparedCorpus, runs: Mapping[str, Run]) -> Evaluation:
    """Score named runs side by side. Of each sentence only its sums stay in memory."""
    if not len(corpus):
        raise ProsodyError(f"{corpus.root} holds no sentence. Give a corpus with recordings.")
    language, tones = corpus[0].language, corpus.inventory.tones
    for name, run in runs.items():
        if run.model.language.code != language:
            raise ProsodyError(
                f"{name} is a model of {run.model.language.code}, and {corpus.root} is a corpus "
                f"of {language}. Give a model of the corpus's language."
            )
    models = [Trained(name, run, corpus, corpus.speakers) for name, run in runs.items()]
    baseline = SpeakersMean(corpus)
    sums = np.zeros((len(corpus), len(models) + 1, len(tones), len(Sums._fields)))
    shapes = np.zeros((1 + len(models), 2, len(tones), SHAPE_POINTS))
    rows = iter(sums)
    for group in _groups(tqdm(corpus, "scoring", disable=None, leave=False)):
        for recording, *answers in zip(group, *(m.answer(group) for m in models), strict=True):
            reference = Reference(recording, len(tones))
            next(rows)[:] = [reference.tally(a) for a in (*answers, baseline.answer(reference))]
            shapes += [
                reference.shapes(r) for r in (reference.natural, *(a.timed for a in answers))
            ]

    by_sentence, speaker = sums.sum(2), np.array([entry.speaker for entry in corpus.entries])
    by_tone = {place + 1: Scores.of(sums[:, :, place]) for place in range(len(tones))}
    total, count = shapes.swapaxes(0, 1)
    return Evaluation(
        corpus,
        models,
        Scores.of(by_sentence),
        {name: Scores.of(by_sentence[speaker == name]) for name in corpus.speakers},
        {tone: scores for tone, scores in by_tone.items() if scores.syllables},
        by_sentence,
        total / np.where(count > 0, count, np.nan),
    )


def _groups(recordings: Iterable[Utterance]) -> Iterator[list[Utterance]]:
    group: list[Utterance] = []
    longest = 0.0
    for recording in recordings:
        longest = max(longest, recording.duration)
        if group and (len(group) + 1) * longest > _PADDED_SECONDS_AT_ONCE:
            yield group
            group, longest = [], recording.duration
        group.append(recording)
    yield group
