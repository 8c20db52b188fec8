"""What a worker does with measured sentences: read them, and align them."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from prosody.align.aligner import Aligner
from prosody.align.training import Example
from prosody.corpus.labelling import Transcript, label, read_transcript
from prosody.corpus.layouts import Entry
from prosody.corpus.measuring import Measurement
from prosody.corpus.workers import attempt
from prosody.errors import ProsodyError
from prosody.languages import Language
from prosody.utterance import Utterance

Measured = Mapping[Entry, Path]
"""The file that holds each recording's measurement."""

Labelled = tuple[Utterance, tuple[str, ...]]
"""An aligned sentence, and notes on what the sound decided."""


@dataclass(frozen=True)
class Labeller:
    """An aligner, with the options of reading."""

    aligner: Aligner
    language: Language
    encoding: str | None = None
    match_check: bool = True

    def fitted_to(self, voice: Measured) -> Labeller:
        """Return it with its aligner fitted to the speaker of these recordings."""
        if not voice:
            return self
        heard = examples(voice, self.language, self.encoding)
        return replace(self, aligner=self.aligner.for_speaker(heard))

    def label_all(self, sentences: Measured, voice: Measured) -> list[Labelled | ProsodyError]:
        """Align some sentences of one speaker, after fitting the aligner to `voice`."""
        fitted = self.fitted_to(voice)
        return [attempt(fitted.label, x, Measurement.load(file)) for x, file in sentences.items()]

    def label(self, entry: Entry, measured: Measurement) -> Labelled:
        """Align a sentence with its brackets or without, whichever fits the sound better."""

        def misfit(way: Transcript) -> float:
            alignment = self.aligner.align(measured.log_mel, way.syllables)
            return alignment.misfit if alignment else math.inf

        ways = transcripts(entry, self.language, self.encoding)
        text = min(ways, key=lambda text: misfit(ways[text])) if len(ways) > 1 else next(iter(ways))
        note = f"What is in brackets in {entry.text[:60]!r} was not heard, and was left out."
        notes = () if text == entry.text else (f"{note} --brackets spoken keeps it.",)
        return label(entry, ways[text], measured, self.aligner, check=self.match_check), notes


def transcripts(entry: Entry, language: Language, encoding: str | None) -> dict[str, Transcript]:
    """Return the ways in which a sentence can be read, by their text: one at least."""
    texts = filter(None, (entry.without_asides,))
    ways = {
        text: attempt(read_transcript, replace(entry, text=text), encoding, language)
        for text in (entry.text, *texts)
    }
    readable = {text: way for text, way in ways.items() if isinstance(way, Transcript)}
    if not readable and isinstance(error := ways[entry.text], ProsodyError):
        raise error
    return readable


def examples(measured: Measured, language: Language, encoding: str | None) -> Iterator[Example]:
    """Yield the recordings in a fixed random order, so that any first few are a fair sample."""
    for entry in random.Random(0).sample(list(measured), len(measured)):
        measurement = Measurement.load(measured[entry])
        transcript = next(iter(transcripts(entry, language, encoding).values()))
        yield Example(measurement.log_mel, measurement.pitch.reliable, transcript.syllables)
