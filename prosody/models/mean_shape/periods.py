"""A syllable's pitch as four Legendre coefficients of its normalised log period."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.modules.speakers import Scale
from prosody.modules.timed_text import TimedText
from prosody.nn.heads.mean_shape import expand, project
from prosody.nn.voice import hertz, semitones

_SHORTEST_MS = 0.7
_LEAST_FRAMES, _LEAST_SHARE = 4, 0.3


class Periods(nn.Module):
    """Maps each speaker's pitch periods to the speakers' average mean and deviation."""

    average_ms: Tensor

    def __init__(self, speakers: int) -> None:
        super().__init__()
        self.scale = Scale(speakers, least_deviation=0.05)
        self.register_buffer("average_ms", torch.tensor([7.0, 1.0]))

    def estimate_speakers(self, sample: Sample) -> None:
        """Measure the periods of the sample's speakers."""

        def moments(batch: Batch) -> Tensor:
            periods = 1000 / hertz(batch.natural.pitch_st)
            return self.scale.moments(periods, batch.natural.reliable, batch.sentences.speaker)

        self.scale.update(sample.total(moments))

    def estimate(self, sample: Sample) -> None:
        """Measure every speaker, and their average."""
        self.estimate_speakers(sample)
        rows = torch.cat([self.scale.mean.weight, self.scale.deviation.weight], 1)
        self.average_ms.copy_(rows[rows[:, 0] > 0].mean(0))

    def coefficients(self, pitch_st: Tensor, timed: TimedText) -> Tensor:
        """Return the coefficients (B, N, 4) of a contour in semitones (B, T)."""
        standard = self.scale.standardize(1000 / hertz(pitch_st), timed.speaker)
        period_ms = standard * self.average_ms[1] + self.average_ms[0]
        return project(period_ms.clamp(min=_SHORTEST_MS).log(), timed)

    def analyse(self, timed: TimedText, batch: Batch) -> tuple[Tensor, Tensor]:
        """Return natural coefficients (B, N, 4), and which syllables have pitch enough (B, N)."""
        grid = timed.grid
        heard = grid.sum(batch.natural.reliable * timed.in_span)
        enough = heard >= (_LEAST_SHARE * grid.sum(timed.in_span)).clamp(min=_LEAST_FRAMES)
        return self.coefficients(batch.natural.pitch_st, timed), enough

    def expand(self, coefficients: Tensor, timed: TimedText) -> Tensor:
        """Undo `coefficients`."""
        standard = (expand(coefficients, timed).exp() - self.average_ms[0]) / self.average_ms[1]
        return semitones(1000 / self.scale.restore(standard, timed.speaker).clamp(min=_SHORTEST_MS))
