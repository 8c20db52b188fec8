"""Pitch levels: a CRF puts each syllable in a band, and the bands reshape another model's pitch."""

from __future__ import annotations

from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from prosody import ops
from prosody.data.batch import Batch
from prosody.data.sample import Sample, sum_by
from prosody.encoders.published import LEVELS
from prosody.encoders.tables import PerSpeaker
from prosody.errors import ProsodyError, unknown_name
from prosody.models.base import Backbone, PitchModel
from prosody.models.network import Network
from prosody.models.registry import Options, build_inner
from prosody.modules.belief import Belief
from prosody.modules.finding import Finding
from prosody.modules.speakers import hertz, semitones
from prosody.modules.timed_text import TimedText
from prosody.units import FRAME_PERIOD

_DECODINGS = ("expected", "best")
_SPLINE_SMOOTHING = 300.0
_LOWEST_HZ = 30.0


class LevelReading(NamedTuple):
    """The CRF's scores (B, N, K), each syllable's log variance (B, N), and the base's reading."""

    emissions: Tensor
    log_variance: Tensor
    base: Any


class Levels(Network[LevelReading]):
    """Predicts which of `levels` equal bands of the speaker's range each syllable is in.

    A linear-chain CRF gives the levels y, and they reshape a base model's contour in hertz:

        p(y | text) ∝ exp Σₙ (emission[n, yₙ] + transition[yₙ₋₁, yₙ])
        F = F_base − (each syllable's mean of F_base) + (a spline through the levels' centres)

    Luo and Xian, "Integration of intonation in trainable speech synthesis", Speech Prosody 2008.

    Args:
        transitions: False leaves the maximum-entropy baseline.
        decode: Reshape by the "expected" level under the marginals, or by the "best" path.
        base: The model whose contour is reshaped: a name, or options with a `name`.
        base_encoder: The base's own encoder. By default it shares this model's.
        likelihood_weight: Of the CRF's loss, where it is trained beside the contour's error.
            More gives truer levels, and less a truer contour. By default 0.3, or 0.05 in a member.
    """

    encoders = ("neural", "linear")

    def __init__(
        self,
        parts: Backbone,
        levels: int = 4,
        transitions: bool = True,
        decode: str = "expected",
        base: str | Options = "frames",
        base_encoder: str | None = None,
        likelihood_weight: float | None = None,
    ) -> None:
        super().__init__(parts)
        if decode not in _DECODINGS:
            raise unknown_name("decoding", decode, _DECODINGS)
        if levels < 2:
            raise ProsodyError(f"model.levels is {levels}, but must be 2 or more.")
        if likelihood_weight is None:
            likelihood_weight = 0.05 if parts.variance_adaptor is None else 0.3
        self.levels, self.decode, self.likelihood_weight = levels, decode, likelihood_weight
        self.emissions = self.encoder.head(1, levels, LEVELS)
        self.transitions = nn.Parameter(torch.zeros(levels, levels), requires_grad=transitions)
        self.range_hz = PerSpeaker(len(self.speakers), 2, start=100.0, learned=False)
        options = {"name": base} if isinstance(base, str) else base
        self.base = build_inner({"encoder": base_encoder, **options}, parts)

    def inner(self) -> list[PitchModel[Any]]:
        return [self.base]

    def read(self, timed: TimedText) -> LevelReading:
        mean, log_variance = timed.ask(self.encoder, self.emissions)
        return LevelReading(mean[:, :, 0], log_variance[:, :, 0, 0], self.base.read(timed))

    def centres_hz(self, speaker: Tensor) -> Tensor:
        """Return the middle of each band, from the lowest, shape (B, K)."""
        low, high = self.range_hz(speaker).split(1, -1)
        middles = (torch.arange(self.levels, device=speaker.device) + 0.5) / self.levels
        return low + (high - low) * middles

    def best_path(self, reading: LevelReading, timed: TimedText) -> Tensor:
        """Return the most likely levels, counted from 0, shape (B, N)."""
        lengths = timed.context.sentences.lengths
        return ops.crf_decode(reading.emissions.detach(), self.transitions.detach(), lengths)

    def _level_hz(self, reading: LevelReading, timed: TimedText) -> Tensor:
        centres = self.centres_hz(timed.speaker)
        if self.decode == "best":
            return centres.gather(1, self.best_path(reading, timed))
        lengths = timed.context.sentences.lengths
        marginals = ops.crf_marginals(reading.emissions, self.transitions, lengths)
        return (marginals * centres[:, None]).sum(-1)

    def reshape(self, base: Tensor, level_hz: Tensor, timed: TimedText) -> Tensor:
        """Replace the syllable means of a contour (B, T) with a spline through levels (B, N)."""
        grid, scale = timed.grid, self.speakers.pitch
        base_hz = hertz(scale.restore(base, timed.speaker))
        from_middle = timed.since_span - 0.5 * grid.spread(timed.span_seconds)
        knots = (1 - from_middle.abs() / FRAME_PERIOD).clamp(min=0) * grid.spoken
        spline = ops.smoothing_spline(grid.spread(level_hz), knots, _SPLINE_SMOOTHING, grid.lengths)
        hz = base_hz - grid.spread(grid.mean(base_hz, timed.in_span)) + spline
        return scale.standardize(semitones(hz.clamp(min=_LOWEST_HZ)), timed.speaker)

    def contour(self, reading: LevelReading, timed: TimedText) -> Tensor:
        base = self.base.contour(reading.base, timed)
        return self.reshape(base, self._level_hz(reading, timed), timed)

    def beliefs(self, reading: LevelReading, timed: TimedText) -> list[Belief]:
        precision = timed.grid.spread(torch.exp(-reading.log_variance))
        return [Belief(self.contour(reading, timed), precision)]

    def labels(self, reading: LevelReading, timed: TimedText) -> dict[str, Tensor]:
        return {"level": self.best_path(reading, timed) + 1.0}

    def voicing(self, reading: LevelReading, timed: TimedText) -> Tensor | None:
        return self.base.voicing(reading.base, timed)

    @staticmethod
    def _syllable_hz(timed: TimedText, batch: Batch) -> Tensor:
        """Return each syllable's mean pitch, 0 with no voiced frame, shape (B, N)."""
        weights = batch.natural.reliable * timed.grid.spoken
        return timed.grid.mean(hertz(batch.natural.pitch_st), weights)

    def natural_levels(self, timed: TimedText, batch: Batch) -> Tensor:
        """Return the natural levels, counted from 0, and -1 with no voiced frame, shape (B, N)."""
        hz, (low, high) = self._syllable_hz(timed, batch), self.range_hz(timed.speaker).split(1, -1)
        band = (self.levels * (hz - low) / (high - low).clamp(min=1)).floor()
        return torch.where(hz > 0, band.clamp(0, self.levels - 1).long(), -1)

    def annotate(self, timed: TimedText, batch: Batch) -> dict[str, Tensor]:
        levels = self.natural_levels(timed, batch)
        own = {"level": torch.where(levels < 0, torch.nan, levels + 1.0)}
        return super().annotate(timed, batch) | own

    def own_loss(self, reading: LevelReading, timed: TimedText, batch: Batch) -> Tensor:
        levels, lengths = self.natural_levels(timed, batch), batch.sentences.lengths
        likelihood = ops.crf_log_likelihood(reading.emissions, self.transitions, levels, lengths)
        loss = -likelihood.sum() / (levels >= 0).sum().clamp(min=1)
        weight = self.likelihood_weight if self.end_to_end else 1
        loss = weight * loss + self.base.own_loss(reading.base, timed, batch)
        if self.base.end_to_end and not self.end_to_end:
            loss = loss + self.contour_loss(self.base.contour(reading.base, timed), batch)
        return loss

    def estimate_own_speakers(self, sample: Sample) -> None:
        def extremes(batch: Batch) -> Tensor:
            hz = self._syllable_hz(self.as_recorded(batch), batch).double()
            lowest, highest = hz.where(hz > 0, torch.inf).amin(1), hz.amax(1)
            rows = torch.stack([lowest, highest, torch.ones_like(lowest)], -1)
            rows = rows.where(highest[:, None] > 0, 0)
            return sum_by(batch.sentences.speaker, rows, len(self.speakers))

        sums = sample.total(extremes)
        self.range_hz.update(sums[:, :2] / sums[:, 2:], sums[:, 2] > 0)

    def own_findings(self) -> list[Finding]:
        names = [f"level {level + 1}" for level in range(self.levels)]
        centres = self.centres_hz(torch.arange(len(self.speakers))).tolist()
        by_speaker = [(n, *row) for n, row in zip(self.speakers.names, centres, strict=True)]
        by_level = [(n, *row) for n, row in zip(names, self.transitions.tolist(), strict=True)]
        return [
            Finding("Centres of the pitch levels, in hertz", ("speaker", *names), by_speaker),
            Finding("Scores of moving between levels", ("from", *names), by_level),
        ]
