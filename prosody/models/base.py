"""A head of pitch that reads text through an encoder, and the estimation that all of them share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import torch
from torch import Tensor

from prosody.compat.keywords import renamed
from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.encoders import Context, Encoder, Gaussian, Head
from prosody.modules.finding import Finding
from prosody.modules.speakers import Speakers
from prosody.modules.timed_text import TimedText
from prosody.modules.timing import Timing
from prosody.nn.heads.base import PitchHead, Reading
from prosody.nn.timed import Heard
from prosody.nn.voice import Voice


@dataclass(frozen=True)
class Backbone:
    """What a model is built around.

    Attributes:
        variance_adaptor: None for a model inside another.
        encoder_options: Build another encoder like `encoder`.
        lean: Whether the head learns only what a combination uses of it.
    """

    speakers: Speakers
    encoder: Encoder
    variance_adaptor: Timing | None = None
    encoder_options: Mapping[str, Any] = field(default_factory=dict)
    lean: bool = False

    delivery = property(lambda self: self.variance_adaptor)  # its released name


Backbone.__init__ = renamed(Backbone.__init__, delivery="variance_adaptor")  # type: ignore[method-assign]


class TextHead(PitchHead[Reading]):
    """A `PitchHead` whose layers belong to an encoder of text, and whose voices are speakers.

    Each of the papers' models derives from its head in `prosody.nn` and from this class, and adds
    the paper's own way of estimating. The hooks from `annotate` to `own_findings` are optional.

    Attributes:
        encoders: Names of the encoders that suit it. Another package's suits any.
        features: What its paper asks about, for the encoders that do not see everything.
    """

    encoders: ClassVar[Sequence[str]] = ("neural", "linear", "tree")
    features: Sequence[str] = ("tone",)
    phones = 2
    estimated: Tensor

    def __init__(self, parts: Backbone) -> None:
        super().__init__(getattr(parts.encoder, "width", 0))
        self.speakers, self.encoder, self.lean = parts.speakers, parts.encoder, parts.lean
        self.inventory, self.end_to_end = parts.encoder.inventory, parts.encoder.end_to_end
        self.voices = len(parts.speakers)
        self.register_buffer("estimated", torch.tensor(False))

    def annotate(self, timed: TimedText, batch: Batch) -> dict[str, Tensor]:
        """Return the `labels` of natural speech, with NaN where there is no value."""
        return {k: v for inner in self.inner() for k, v in inner.annotate(timed, batch).items()}

    def phone_seconds(self, context: Context) -> Tensor | None:
        """Return lengths of initials and finals (B, N, 2), to be used as the timing."""
        return None

    def voicing(self, reading: Reading, timed: TimedText) -> Tensor | None:
        """Return each frame's chance of being voiced (B, T), likewise."""
        return None

    def energy(self, reading: Reading, timed: TimedText) -> Tensor | None:
        """Return each frame's standardised energy (B, T), likewise."""
        return None

    def estimate_own(self, sample: Sample) -> None:
        """Estimate from sums what all speakers share, before any gradient step."""
        self.estimate_own_speakers(sample)

    def estimate_own_speakers(self, sample: Sample) -> None:
        """Estimate from sums the rows of the sample's speakers, and change nothing else."""

    def own_findings(self) -> list[Finding]:
        """Return what it learned, where it can tell."""
        return []

    def projection(self, slots: int, size: int) -> Any:
        return self.encoder.head(slots, size, self.features)

    def ask(self, layer: Head, timed: TimedText) -> Gaussian:
        return timed.ask(self.encoder, layer)

    def voice(self, timed: TimedText) -> Voice:
        return timed.once("voice", timed.speaker, lambda: self.speakers(timed.speaker))

    def heard(self, timed: TimedText, batch: Batch) -> Heard:
        pitch_st, voice = batch.natural.pitch_st, self.voice(timed)
        pitch = timed.once("natural pitch", pitch_st, lambda: voice.standardize(pitch_st))
        return Heard(pitch_st, pitch, batch.natural.reliable)

    def as_recorded(self, batch: Batch) -> TimedText:
        """Return a batch's sentences with their natural timing."""
        return TimedText.of(batch, Context.of(batch.sentences, self.inventory))

    def findings(self) -> list[Finding]:
        """Return what it and the heads inside it learned."""
        return self.own_findings() + [found for head in self.inner() for found in head.findings()]

    @torch.no_grad()
    def estimate(self, sample: Sample) -> None:
        """Estimate all that needs no gradient. What is already estimated stays."""
        if not self.estimated:
            for head in self.inner():
                head.estimate(sample)
            self.estimate_own(sample)
            self.estimated.fill_(True)

    @torch.no_grad()
    def estimate_speakers(self, sample: Sample) -> None:
        """Estimate the rows of the sample's speakers. The others stay as they are."""
        for head in self.inner():
            head.estimate_speakers(sample)
        self.estimate_own_speakers(sample)
