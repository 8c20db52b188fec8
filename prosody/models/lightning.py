"""A model as a Lightning module: its network, with the steps that train it."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Self

import torch
from pytorch_lightning import LightningModule
from pytorch_lightning.plugins.precision import MixedPrecision, Precision
from pytorch_lightning.utilities import GradClipAlgorithmType
from torch import Tensor
from torch.utils.data import DistributedSampler

from prosody.compat.hooks import reorder_optimizer
from prosody.data.batch import Batch, Sentences
from prosody.data.sample import Sample
from prosody.errors import ProsodyError
from prosody.models.base import Backbone, TextHead
from prosody.models.checkpoint import description_in, read_checkpoint, restore
from prosody.models.combined import TextCombined
from prosody.models.description import METADATA_KEY, describe
from prosody.models.frames import TextFrames
from prosody.models.levels import TextLevels
from prosody.models.mean_shape import TextMeanShape
from prosody.models.network import Generated, Network
from prosody.models.other_lightning import explain_refusal
from prosody.models.target import TextTarget
from prosody.models.vector_pair import TextVectorPair
from prosody.modules.optimization import Optimization
from prosody.modules.timed_text import TimedText
from prosody.modules.validation import Scores
from prosody.nn.heads.base import Reading


class ProsodyModel(Network[Reading], LightningModule):
    """Trains a `Network`, whichever head it holds.

    It works with any `Trainer`, and with any loaders whose batches come from `collate`.

    Attributes:
        optimization: The optimiser and its schedule.
    """

    def __init__(self, parts: Backbone, head: TextHead[Any] | None = None) -> None:
        super().__init__(parts, head)
        self.optimization = Optimization()
        self._scores = Scores(len(self.speakers))
        self._figures: dict[str, float] = {}
        explain_refusal()

    def compile_losses(self, **options: Any) -> None:
        """Have `losses` run all but the encoders through `torch.compile`, with these options."""
        self._stages = tuple(torch.compile(stage, **options) for stage in Network._stages)

    def setup(self, stage: str) -> None:
        if stage == "fit" and not self.estimated:
            self.estimate(self._training_sample())

    def _training_sample(self) -> Sample:
        trainer = self.trainer

        def reduce(statistic: Tensor) -> Tensor:
            on_device = statistic.to(trainer.strategy.root_device, copy=True)
            return torch.as_tensor(trainer.strategy.reduce(on_device, reduce_op="sum")).cpu()

        if shared := getattr(getattr(trainer, "datamodule", None), "estimation_dataloader", None):
            return Sample(shared(), reduce)
        # Estimates must precede the move to the device, and `trainer.train_dataloader` follows it.
        loader: Any = trainer.fit_loop._data_source.dataloader()
        batches = list(loader)  # Every pass must see the same sentences in the same order.
        divided = isinstance(getattr(loader, "sampler", None), DistributedSampler)
        return Sample(batches, reduce) if divided else Sample(batches)

    def on_fit_start(self) -> None:
        if not self.training:  # as a loaded model is, and Lightning would leave it
            self.train()

    def on_fit_end(self) -> None:
        self.estimate_last(self._training_sample())

    def training_step(self, batch: Batch, batch_index: int = 0) -> Tensor:
        if self._stages is not Network._stages:
            torch.compiler.cudagraph_mark_step_begin()
        losses = self.losses(batch)
        if self._trainer is not None:
            logged = {f"train/{name}": loss.detach() for name, loss in losses.items()}
            self.log_dict(logged, batch_size=len(batch.ids))
        return torch.stack(list(losses.values())).sum()

    def on_validation_epoch_start(self) -> None:
        self._scores = Scores(len(self.speakers))

    def validation_step(self, batch: Batch, batch_index: int = 0, dataloader_idx: int = 0) -> None:
        head, timing, text = self.pitch_head, self.variance_adaptor, self.context(batch.sentences)
        timed, plan = TimedText.of(batch, text), timing(text)
        unit = head.voice(timed).deviation_st
        error = head.contour(head.read(timed), timed) - head.heard(timed, batch).pitch
        deviation = timing.deviation(timing.surface(plan, timed.grid), timed.speaker)
        uncalibrated = deviation / timing.deviation_scale
        if (own := head.phone_seconds(timed.context)) is not None:
            plan = plan._replace(initial=own[..., 0], final=own[..., 1])
        self._scores.add(batch, plan, error * unit, uncalibrated * unit)

    def on_validation_epoch_end(self) -> None:
        """Calibrate the pause thresholds and the deviations, and log the figures."""
        figures = self._log_figures("val")
        if not self.trainer.sanity_checking:
            self.variance_adaptor.pause_threshold.weight.copy_(self._scores.pause_thresholds())
            self.variance_adaptor.deviation_scale.copy_(self._scores.deviation_scale())
            self._figures = {name: float(value) for name, value in figures.items()}

    def on_test_epoch_start(self) -> None:
        self.on_validation_epoch_start()

    def test_step(self, batch: Batch, batch_index: int = 0, dataloader_idx: int = 0) -> None:
        self.validation_step(batch, batch_index)

    def on_test_epoch_end(self) -> None:
        self._log_figures("test")

    def _log_figures(self, split: str) -> dict[str, Tensor]:
        figures = self._scores.figures()
        self.log_dict({f"{split}/{name}": x for name, x in figures.items()}, sync_dist=True)
        return figures

    def predict_step(
        self, batch: Batch | Sentences, batch_index: int = 0, dataloader_idx: int = 0
    ) -> Generated:
        """Predict timing and pitch from a batch's text alone."""
        generated: Generated = self(batch.sentences if isinstance(batch, Batch) else batch)
        return generated

    def configure_optimizers(self) -> Any:
        trainer, optimization = self.trainer, self.optimization
        if getattr(trainer.precision_plugin, "scaler", None) is not None:
            optimization = replace(optimization, fused=False)
        endless = trainer.max_epochs == -1 and trainer.max_steps == -1
        steps = None if endless else max(1, int(trainer.estimated_stepping_batches))
        optimizer, schedule = optimization.build(self, steps)
        stepping = {
            "scheduler": schedule,
            "interval": optimization.interval,
            "monitor": "val/score",
        }
        return {"optimizer": optimizer, "lr_scheduler": stepping}

    def configure_gradient_clipping(
        self,
        optimizer: torch.optim.Optimizer,
        gradient_clip_val: float | None = None,
        gradient_clip_algorithm: str | None = None,
    ) -> None:
        plugin = self.trainer.precision_plugin
        if isinstance(plugin, MixedPrecision) and plugin.scaler is None:
            # Lightning refuses a fused optimiser here, though bfloat16 scales no gradient.
            algorithm = GradClipAlgorithmType(gradient_clip_algorithm or "norm")
            Precision.clip_gradients(plugin, optimizer, gradient_clip_val or 0, algorithm)
        else:
            super().configure_gradient_clipping(
                optimizer, gradient_clip_val, gradient_clip_algorithm
            )

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        if hasattr(self, "architecture"):
            checkpoint[METADATA_KEY] = json.dumps(describe(self, self.architecture, self._figures))

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.rules_version = (description_in(checkpoint) or {}).get("rules_version", 1)
        reorder_optimizer(self, self.optimization.groups(self), checkpoint)

    @classmethod
    def load_from_checkpoint(
        cls,
        checkpoint_path: str | Path | IO[bytes],
        map_location: Any = None,
        hparams_file: str | Path | None = None,
        strict: bool | None = None,
        weights_only: bool | None = None,
        **arguments: Any,
    ) -> Self:
        """Return the model that a checkpoint describes, in evaluation mode.

        It is on the CPU, unless `map_location` is a device. The file is read with `weights_only`.

        Args:
            arguments: Those of the constructor, for a model that `build_model` did not make.
        """
        if arguments or hparams_file:
            options = (map_location, hparams_file, strict, weights_only is not False)
            return super().load_from_checkpoint(checkpoint_path, *options, **arguments)
        try:
            checkpoint = read_checkpoint(checkpoint_path)
            description, state = description_in(checkpoint), checkpoint["state_dict"]
            model = restore(description, state, strict=strict is not False)
        except (ProsodyError, ValueError, KeyError) as error:
            raise ProsodyError(f"Cannot load {checkpoint_path}: {error}") from error
        if not isinstance(model, cls):
            raise ProsodyError(
                f"{checkpoint_path} holds a {type(model).__name__}, not a {cls.__name__}. "
                "`ProsodyModel.load_from_checkpoint` loads any model."
            )
        model.on_load_checkpoint(checkpoint)
        return model.to(map_location) if isinstance(map_location, str | torch.device) else model


class TargetModel(ProsodyModel[Any], head=TextTarget):
    """`model=target`."""


class FramesModel(ProsodyModel[Any], head=TextFrames):
    """`model=frames`."""


class MeanShapeModel(ProsodyModel[Any], head=TextMeanShape):
    """`model=mean_shape`."""


class LevelsModel(ProsodyModel[Any], head=TextLevels):
    """`model=levels`."""


class VectorPairModel(ProsodyModel[Any], head=TextVectorPair):
    """`model=vector_pair`."""


class CombinedModel(ProsodyModel[Any], head=TextCombined):
    """`model=combined`."""
