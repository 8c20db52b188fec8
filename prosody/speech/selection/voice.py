"""A voice made of one speaker's recordings."""

from __future__ import annotations

import os
from typing import NamedTuple

import numpy as np

from prosody.corpus.prepare import open_corpus
from prosody.corpus.store import PreparedCorpus
from prosody.errors import ProsodyError, unknown_name
from prosody.result import Prosody
from prosody.speech.loudness import follow_energy
from prosody.speech.selection.costs import Costs
from prosody.speech.selection.index import open_index, table_of
from prosody.speech.selection.joining import join
from prosody.speech.selection.search import Search
from prosody.speech.sound import Sound, unclipped
from prosody.speech.states import States, frame_states, voicing
from prosody.units import BoolArray, FloatArray, to_hertz
from prosody.utterance import Utterance

_LEAST_SECONDS = 0.003  # Gives a state that its speaker skipped a place.


class Selection(NamedTuple):
    """The units that were chosen for the M states and T frames of a prediction.

    Attributes:
        taken: Each one's start and end in the speaker's waveform, in seconds, shape (M, 2).
        placed: The same in the prediction.
        contour_hz: The pitch that they were recorded with, shape (T,).
        voiced: Where they were recorded with a voice, shape (T,).
    """

    taken: FloatArray
    placed: FloatArray
    contour_hz: FloatArray
    voiced: BoolArray


class UnitVoice:
    """Speaks by unit selection. A speaker is indexed at the first use, in the cache folder.

    Args:
        corpus: A prepared or raw corpus, whose audio is still where it was.
        speaker: May be left out if the corpus has only one.
    """

    def __init__(
        self, corpus: PreparedCorpus | str | os.PathLike[str], speaker: str | None = None
    ) -> None:
        self._corpus = corpus if isinstance(corpus, PreparedCorpus) else open_corpus(corpus)
        names = self._corpus.speakers
        if speaker is None and len(names) != 1:
            raise ProsodyError(
                f"{self._corpus.root} has {len(names)} speakers, such as {', '.join(names[:5])}. "
                "Choose one with --speaker."
            )
        self.speaker = names[0] if speaker is None else speaker
        if self.speaker not in names:
            raise unknown_name("speaker", self.speaker, names)
        entries = enumerate(self._corpus.entries)
        self._rows = [row for row, entry in entries if entry.speaker == self.speaker]
        units, trees, self._source = open_index(self._corpus, self._rows)
        self._search, self._table = Search(units, trees), table_of(self._corpus)

    def recordings(self, most: int) -> list[Utterance]:
        """Return up to `most` of the speaker's recordings, from all through the corpus."""
        return [self._corpus[row] for row in self._rows[:: -(-len(self._rows) // most)]]

    def check_language(self, code: str) -> None:
        """Refuse a text in another language than the corpus's."""
        if code != self._table.language:
            raise ProsodyError(
                f"{self._corpus.root} is a corpus of {self._table.language}, and the text is in "
                f"{code}. Give recordings of the text's language."
            )

    def select(self, prediction: Prosody, costs: Costs | None = None) -> Selection:
        """Return the units that cost least."""
        self.check_language(prediction.language)
        states, search = States.of(prediction.syllables, self._table), self._search
        chosen = search.choose(search.targets(prediction, states), costs or Costs())
        # A phone has its predicted length, and is shared out as its units were spoken.
        placed = states.divide(search.seconds[chosen] + _LEAST_SECONDS)
        state, spoken = frame_states(placed, len(prediction.voiced))
        knots = np.maximum.accumulate(np.linspace(placed[:, 0], placed[:, 1], 3, axis=1).ravel())
        pitch_st = np.interp(prediction.times, knots, search.units.pitch_st[chosen].ravel())
        voiced = spoken & search.units.voiced[chosen][state]
        return Selection(search.units.bounds[chosen], placed, to_hertz(pitch_st), voiced)

    def speak(
        self,
        prediction: Prosody,
        gain_db: float = 0.0,
        costs: Costs | None = None,
        unit_pitch: bool = False,
    ) -> Sound:
        """Return the prediction as speech, at the corpus's rate, kept from 16 to 24 kHz.

        Args:
            gain_db: Added to the predicted energy.
            unit_pitch: Leave the units at their recorded pitch, and not at the predicted one.
        """
        taken, placed, own_hz, _ = self.select(prediction, costs)
        contour_hz = own_hz if unit_pitch else prediction.contour_hz
        samples = join(self._source, taken, placed, contour_hz, voicing(prediction, self._table))
        follow_energy(samples, self._source.rate, prediction, gain_db)
        return unclipped(samples, self._source.rate)
