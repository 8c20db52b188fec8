"""The speech that the findings rest on, and quick ways to fit a model to it."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch
from praatio import data_points
from torch import Tensor

from prosody.corpus.store import PreparedCorpus
from prosody.data.batch import SYMBOLS, Batch, collate, make_example
from prosody.data.sample import Sample
from prosody.models.registry import build_model
from prosody.modules.optimization import Optimization
from prosody.modules.timed_text import TimedText
from prosody.units import to_frames
from prosody.utterance import Utterance

_SENTENCES_AT_ONCE = 32
_SAMPLE_SENTENCES = 96


class Split:
    """Recordings as batches of like length. Iterating gives each with its timed.

    The timed_texts are kept, which suits the linear and tree encoders: their codes never change.
    """

    def __init__(self, batches: Iterable[Batch]) -> None:
        self.batches = list(batches)
        self.timed_texts = [TimedText.of(batch) for batch in self.batches]

    @classmethod
    def of(cls, recordings: Iterable[Utterance], speakers: Sequence[str]) -> Split:
        examples = [make_example(r, speakers.index(r.speaker)) for r in recordings]
        examples.sort(key=lambda example: len(example.tracks))
        starts = range(0, len(examples), _SENTENCES_AT_ONCE)
        return cls(collate(examples[start : start + _SENTENCES_AT_ONCE]) for start in starts)

    def __iter__(self) -> Iterator[tuple[TimedText, Batch]]:
        return zip(self.timed_texts, self.batches, strict=True)

    def with_lexical_tones(self) -> Split:
        """Return the same speech with the dictionary's tones in place of the spoken ones."""
        columns = [list(SYMBOLS).index("lexical_tone" if n == "tone" else n) for n in SYMBOLS]
        return Split(
            b._replace(sentences=b.sentences._replace(symbols=b.sentences.symbols[..., columns]))
            for b in self.batches
        )

    @torch.no_grad()
    def collect(self, observe: Callable[[TimedText, Batch], Tensor]) -> Tensor:
        """Return the rows (M, …) that each batch gives, joined."""
        return torch.cat([observe(timed, batch) for timed, batch in self])

    def rms(self, errors: Callable[[TimedText, Batch], Tensor]) -> float:
        """Return the root mean square of the errors (M,) that each batch gives."""
        return float(self.collect(errors).square().mean().sqrt())


@dataclass(frozen=True)
class Study:
    """Only `train` is ever fitted to.

    Attributes:
        dev_by_speaker: The dev set again, for each of its speakers.
        reference: The same with the pitch of the reference PitchTiers.
        seen: Some training sentences of each of those speakers.
    """

    speakers: Sequence[str]
    train: Split
    dev: Split
    dev_by_speaker: dict[str, Split]
    reference: dict[str, Split]
    seen: dict[str, Split]

    @classmethod
    def of(cls, train: PreparedCorpus, dev: PreparedCorpus, tiers: Path) -> Study:
        speakers = train.speakers

        def spoken_by(name: str, corpus: PreparedCorpus, most: int) -> list[Utterance]:
            own = [i for i, entry in enumerate(corpus.entries) if entry.speaker == name]
            return [corpus[i] for i in sorted(random.Random(0).sample(own, min(most, len(own))))]

        held = {name: spoken_by(name, dev, len(dev)) for name in dev.speakers}
        return cls(
            speakers,
            Split.of(train, speakers),
            Split.of(dev, speakers),
            {name: Split.of(own, speakers) for name, own in held.items()},
            {n: Split.of((_retracked(r, tiers) for r in own), speakers) for n, own in held.items()},
            {n: Split.of(spoken_by(n, train, _SAMPLE_SENTENCES), speakers) for n in held},
        )

    def estimate(self, end_to_end: bool = False, **options: Any) -> Any:
        """Return a model with a linear encoder, estimated as far as sums can."""
        torch.manual_seed(0)
        model = build_model(self.speakers, options, {"name": "linear", "end_to_end": end_to_end})
        model.estimate(Sample(self.train.batches))
        return model.eval()

    def descend(
        self,
        model: Any,
        loss: Callable[[TimedText, Batch], Tensor],
        epochs: int,
        rate: float = 0.02,
    ) -> None:
        """Minimise a loss as `prosody train` would, but without the network of timing."""
        steps = list(self.train)
        optimizer, schedule = Optimization(rate).build(model, epochs * len(steps))
        order = random.Random(0)
        for _ in range(epochs):
            for timed, batch in order.sample(steps, len(steps)):
                optimizer.zero_grad()
                loss(timed, batch).backward()
                torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0, foreach=True)
                optimizer.step()
                schedule.step()


def _retracked(recording: Utterance, tiers: Path) -> Utterance:
    """Return a recording with the pitch of its PitchTier, whose points are the reliable frames."""
    assert recording.acoustics is not None
    path = tiers / recording.speaker / f"{recording.id}.PitchTier"
    seconds, hz = np.array(data_points.open2DPointObject(str(path)).pointList).T
    frame, points = np.arange(len(recording.acoustics.voiced)), to_frames(seconds)
    given, contour = np.isin(frame, points), np.exp(np.interp(frame, points, np.log(hz)))
    acoustics = replace(recording.acoustics, contour_hz=contour, voiced=given, reliable=given)
    return replace(recording, acoustics=acoustics)
