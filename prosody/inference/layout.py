"""A text as sentences for the model, with the silences around them."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import torch
from torch import Tensor

from prosody.data.batch import encode_syllables, encode_timing
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.inference import batching
from prosody.inference.assembly import Piece, Prediction, assemble, on_frame
from prosody.inference.batching import Sentence
from prosody.inference.fitting import ELASTICITY, fit_duration
from prosody.inference.rules import bends, to_controls
from prosody.inference.style import Style
from prosody.inference.text import MarkedText
from prosody.languages import Language
from prosody.models.network import Network
from prosody.nn.controls import Controls
from prosody.nn.steering import pinned
from prosody.nn.voice import Voice
from prosody.text import split_sentences
from prosody.text.punctuation import SENTENCE_ENDS
from prosody.text.records import Bookmark
from prosody.units import to_frames, to_hertz, to_semitones
from prosody.utterance import Syllable

EDGE_SECONDS = 0.1
"""The silence before and after a text."""

_SENTENCE_GAP_SECONDS, _CLAUSE_GAP_SECONDS = 0.5, 0.25
_MOST_PAUSE_SECONDS = 600


class Layout:
    """One text on its way through a model: `sentences` go in, and `join` makes the result.

    Args:
        voices: Take the place of the own levels and ranges of the speakers with these indices.
    """

    def __init__(
        self,
        text: MarkedText,
        style: Style,
        model: Network[Any],
        language: Language,
        voices: Mapping[int, Voice] | None = None,
    ) -> None:
        self.text, self.model, utterance = text, model, text.utterance
        self.speaker = model.speakers.index(utterance.speaker or None)
        syllables, speakers = utterance.syllables, self._speakers()
        voices, mean_st = voices or {}, model.speakers.pitch.mean.weight[:, 0].cpu().numpy().copy()
        mean_st[list(voices)] = [float(voice.mean_st) for voice in voices.values()]
        mean_hz, voice = to_hertz(mean_st)[speakers], voices.get(self.speaker)
        knows_breaks = bool(model.variance_adaptor.knows_breaks)
        controls = to_controls(
            text, style, mean_hz, knows_breaks, language, model, self.speaker, voice
        )

        seconds, lead = np.full((len(syllables), 3), -1.0), EDGE_SECONDS
        if utterance.timed:
            seconds, lead = encode_timing(syllables), on_frame(syllables[0].start)
            seconds[-1, 2] = utterance.duration - on_frame(syllables[-1].end)
        self.lead_seconds = torch.tensor(lead, dtype=torch.float64) / controls.rate
        if text.lead_seconds is not None:
            self.lead_seconds = torch.tensor(on_frame(text.lead_seconds), dtype=torch.float64)

        self.sentences, previous, vectors = [], slice(0), model.vectors
        for part in _parts(syllables, speakers):
            own, last = self._controls_of(part, controls), part.stop - 1
            gap = seconds[last, 2] if utterance.timed else _gap_after(syllables, last)
            silence = torch.tensor(max(gap, 0.0), dtype=torch.float64) / own.rate
            if own.pause_stretch is not None:
                silence = pinned(own.pinned_pause_seconds[-1], silence * own.pause_stretch[-1])
            symbols = encode_syllables(syllables[part], model.inventory)
            if vectors:
                symbols = vectors.append(symbols, syllables[part], syllables[previous])
            previous = part
            row = symbols, speakers[last], seconds[part], own, silence, voices.get(speakers[last])
            self.sentences.append(Sentence(*row))
            if (paused := self.sentences[-1].pause_seconds) > _MOST_PAUSE_SECONDS:
                raise ProsodyError(
                    f"The breaks within one sentence last {paused:,.0f} s, and the most is "
                    f"{_MOST_PAUSE_SECONDS} s. End a sentence before each long break."
                )

        wanted = text.duration_seconds if style.duration is None else style.duration
        retimed = wanted is not None or text.lead_seconds is not None or _retimes(controls)
        self.keep_timing = utterance.timed and not retimed
        # These two depend on the timing of the whole text.
        if wanted is not None or text.contours:
            timing = batching.durations(model, self.sentences)
            if wanted is not None:
                timing = self._fit(timing, torch.as_tensor(wanted, dtype=timing.dtype), controls)
            if text.contours:
                bend = bends(text.contours, timing.detach().numpy(), mean_hz)
                self._share("bend_st", bend + (0 if controls.bend_st is None else controls.bend_st))

    def join(self, pieces: Mapping[Sentence, Piece]) -> Prediction:
        """Return the prediction of the whole text."""
        named = replace(self.text.utterance, speaker=self.model.speakers.names[self.speaker])
        own = [pieces[sentence] for sentence in self.sentences]
        result = assemble(named, own, self.lead_seconds, self.keep_timing)
        if not self.text.bookmarks:
            return result
        times = tuple((mark.name, self._time_of(mark, result)) for mark in self.text.bookmarks)
        return replace(result, bookmarks=times)

    def _speakers(self) -> list[int]:
        """Return who says each syllable."""
        names, text = self.model.speakers.names, self.text
        for voice in sorted({*text.voices} - {"", *names}):
            where = f"{text.source}: " if text.source else ""
            message = f"{where}The model has no speaker {voice!r}, so {names[self.speaker]} speaks."
            warnings.warn(message, ProsodyWarning, stacklevel=2)
        voices = text.voices or [""] * len(text.utterance.syllables)
        return [names.index(voice) if voice in names else self.speaker for voice in voices]

    def _controls_of(self, part: slice, controls: Controls) -> Controls:
        columns = {name: x for name, x in controls._asdict().items() if x is not None and x.ndim}
        own = controls._replace(**{name: x[part] for name, x in columns.items()})
        if own.question is not None and part.stop < len(self.text.utterance.syllables):
            own = own._replace(question=torch.zeros(()))  # It is asked of the text's end.
        if self.text.contour_hz is None:
            return own
        syllables = self.text.utterance.syllables[part]
        first, last = to_frames([syllables[0].start, syllables[-1].end])
        given_hz = np.take(self.text.contour_hz, np.arange(first, last + 1), mode="clip")
        return own._replace(given_st=torch.from_numpy(to_semitones(given_hz)).float())

    def _fit(self, timing: Tensor, wanted: Tensor, controls: Controls) -> Tensor:
        """Fix the timing (N, 3) so that the text lasts as long as wanted. Pins stay as they are."""
        elasticity = timing.new_tensor(ELASTICITY).repeat(len(timing), 1)
        if controls.pinned_seconds is not None:
            elasticity[~controls.pinned_seconds.isnan(), :2] = 0
            elasticity[~controls.pinned_pause_seconds.isnan(), 2] = 0
        lead = timing.new_tensor([ELASTICITY[2] * (self.text.lead_seconds is None)])
        parts = torch.cat([self.lead_seconds[None], timing.flatten()])
        elasticity = torch.cat([lead, elasticity.flatten()])
        parts = fit_duration(parts, elasticity, wanted.reshape(()), self.text.source)
        self.lead_seconds, timing = parts[0], parts[1:].view(-1, 3)
        self._share("fitted_seconds", timing)
        for sentence in self.sentences:
            sentence.silence_seconds = sentence.controls.fitted_seconds[-1, 2]
        return timing

    def _share(self, name: str, values: Tensor) -> None:
        """Give each sentence its syllables' rows of a control."""
        rows = values.split([len(sentence.symbols) for sentence in self.sentences])
        for sentence, own in zip(self.sentences, rows, strict=True):
            sentence.controls = sentence.controls._replace(**{name: own})

    def _time_of(self, mark: Bookmark, result: Prediction) -> float:
        before, after = result.syllables[: mark.syllable], result.syllables[mark.syllable :]
        if mark.pause_seconds is not None:
            return round((before[-1].end if before else 0.0) + mark.pause_seconds, 9)
        if after:
            return after[0].start
        closing = self.text.marks[-1].pause_seconds if self.text.marks else None
        return round(before[-1].end + (closing or 0.0), 9)


def _parts(syllables: Sequence[Syllable], speakers: Sequence[int]) -> Iterator[slice]:
    """Yield the sentences, cut again where the speaker changes."""
    for sentence in split_sentences(syllables):
        for _, turn in groupby(range(sentence.start, sentence.stop), speakers.__getitem__):
            places = list(turn)
            yield slice(places[0], places[-1] + 1)


def _gap_after(syllables: Sequence[Syllable], last: int) -> float:
    if last == len(syllables) - 1:
        return EDGE_SECONDS
    ends = syllables[last].punctuation in SENTENCE_ENDS or syllables[last].break_level == 4
    return _SENTENCE_GAP_SECONDS if ends else _CLAUSE_GAP_SECONDS


def _retimes(controls: Controls) -> bool:
    if controls.rate != 1 or not controls.by_syllable:
        return bool(controls.rate != 1)
    free = controls.pinned_seconds.isnan() & controls.pinned_pause_seconds.isnan()
    if controls.emphasis is not None:
        free = free & (controls.emphasis == 0)
    return not bool((free & (controls.stretch == 1) & (controls.pause_stretch == 1)).all())
