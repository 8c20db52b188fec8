"""Stopping at a loss that is not finite, and finding the sentence behind it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pytorch_lightning as pl
import torch
from lightning_utilities.core.apply_func import apply_to_collection
from torch import Tensor

from prosody.data.batch import Batch
from prosody.errors import ProsodyError

_STEPS_BETWEEN_LOOKS = 50
_MOST_IDS_SHOWN = 4


class FiniteLoss(pl.Callback):
    """Names the sentence whose loss or gradient is not finite.

    Reading a loss on a GPU waits for the device, so there the losses are read many at a time. By
    then the weights are spoilt, and the sentences are tried one by one with weights from before.
    """

    def __init__(self) -> None:
        self._losses: list[Tensor] = []
        self._batches: list[Batch] = []  # from the one before the first of the losses
        self._older: dict[str, Tensor] = {}
        self._newer: dict[str, Tensor] = {}

    def on_train_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._older = self._newer = _copy_weights(pl_module)

    def on_train_batch_end(
        self,
        trainer: pl.Trainer,
        pl_module: pl.LightningModule,
        outputs: Any,
        batch: Batch,
        batch_idx: int,
    ) -> None:
        self._losses.append(outputs["loss"])
        self._batches.append(batch)
        due = (batch_idx + 1) % _STEPS_BETWEEN_LOOKS == 0 or trainer.is_last_batch
        if due or not self._waits_for_device(pl_module):
            self._look(trainer, pl_module)
        if due:  # Only the next loss shows whether these weights are sound.
            self._older, self._newer = self._newer, _copy_weights(pl_module)

    def on_validation_start(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        """Catch a gradient of the last step, before its weights are scored and saved."""
        if self._batches:
            self._losses.append(
                torch.stack([p.detach().sum() for p in pl_module.parameters()]).sum()
            )
            self._batches.append(self._batches[-1])
            self._look(trainer, pl_module)

    @staticmethod
    def _waits_for_device(model: pl.LightningModule) -> bool:
        return model.device.type != "cpu"

    def _look(self, trainer: pl.Trainer, model: pl.LightningModule) -> None:
        steps = len(self._losses)
        sound = torch.stack(self._losses).isfinite().cumprod(0).sum()
        first = int(trainer.strategy.reduce(sound, reduce_op="min"))
        if first == steps:
            self._losses, self._batches = [], self._batches[-1:]
            return
        # A bad gradient shows in the loss of the step after it, on every rank.
        place = first + len(self._batches) - steps
        suspects = self._batches[max(0, place - 1) : place + 1]
        model.load_state_dict(self._older)
        with trainer.precision_plugin.train_step_context():
            culprit = _culprit(model, suspects)
        told = (trainer.strategy.broadcast(culprit, rank) for rank in range(trainer.world_size))
        start = f"The loss is not finite in epoch {trainer.current_epoch + 1}"
        if found := next(filter(None, told), None):
            raise ProsodyError(
                f"{start}, because of the sentence {found}. Check its recording and its "
                "transcript, or take it out of the corpus."
            )
        raise ProsodyError(
            f"{start}, in the batch of {', '.join(suspects[-1].ids[:_MOST_IDS_SHOWN])}. "
            "No sentence causes that alone, so training diverged. Lower optimizer.learning_rate."
        )


def _copy_weights(model: pl.LightningModule) -> dict[str, Tensor]:
    return {name: tensor.clone() for name, tensor in model.state_dict().items()}


@torch.enable_grad()
def _culprit(model: pl.LightningModule, batches: Sequence[Batch]) -> str | None:
    trained = [parameter for parameter in model.parameters() if parameter.requires_grad]
    for batch in batches:
        for row, id in enumerate(batch.ids):
            alone = apply_to_collection(batch, Tensor, torch.narrow, 0, row, 1)._replace(ids=(id,))
            loss = torch.stack([*model.losses(alone).values()]).sum()  # type: ignore[operator]
            gradients = torch.autograd.grad(loss, trained, allow_unused=True)
            if not all(x.isfinite().all() for x in (loss, *gradients) if x is not None):
                return id
    return None
