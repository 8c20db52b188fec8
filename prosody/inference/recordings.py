"""Meeting recordings: speakers that a model has not heard, and batches to analyse."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from prosody.data.batch import Batch, collate, make_example
from prosody.data.sample import Sample
from prosody.inventory import Inventory
from prosody.run import Run
from prosody.text import split_sentences
from prosody.utterance import Utterance

_SENTENCES_AT_ONCE = 32


class _Batches:
    """The sentences of some speakers, read afresh on each pass."""

    def __init__(
        self, recordings: Iterable[Utterance], indices: dict[str, int], inventory: Inventory
    ) -> None:
        self._recordings, self._indices, self._inventory = recordings, indices, inventory

    def __iter__(self) -> Iterator[Batch]:
        examples = (
            make_example(recording, self._indices[recording.speaker], part, self._inventory)
            for recording in self._recordings
            if recording.speaker in self._indices
            for part in split_sentences(recording.syllables)
        )
        while some := list(islice(examples, _SENTENCES_AT_ONCE)):
            yield collate(some)


def enrol(run: Run, recordings: Iterable[Utterance], speakers: Sequence[str]) -> Run:
    """Return a copy of a run in which these speakers have the mean and range of their recordings.

    A new speaker is otherwise the average of the known ones. The other speakers do not change.

    Args:
        recordings: Can be iterated many times.
    """
    if not speakers:
        return run
    model = copy.deepcopy(run.model)
    for name in speakers:
        if name not in model.speakers.names:
            model.add_speaker(name)
    indices = {name: model.speakers.index(name) for name in speakers}
    model.estimate_speakers(Sample(_Batches(recordings, indices, model.inventory)))
    return replace(run, model=model)
