"""A text as sentences for the model, with the silences around them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import torch

from prosody.data.batch import encode_syllables, encode_timing
from prosody.inference.assembly import Piece, Prediction, assemble, on_frame
from prosody.inference.batching import Sentence
from prosody.inference.rules import to_controls
from prosody.inference.style import Style
from prosody.inference.text import MarkedText
from prosody.languages import Language
from prosody.models.network import Network
from prosody.modules.steering import Controls, pinned
from prosody.text import split_sentences
from prosody.text.punctuation import SENTENCE_ENDS
from prosody.units import to_hertz
from prosody.utterance import Syllable

EDGE_SECONDS = 0.1
"""The silence before and after a text."""

_SENTENCE_GAP_SECONDS, _CLAUSE_GAP_SECONDS = 0.5, 0.25


class Layout:
    """One text on its way through a model: `sentences` go in, and `join` makes the result."""

    def __init__(
        self, text: MarkedText, style: Style, model: Network[Any], language: Language
    ) -> None:
        self.text, self.model, utterance = text, model, text.utterance
        self.speaker = model.speakers.index(utterance.speaker or None)
        mean_hz = float(to_hertz(model.speakers.pitch.mean.weight[self.speaker].item()))
        knows_breaks = bool(model.variance_adaptor.knows_breaks)
        controls = to_controls(text, style, mean_hz, knows_breaks, language)

        syllables, lead = utterance.syllables, EDGE_SECONDS
        seconds = np.full((len(syllables), 3), -1.0)
        if utterance.timed:
            seconds, lead = encode_timing(syllables), on_frame(syllables[0].start)
            seconds[-1, 2] = utterance.duration - on_frame(syllables[-1].end)
        self.lead_seconds = torch.tensor(lead, dtype=torch.float64) / controls.rate
        if text.lead_seconds is not None:
            self.lead_seconds = torch.tensor(on_frame(text.lead_seconds))
        self.keep_timing = utterance.timed and text.lead_seconds is None and not _retimes(controls)

        self.sentences = []
        for part in split_sentences(syllables):
            own, last = _part(controls, part), part.stop - 1
            gap = seconds[last, 2] if utterance.timed else _gap_after(syllables, last)
            silence = torch.tensor(max(gap, 0.0), dtype=torch.float64) / own.rate
            if own.by_syllable:
                silence = pinned(own.pinned_pause_seconds[-1], silence * own.pause_stretch[-1])
            symbols = encode_syllables(syllables[part], model.inventory)
            self.sentences.append(Sentence(symbols, self.speaker, seconds[part], own, silence))

    def join(self, pieces: Mapping[Sentence, Piece]) -> Prediction:
        """Return the prediction of the whole text."""
        named = replace(self.text.utterance, speaker=self.model.speakers.names[self.speaker])
        own = [pieces[sentence] for sentence in self.sentences]
        return assemble(named, own, self.lead_seconds, self.keep_timing)


def _part(controls: Controls, part: slice) -> Controls:
    return Controls._make(x[part] if x is not None and x.ndim else x for x in controls)


def _gap_after(syllables: Sequence[Syllable], last: int) -> float:
    if last == len(syllables) - 1:
        return EDGE_SECONDS
    ends = syllables[last].punctuation in SENTENCE_ENDS or syllables[last].break_level == 4
    return _SENTENCE_GAP_SECONDS if ends else _CLAUSE_GAP_SECONDS


def _retimes(controls: Controls) -> bool:
    if controls.rate != 1 or not controls.by_syllable:
        return bool(controls.rate != 1)
    free = controls.pinned_seconds.isnan() & controls.pinned_pause_seconds.isnan()
    return not bool((free & (controls.stretch == 1) & (controls.pause_stretch == 1)).all())
