"""Who is scored: trained models, and the speaker's mean that they have to beat."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import torch

from prosody.data.batch import collate, make_example
from prosody.errors import ProsodyWarning
from prosody.inference.predictor import Predictor
from prosody.inference.recordings import enrol
from prosody.inference.style import Style
from prosody.inference.text import MarkedText
from prosody.report.tally import Answer, Reference, bounds_of
from prosody.run import Run
from prosody.units import FloatArray, to_hertz
from prosody.utterance import Utterance

_NAMES_LISTED = 5


class Trained:
    """A run that knows every speaker of the recordings.

    Attributes:
        enrolled: The speakers that it had not heard, and has only measured.
    """

    def __init__(
        self, name: str, run: Run, recordings: Iterable[Utterance], speakers: Sequence[str]
    ) -> None:
        self.name = name
        self.enrolled = [s for s in speakers if s not in run.model.speakers.names]
        if self.enrolled:
            more = len(self.enrolled) - _NAMES_LISTED
            listed = ", ".join(self.enrolled[:_NAMES_LISTED]) + f" and {more} more" * (more > 0)
            warnings.warn(
                f"The model {name} does not know {listed}, so it takes their pitch level and range "
                "from these recordings. To learn more of a speaker, run `prosody adapt`.",
                ProsodyWarning,
                stacklevel=2,
            )
        self.predictor = Predictor(enrol(run, recordings, self.enrolled))

    def answer(self, recordings: Sequence[Utterance]) -> list[Answer]:
        """Predict recordings from their text, with their timing and without."""
        texts = [replace(recording, acoustics=None) for recording in recordings]
        timed = list(self.predictor.predict_many(map(MarkedText, texts)))
        # Recordings have their speakers' hesitations, which a prediction leaves out by default.
        untimed = self.predictor.predict_many(
            (MarkedText(replace(text, duration=0.0)) for text in texts), Style(hesitations=True)
        )
        answers = [Answer(a, bounds_of(b)) for a, b in zip(timed, untimed, strict=True)]
        if "level" not in timed[0].beliefs:
            return answers
        pairs = zip(answers, self._natural_levels(recordings), strict=True)
        return [answer._replace(natural_levels=levels) for answer, levels in pairs]

    @torch.no_grad()
    def _natural_levels(self, recordings: Sequence[Utterance]) -> list[FloatArray]:
        model = self.predictor.model
        batch = collate(
            [
                make_example(r, model.speakers.index(r.speaker), inventory=model.inventory)
                for r in recordings
            ]
        )
        levels = model.annotate(model.as_recorded(batch), batch)["level"].numpy()
        return [row[: len(r.syllables)] for row, r in zip(levels, recordings, strict=True)]


class SpeakersMean:
    """One pitch and one syllable length for each speaker, no pause, and voice throughout."""

    name = "speaker's mean"

    def __init__(self, recordings: Iterable[Utterance]) -> None:
        self._sums: dict[str, FloatArray] = defaultdict(lambda: np.zeros((2, 2)))
        for recording in recordings:
            measures = (Reference(recording).pitch_st, np.diff(bounds_of(recording)))
            self._sums[recording.speaker] += [(x.sum(), len(x)) for x in measures]

    def answer(self, reference: Reference) -> Answer:
        """Return its prediction of a recording."""
        natural = reference.natural
        total, count = self._sums[natural.speaker].T
        pitch_st, seconds = total / count.clip(min=1)
        frames = len(natural.voiced)
        flat = np.full(frames, to_hertz(pitch_st))
        bounds = seconds * (np.arange(len(natural.syllables))[:, None] + [0, 1])
        return Answer(replace(natural, contour_hz=flat, voiced=np.ones(frames, bool)), bounds)
