"""The checkpoint that a stopped run goes on from."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EarlyStopping
from pytorch_lightning.plugins.io import TorchCheckpointIO

from prosody.errors import ProsodyError
from prosody.files import atomic
from prosody.models.checkpoint import read_checkpoint


class WholeCheckpoints(TorchCheckpointIO):
    """Writes a checkpoint whole or not at all, and reads nothing but tensors and plain data."""

    def save_checkpoint(
        self, checkpoint: dict[str, Any], path: str | Path, storage_options: Any = None
    ) -> None:
        with atomic(Path(path)) as partial, partial.open("wb") as file:
            torch.save(checkpoint, file)
            file.flush()
            os.fsync(file.fileno())

    def load_checkpoint(self, path: str | Path, *_: Any, **__: Any) -> dict[str, Any]:
        try:
            return read_checkpoint(path)
        except ValueError as error:
            raise ProsodyError(f"{path} is damaged. Delete it to train from the start.") from error


class EveryEpoch(pl.Callback):
    """Saves to one file after each epoch and its validation."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        # A checkpoint forgets the decision to stop, so a resumed run has to reach it again.
        if not trainer.should_stop:
            trainer.save_checkpoint(self._path, weights_only=False)


class Resume(pl.Callback):
    """Fits what a checkpoint restored to a command with other processes, epochs or patience."""

    def __init__(self, stopping: EarlyStopping) -> None:
        self._stopping, self._patience = stopping, stopping.patience

    def on_train_start(self, trainer: pl.Trainer, pl_module: Any) -> None:
        self._stopping.patience = self._patience
        if not trainer.ckpt_path or pl_module.optimization.scheduler or trainer.max_steps >= 0:
            return
        # The schedule counts steps, and an epoch has fewer of them on more processes.
        steps = math.ceil(trainer.num_training_batches / trainer.accumulate_grad_batches)
        schedule: Any = trainer.lr_scheduler_configs[0].scheduler
        schedule.last_epoch = trainer.current_epoch * steps
        rates = zip(schedule.base_lrs, schedule.lr_lambdas, strict=True)
        for group, (rate, share) in zip(schedule.optimizer.param_groups, rates, strict=True):
            group["lr"] = rate * share(schedule.last_epoch)
