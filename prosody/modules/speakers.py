"""Each speaker's mean and deviation, for z-scores."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from prosody.data.batch import Batch
from prosody.data.sample import Sample, sum_by
from prosody.errors import unknown_name
from prosody.nn.voice import PerSpeaker, Voice


class Scale(nn.Module):
    """Each speaker's mean and deviation of one measure."""

    def __init__(self, speakers: int, least_deviation: float) -> None:
        super().__init__()
        self.least_deviation = least_deviation
        self.mean = PerSpeaker(speakers, 1, learned=False)
        self.deviation = PerSpeaker(speakers, 1, start=1.0, learned=False)

    def standardize(self, values: Tensor, speaker: Tensor) -> Tensor:
        """Return values (B, M) in their speaker's deviations from the mean."""
        return (values - self.mean(speaker)) / self.deviation(speaker)

    def restore(self, values: Tensor, speaker: Tensor) -> Tensor:
        """Undo `standardize`."""
        return values * self.deviation(speaker) + self.mean(speaker)

    def moments(self, values: Tensor, weights: Tensor, speaker: Tensor) -> Tensor:
        """Return the sums that `update` needs, from values and weights (B, M)."""
        values = values.double()
        sums = [(weights * values**power).sum(1) for power in range(3)]
        return sum_by(speaker, torch.stack(sums, -1), len(self.mean.weight))

    def update(self, moments: Tensor) -> None:
        """Set the scale of each speaker that the summed `moments` have seen."""
        count, first, second = moments.split(1, dim=1)
        mean, seen = first / count, count[:, 0] > 0
        self.mean.update(mean, seen)
        deviation = (second / count - mean**2).clamp(min=self.least_deviation**2).sqrt()
        self.deviation.update(deviation, seen)


class Speakers(nn.Module):
    """The names and statistics of a model's speakers.

    Attributes:
        pitch: In semitones. Models predict pitch standardised by it.
        energy: In decibels, over voiced frames.
        adapted: The one whom `adapt` learned last, or "".
    """

    adapted = ""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__()
        self.names = list(names)
        self.pitch = Scale(len(names), least_deviation=0.3)
        self.energy = Scale(len(names), least_deviation=1.0)
        self.frames = PerSpeaker(len(names), learned=False)

    def forward(self, speaker: Tensor) -> Voice:
        """Return the voices of speakers (B,)."""
        return Voice(self.pitch.mean(speaker), self.pitch.deviation(speaker))

    def __len__(self) -> int:
        return len(self.names)

    def index(self, name: str | None) -> int:
        """Return a speaker's index. With no name, that of the speaker with the most speech."""
        if name is None:
            return int(self.frames.weight.argmax())
        if name not in self.names:
            raise unknown_name("speaker", name, self.names)
        return self.names.index(name)

    def estimate(self, sample: Sample) -> None:
        """Measure the speakers that the sample holds."""

        def moments(batch: Batch) -> Tensor:
            natural, speaker = batch.natural, batch.sentences.speaker
            pitch = self.pitch.moments(natural.pitch_st, natural.reliable, speaker)
            energy = self.energy.moments(natural.energy_db, natural.reliable, speaker)
            return torch.stack([pitch, energy])

        pitch, energy = sample.total(moments)
        self.pitch.update(pitch)
        self.energy.update(energy)
        self.frames.update(pitch[:, 0], pitch[:, 0] > 0)
