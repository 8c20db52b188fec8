"""A syllable's pitch as four Legendre coefficients of its normalised log period."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from prosody import ops
from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.modules.speakers import Scale, hertz, semitones
from prosody.modules.timed_text import TimedText
from prosody.units import FRAME_PERIOD

_SHORTEST_MS = 0.7
_LEAST_FRAMES, _LEAST_SHARE = 4, 0.3


def _basis(timed: TimedText) -> Tensor:
    """Return the polynomials over each syllable's tone, held before it, shape (B, T, 4)."""
    count = (timed.grid.spread(timed.span_seconds) / FRAME_PERIOD).round().clamp(min=1)
    position = torch.minimum((timed.since_span / FRAME_PERIOD - 0.5).clamp(min=0), count - 1)
    return ops.legendre_basis(position, count)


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

    def analyse(self, timed: TimedText, batch: Batch) -> tuple[Tensor, Tensor]:
        """Return natural coefficients (B, N, 4), and which syllables have pitch enough (B, N)."""
        grid, (mean, deviation) = timed.grid, self.average_ms
        standard = self.scale.standardize(1000 / hertz(batch.natural.pitch_st), timed.speaker)
        log_period = (standard * deviation + mean).clamp(min=_SHORTEST_MS).log()
        terms = (log_period[..., None] * _basis(timed)).unbind(-1)
        coefficients = torch.stack([grid.mean(term, timed.in_span) for term in terms], -1)
        heard = grid.sum(batch.natural.reliable * timed.in_span)
        enough = heard >= (_LEAST_SHARE * grid.sum(timed.in_span)).clamp(min=_LEAST_FRAMES)
        return coefficients, enough

    def expand(self, coefficients: Tensor, timed: TimedText) -> Tensor:
        """Return the contour of coefficients (B, N, 4) in semitones, shape (B, T)."""
        log_period = (timed.grid.spread(coefficients) * _basis(timed).transpose(1, 2)).sum(1)
        standard = (log_period.exp() - self.average_ms[0]) / self.average_ms[1]
        return semitones(1000 / self.scale.restore(standard, timed.speaker).clamp(min=_SHORTEST_MS))
