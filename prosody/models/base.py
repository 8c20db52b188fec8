"""What all models have in common: the training steps, and the way from text to frames."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import torch
from torch import Tensor

from prosody.corpus.batch import SYMBOLS, Batch, Sentences
from prosody.corpus.sample import Sample
from prosody.encoders import Context, Encoder, Forest
from prosody.encoders.context import constant
from prosody.encoders.tables import Characters, PerSpeaker
from prosody.models.foundation import module_class
from prosody.models.parts.belief import Belief, solve
from prosody.models.parts.delivery import Delivery
from prosody.models.parts.finding import Finding
from prosody.models.parts.generation import Controls, Generated, generate
from prosody.models.parts.losses import centred_huber
from prosody.models.parts.optimization import Optimization
from prosody.models.parts.scene import Scene
from prosody.models.parts.scores import Scores
from prosody.models.parts.speakers import Speakers
from prosody.models.parts.steering import Steering

if TYPE_CHECKING:
    from pytorch_lightning import LightningModule
else:
    LightningModule = module_class()

Reading = TypeVar("Reading")

_PINYIN_SHARE, _UNMARKED_SHARE = 0.03, 0.3
_TREE_DEPTH_SHOWN = 3


@dataclass(frozen=True)
class Parts:
    """What a model is built around.

    Attributes:
        delivery: None for a model inside another.
        encoder_options: Build another encoder like `encoder`.
    """

    speakers: Speakers
    encoder: Encoder
    delivery: Delivery | None = None
    encoder_options: Mapping[str, Any] = field(default_factory=dict)


class ProsodyModel(LightningModule, Generic[Reading]):
    """A model of pitch, with the network that times its text.

    A model implements `read` and `beliefs`. The other hooks above the training steps are optional.
    Pitch is standardised by speaker throughout.

    Attributes:
        encoders: Names of the encoders that make sense for the model.
    """

    encoders: ClassVar[Sequence[str]] = ("neural", "linear", "tree")
    estimated: Tensor

    def __init__(self, parts: Parts) -> None:
        super().__init__()
        self.speakers, self.encoder, self.timing = parts.speakers, parts.encoder, parts.delivery
        self.optimization = Optimization()
        self.register_buffer("estimated", torch.tensor(False))
        self._scores = Scores(len(self.speakers))

    def read(self, scene: Scene) -> Reading:
        """Return the model's own parameters for a scene: targets, states, levels."""
        raise NotImplementedError

    def beliefs(self, reading: Reading, scene: Scene) -> list[Belief]:
        """Return what those parameters say about the contour."""
        raise NotImplementedError

    def contour(self, reading: Reading, scene: Scene) -> Tensor:
        """Return the most likely contour, shape (B, T)."""
        return solve(self.beliefs(reading, scene), scene.grid)

    def labels(self, reading: Reading, scene: Scene) -> dict[str, Tensor]:
        """Return the columns of `Prosody.beliefs`, each of shape (B, N)."""
        return {}

    def annotate(self, scene: Scene, batch: Batch) -> dict[str, Tensor]:
        """Return the same columns for natural speech, with NaN where there is no value."""
        return {k: v for inner in self.inner() for k, v in inner.annotate(scene, batch).items()}

    def own_loss(self, reading: Reading, scene: Scene, batch: Batch) -> Tensor:
        """Return what the model minimises besides the contour's error."""
        return batch.seconds.new_zeros(())

    def phone_seconds(self, context: Context) -> Tensor | None:
        """Return lengths of initials and finals (B, N, 2), to be used instead of `Delivery`'s."""
        return None

    def voicing(self, reading: Reading, scene: Scene) -> Tensor | None:
        """Return each frame's chance of being voiced (B, T), likewise."""
        return None

    def energy(self, reading: Reading, scene: Scene) -> Tensor | None:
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

    def inner(self) -> list[ProsodyModel[Any]]:
        """Return the models that this one is made of."""
        return []

    @property
    def delivery(self) -> Delivery:
        if self.timing is None:
            raise TypeError("A model inside another has no timing of its own.")
        return self.timing

    @property
    def end_to_end(self) -> bool:
        """Whether the model learns from the error of its contour."""
        return self.encoder.end_to_end

    def forward(
        self,
        sentences: Sentences,
        seconds: Tensor | None = None,
        controls: Controls | None = None,
        steering: Steering | None = None,
    ) -> Generated:
        """Predict timing, pitch, voicing and energy. Gradients reach every control.

        Args:
            seconds: Each syllable's initial, final and following pause, shape (B, N, 3).
                Negative ones are predicted, as all are by default.
        """
        return generate(self, sentences, seconds, controls, steering)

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
            self.delivery.knows_breaks.fill_(bool(marked > 0))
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

    def setup(self, stage: str) -> None:
        trainer = self.trainer

        def reduce(statistic: Tensor) -> Tensor:
            on_device = statistic.to(trainer.strategy.root_device, copy=True)
            return torch.as_tensor(trainer.strategy.reduce(on_device, reduce_op="sum")).cpu()

        if stage == "fit":
            self.estimate(Sample(trainer.datamodule.estimation_dataloader(), reduce))  # type: ignore[attr-defined]

    def losses(self, batch: Batch) -> dict[str, Tensor]:
        """Return the terms that a training step adds up."""
        text = Context.of(_hide_some(batch.sentences) if self.training else batch.sentences)
        scene, plan = Scene.of(batch, text), self.delivery(text)
        reading = self.read(scene)
        with torch.set_grad_enabled(self.end_to_end and torch.is_grad_enabled()):
            contour = self.contour(reading, scene)
        energy = self.speakers.energy.standardize(batch.natural.energy_db, scene.speaker)
        pitch = self.natural_pitch(batch)
        error = contour.detach() - pitch
        surface = self.delivery.surface(plan, scene.grid)
        return {
            "contour": self.contour_loss(contour, batch),
            "own": self.own_loss(reading, scene, batch),
            "timing": self.delivery.timing_loss(plan, scene.grid, batch, pitch),
            "surface": self.delivery.surface_loss(surface, scene.grid, batch, energy, error),
        }

    def training_step(self, batch: Batch, batch_index: int = 0) -> Tensor:
        losses = self.losses(batch)
        if self._trainer is not None:
            logged = {f"train/{name}": loss.detach() for name, loss in losses.items()}
            self.log_dict(logged, batch_size=len(batch.ids))
        return torch.stack(list(losses.values())).sum()

    def on_validation_epoch_start(self) -> None:
        self._scores = Scores(len(self.speakers))

    def validation_step(self, batch: Batch, batch_index: int = 0) -> None:
        text = Context.of(batch.sentences)
        scene, plan = Scene.of(batch, text), self.delivery(text)
        unit = self.speakers.pitch.deviation(scene.speaker)
        error = self.contour(self.read(scene), scene) - self.natural_pitch(batch)
        deviation = self.delivery.deviation(self.delivery.surface(plan, scene.grid), scene.speaker)
        uncalibrated = deviation / self.delivery.deviation_scale
        if (own := self.phone_seconds(scene.context)) is not None:
            plan = plan._replace(initial=own[..., 0], final=own[..., 1])
        self._scores.add(batch, plan, error * unit, uncalibrated * unit)

    def on_validation_epoch_end(self) -> None:
        self.delivery.pause_threshold.weight.copy_(self._scores.pause_thresholds())
        self.delivery.deviation_scale.copy_(self._scores.deviation_scale())
        figures = {f"val/{name}": value for name, value in self._scores.figures().items()}
        self.log_dict(figures, sync_dist=True)

    def configure_optimizers(self) -> Any:
        steps = int(self.trainer.estimated_stepping_batches)
        optimizer, schedule = self.optimization.build(self, max(1, steps))
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


def _hide_some(sentences: Sentences) -> Sentences:
    """Make some sentences look like pinyin input, and take the break marks off some."""
    symbols = sentences.symbols
    draw = torch.rand(symbols.shape[0], 1, 1, device=symbols.device)

    def hidden(share: float, *names: str) -> Tensor:
        return (draw < share) & (constant([name in names for name in SYMBOLS], symbols) > 0)

    unknown = hidden(_PINYIN_SHARE, "character", "part_of_speech")
    symbols = symbols.masked_fill(unknown | hidden(_UNMARKED_SHARE, "break_level"), 0)
    return sentences._replace(symbols=symbols.masked_fill(hidden(_PINYIN_SHARE, "word_start"), 1))
