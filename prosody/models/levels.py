"""Pitch levels from text, in bands of each speaker's own range."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.data.sample import Sample, sum_by
from prosody.encoders.published import LEVELS
from prosody.models.base import Backbone, TextHead
from prosody.models.registry import Options, build_inner
from prosody.modules.finding import Finding
from prosody.modules.timed_text import TimedText
from prosody.nn.heads.levels import LevelReading, LevelsHead
from prosody.nn.voice import PerSpeaker


class TextLevels(LevelsHead, TextHead[LevelReading]):
    """A `LevelsHead` whose bands run from a speaker's usual lowest syllable to the usual highest.

    Args:
        base: The model whose contour is reshaped: a name, or options with a `name`. A lean head
            has none.
        base_encoder: The base's own encoder. By default it shares this model's.
        likelihood_weight: By default 0.3, or 0.05 in a member.
    """

    encoders = ("neural", "linear")
    features = LEVELS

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
        if likelihood_weight is None:
            likelihood_weight = 0.05 if parts.variance_adaptor is None else 0.3
        options = {"encoder": base_encoder, **({"name": base} if isinstance(base, str) else base)}
        inner = None if parts.lean else build_inner(options, parts)
        super().__init__(parts, levels, transitions, decode, inner, likelihood_weight)
        self.range_hz = PerSpeaker(self.voices, 2, start=100.0, learned=False)

    def ends_hz(self, timed: TimedText) -> Tensor:
        return self.range_hz(timed.speaker)

    def centres_hz(self, speaker: Tensor) -> Tensor:
        """Return the middles of the bands of speakers (B,), from the lowest, shape (B, K)."""
        return self.centres(self.range_hz(speaker))

    def voicing(self, reading: LevelReading, timed: TimedText) -> Tensor | None:
        return self.base.voicing(reading.base, timed)

    def annotate(self, timed: TimedText, batch: Batch) -> dict[str, Tensor]:
        levels = self.natural_levels(timed, batch)
        own = {"level": torch.where(levels < 0, torch.nan, levels + 1.0)}
        return super().annotate(timed, batch) | own

    def estimate_own_speakers(self, sample: Sample) -> None:
        def extremes(batch: Batch) -> Tensor:
            hz = self.natural_hz(self.as_recorded(batch), batch).double()
            lowest, highest = hz.where(hz > 0, torch.inf).amin(1), hz.amax(1)
            rows = torch.stack([lowest, highest, torch.ones_like(lowest)], -1)
            rows = rows.where(highest[:, None] > 0, 0)
            return sum_by(batch.sentences.speaker, rows, len(self.speakers))

        sums = sample.total(extremes)
        self.range_hz.update(sums[:, :2] / sums[:, 2:], sums[:, 2] > 0)

    def own_findings(self) -> list[Finding]:
        names = [f"level {level + 1}" for level in range(self.levels)]
        centres = self.centres(self.range_hz.weight).tolist()
        by_speaker = [(n, *row) for n, row in zip(self.speakers.names, centres, strict=True)]
        by_level = [(n, *row) for n, row in zip(names, self.transitions.tolist(), strict=True)]
        return [
            Finding("Centres of the pitch levels, in hertz", ("speaker", *names), by_speaker),
            Finding("Scores of moving between levels", ("from", *names), by_level),
        ]
