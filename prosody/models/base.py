"""What a model of pitch implements, and the estimation and losses that all models share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import torch
from torch import Tensor, nn

from prosody.data.batch import Batch, Sentences
from prosody.data.sample import Sample
from prosody.data.symbols import symbol_columns
from prosody.data.vectors import TextVectors
from prosody.encoders import Context, Encoder, Forest, NeuralEncoder
from prosody.encoders.tables import Characters, PerSpeaker
from prosody.errors import ProsodyError
from prosody.inventory import Inventory
from prosody.modules.belief import Belief, solve
from prosody.modules.finding import Finding
from prosody.modules.losses import centred_huber
from prosody.modules.speakers import Speakers
from prosody.modules.timed_text import TimedText
from prosody.modules.variance_adaptor import VarianceAdaptor
from prosody.ops.constants import constant

Reading = TypeVar("Reading")

_UNWRITTEN_SHARE, _UNMARKED_SHARE, _UNREAD_SHARE = 0.05, 0.3, 0.1
_TREE_DEPTH_SHOWN = 3


@dataclass(frozen=True)
class Backbone:
    """What a model is built around.

    Attributes:
        variance_adaptor: None for a model inside another.
        encoder_options: Build another encoder like `encoder`.
    """

    speakers: Speakers
    encoder: Encoder
    variance_adaptor: VarianceAdaptor | None = None
    encoder_options: Mapping[str, Any] = field(default_factory=dict)

    delivery = property(lambda self: self.variance_adaptor)  # its released name


class PitchModel(nn.Module, Generic[Reading]):
    """Predicts a mean and a variance for each frame. The solver finds the most likely contour.

    A model implements `read` and `beliefs`. The other hooks, down to `inner`, are optional.
    Pitch is in z-scores of its speaker throughout.

    Attributes:
        encoders: Names of the encoders that suit the model. Another package's suits any.
    """

    encoders: ClassVar[Sequence[str]] = ("neural", "linear", "tree")
    estimated: Tensor

    def __init__(self, parts: Backbone) -> None:
        super().__init__()
        self.speakers, self.encoder = parts.speakers, parts.encoder
        self.timing, self.inventory = parts.variance_adaptor, parts.encoder.inventory
        self.register_buffer("estimated", torch.tensor(False))

    def read(self, timed: TimedText) -> Reading:
        """Return the model's own parameters for timed text: targets, states, levels."""
        raise NotImplementedError

    def beliefs(self, reading: Reading, timed: TimedText) -> list[Belief]:
        """Return what those parameters say about the contour."""
        raise NotImplementedError

    def contour(self, reading: Reading, timed: TimedText) -> Tensor:
        """Return the most likely contour, shape (B, T)."""
        return solve(self.beliefs(reading, timed), timed.grid)

    def labels(self, reading: Reading, timed: TimedText) -> dict[str, Tensor]:
        """Return the columns of `Prosody.beliefs`, each of shape (B, N)."""
        return {}

    def annotate(self, timed: TimedText, batch: Batch) -> dict[str, Tensor]:
        """Return the same columns for natural speech, with NaN where there is no value."""
        return {k: v for inner in self.inner() for k, v in inner.annotate(timed, batch).items()}

    def own_loss(self, reading: Reading, timed: TimedText, batch: Batch) -> Tensor:
        """Return what the model minimises besides the contour's error."""
        return batch.seconds.new_zeros(())

    def phone_seconds(self, context: Context) -> Tensor | None:
        """Return lengths of initials and finals (B, N, 2), to be used as the timing."""
        return None

    def voicing(self, reading: Reading, timed: TimedText) -> Tensor | None:
        """Return each frame's chance of being voiced (B, T), likewise."""
        return None

    def energy(self, reading: Reading, timed: TimedText) -> Tensor | None:
        """Return each frame's standardised energy (B, T), likewise."""
        return None

    def alpha(self, speaker: Tensor) -> Tensor | None:
        """Return the rate per second at which speakers (B,) approach a target, if it is learned."""
        return next((a for model in self.inner() if (a := model.alpha(speaker)) is not None), None)

    def estimate_own(self, sample: Sample) -> None:
        """Estimate from sums what all speakers share, before any gradient step."""
        self.estimate_own_speakers(sample)

    def estimate_own_speakers(self, sample: Sample) -> None:
        """Estimate from sums the rows of the sample's speakers, and change nothing else."""

    def own_findings(self) -> list[Finding]:
        """Return what the model learned, where it can tell."""
        return []

    def inner(self) -> list[PitchModel[Any]]:
        """Return the models that this one is made of."""
        return []

    @property
    def variance_adaptor(self) -> VarianceAdaptor:
        if self.timing is None:
            raise TypeError("A model inside another has no timing of its own.")
        return self.timing

    delivery = variance_adaptor  # its released name

    @property
    def end_to_end(self) -> bool:
        """Whether the model learns from the error of its contour."""
        return self.encoder.end_to_end

    @cached_property
    def vectors(self) -> TextVectors | None:
        """What its encoders read of a text beyond the symbols."""
        found = {module.vectors for module in self.modules() if isinstance(module, NeuralEncoder)}
        if len(found := found - {None}) > 1:
            raise ProsodyError(
                "The members differ in encoder.model, encoder.layer or encoder.previous_sentence. "
                "Combine runs that have the same, or none."
            )
        return next(iter(found), None)

    def context(self, sentences: Sentences) -> Context:
        """Return what an encoder sees of sentences before they are timed."""
        return Context.of(sentences, self.inventory)

    def as_recorded(self, batch: Batch) -> TimedText:
        """Return a batch's sentences with their natural timing."""
        return TimedText.of(batch, self.context(batch.sentences))

    def natural_pitch(self, batch: Batch) -> Tensor:
        """Return the standardised natural contour, shape (B, T)."""
        return self.speakers.pitch.standardize(batch.natural.pitch_st, batch.sentences.speaker)

    def contour_loss(self, contour: Tensor, batch: Batch) -> Tensor:
        """Return the centred Huber loss, with its knee at one semitone."""
        knee = 1 / self.speakers.pitch.deviation(batch.sentences.speaker)
        return centred_huber(contour - self.natural_pitch(batch), batch.natural.reliable, knee)

    def findings(self) -> list[Finding]:
        """Return what the model and those inside it learned."""
        found = self.own_findings() + [f for model in self.inner() for f in model.findings()]
        if self.timing is not None:
            trees = self.trees(_TREE_DEPTH_SHOWN)
            found += [Finding(f"Trees: {name}", text=text) for name, text in trees.items()]
        return found

    def trees(self, depth: int | None = None) -> dict[str, str]:
        """Return every forest in the model as readable questions, down to `depth`."""
        return {
            name: module.describe(self.speakers.names, depth)
            for name, module in self.named_modules()
            if isinstance(module, Forest)
        }

    @torch.no_grad()
    def estimate(self, sample: Sample) -> None:
        """Estimate all that needs no gradient. What is already estimated stays."""
        if self.estimated:
            return
        if self.timing is not None:
            self.speakers.estimate(sample)
            marked = sample.total(lambda batch: batch.sentences.column("break_level").sum())
            self.variance_adaptor.knows_breaks.fill_(bool(marked > 0))
            for module in self.modules():
                if isinstance(module, Characters):
                    module.estimate(sample)
        for model in self.inner():
            model.estimate(sample)
        self.estimate_own(sample)
        self.estimated.fill_(True)

    def add_speaker(self, name: str) -> None:
        """Add a speaker who is the average of the others, until `estimate_speakers`."""
        self.speakers.names.append(name)
        for module in self.modules():
            if isinstance(module, PerSpeaker):
                module.append()

    @torch.no_grad()
    def estimate_speakers(self, sample: Sample) -> None:
        """Move the sample's speakers to their own mean and range. The others stay as they are."""
        if self.timing is not None:
            self.speakers.estimate(sample)
        for model in self.inner():
            model.estimate_speakers(sample)
        self.estimate_own_speakers(sample)

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        """Return the terms that a training step adds up."""
        sentences = batch.sentences
        text = self.context(_hide_some(sentences, self.inventory) if self.training else sentences)
        timed, plan = TimedText.of(batch, text), self.variance_adaptor(text)
        reading = self.read(timed)
        with torch.set_grad_enabled(self.end_to_end and torch.is_grad_enabled()):
            contour = self.contour(reading, timed)
        energy = self.speakers.energy.standardize(batch.natural.energy_db, timed.speaker)
        pitch = self.natural_pitch(batch)
        error = contour.detach() - pitch
        surface = self.variance_adaptor.surface(plan, timed.grid)
        return {
            "contour": self.contour_loss(contour, batch),
            "own": self.own_loss(reading, timed, batch),
            "timing": self.variance_adaptor.timing_loss(plan, timed.grid, batch, pitch),
            "surface": self.variance_adaptor.surface_loss(
                surface, timed.grid, batch, energy, error
            ),
        }


def _hide_some(sentences: Sentences, inventory: Inventory) -> Sentences:
    """Leave some sentences only their sounds, and take the break marks or the vectors off some."""
    symbols, columns = sentences.symbols, list(symbol_columns(inventory))
    columns += ["vector"] * (symbols.shape[2] - len(columns))
    written, marks, words = ("character", "part_of_speech"), "break_level", "word_start"
    draw = torch.rand(symbols.shape[0], 1, 1, device=symbols.device)
    shares = dict.fromkeys(written, _UNWRITTEN_SHARE)
    shares |= {marks: _UNMARKED_SHARE, "vector": _UNREAD_SHARE}
    unknown = draw < constant([shares.get(name, 0.0) for name in columns], draw)
    # Sounds come with the starts of their words as often as without.
    unparted = draw < constant([_UNWRITTEN_SHARE / 2 * (name == words) for name in columns], draw)
    return sentences._replace(symbols=symbols.masked_fill(unknown, 0).masked_fill(unparted, 1))
