"""Each model as a Lightning module: its network, with the steps that train it."""

from __future__ import annotations

from typing import Any

import torch
from pytorch_lightning import LightningModule
from torch import Tensor

from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.models.base import Backbone, Reading
from prosody.models.combined import Combined
from prosody.models.frames import Frames
from prosody.models.levels import Levels
from prosody.models.mean_shape import MeanShape
from prosody.models.network import Network
from prosody.models.target import Target
from prosody.models.vector_pair import VectorPair
from prosody.modules.optimization import Optimization
from prosody.modules.timed_text import TimedText
from prosody.modules.validation import Scores


class ProsodyModel(Network[Reading], LightningModule):
    """What every model derives from, yours too. `PitchModel` has the hooks to implement."""

    def __init__(self, parts: Backbone) -> None:
        super().__init__(parts)
        self.optimization = Optimization()
        self._scores = Scores(len(self.speakers))

    def setup(self, stage: str) -> None:
        trainer = self.trainer

        def reduce(statistic: Tensor) -> Tensor:
            on_device = statistic.to(trainer.strategy.root_device, copy=True)
            return torch.as_tensor(trainer.strategy.reduce(on_device, reduce_op="sum")).cpu()

        if stage == "fit":
            self.estimate(Sample(trainer.datamodule.estimation_dataloader(), reduce))  # type: ignore[attr-defined]

    def training_step(self, batch: Batch, batch_index: int = 0) -> Tensor:
        losses = self.losses(batch)
        if self._trainer is not None:
            logged = {f"train/{name}": loss.detach() for name, loss in losses.items()}
            self.log_dict(logged, batch_size=len(batch.ids))
        return torch.stack(list(losses.values())).sum()

    def on_validation_epoch_start(self) -> None:
        self._scores = Scores(len(self.speakers))

    def validation_step(self, batch: Batch, batch_index: int = 0) -> None:
        text = self.context(batch.sentences)
        timed, plan = TimedText.of(batch, text), self.variance_adaptor(text)
        unit = self.speakers.pitch.deviation(timed.speaker)
        error = self.contour(self.read(timed), timed) - self.natural_pitch(batch)
        deviation = self.variance_adaptor.deviation(
            self.variance_adaptor.surface(plan, timed.grid), timed.speaker
        )
        uncalibrated = deviation / self.variance_adaptor.deviation_scale
        if (own := self.phone_seconds(timed.context)) is not None:
            plan = plan._replace(initial=own[..., 0], final=own[..., 1])
        self._scores.add(batch, plan, error * unit, uncalibrated * unit)

    def on_validation_epoch_end(self) -> None:
        self.variance_adaptor.pause_threshold.weight.copy_(self._scores.pause_thresholds())
        self.variance_adaptor.deviation_scale.copy_(self._scores.deviation_scale())
        figures = {f"val/{name}": value for name, value in self._scores.figures().items()}
        self.log_dict(figures, sync_dist=True)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["rules_version"] = getattr(self, "rules_version", 1)

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        self.rules_version = checkpoint.get("rules_version", 1)

    def configure_optimizers(self) -> Any:
        steps = int(self.trainer.estimated_stepping_batches)
        optimizer, schedule = self.optimization.build(self, max(1, steps))
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}


class TargetModel(Target, ProsodyModel[Any]):
    """`model=target`."""


class FramesModel(Frames, ProsodyModel[Any]):
    """`model=frames`."""


class MeanShapeModel(MeanShape, ProsodyModel[Any]):
    """`model=mean_shape`."""


class LevelsModel(Levels, ProsodyModel[Any]):
    """`model=levels`."""


class VectorPairModel(VectorPair, ProsodyModel[Any]):
    """`model=vector_pair`."""


class CombinedModel(Combined, ProsodyModel[Any]):
    """`model=combined`."""
