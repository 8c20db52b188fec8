"""What happens around the training steps."""

from __future__ import annotations

import math
import sys
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch import Tensor
from tqdm import tqdm

from prosody.training.figures import tell_figures

SCORE = "val/score"


class KeepBest(pl.Callback):
    """Ends training with the weights that scored best on the validation split.

    Attributes:
        figures: The validation figures of those weights.
    """

    def __init__(self) -> None:
        self.figures: dict[str, float] = {}
        self._weights: dict[str, Tensor] = {}

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if trainer.callback_metrics[SCORE] < self.figures.get("score", math.inf):
            self.figures = {
                name.removeprefix("val/"): float(value)
                for name, value in trainer.callback_metrics.items()
                if name.startswith("val/")
            }
            self._weights = {
                name: x.to("cpu", copy=True) for name, x in pl_module.state_dict().items()
            }

    def on_fit_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if self._weights:
            pl_module.load_state_dict(self._weights)

    def state_dict(self) -> dict[str, Any]:
        return {"figures": self.figures, "weights": self._weights}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self.figures, self._weights = state_dict["figures"], state_dict["weights"]


class SeedEpochs(pl.Callback):
    """Makes an epoch's random draws depend on the seed, the epoch and the rank alone."""

    def __init__(self, seed: int) -> None:
        self._seed = seed

    def on_train_batch_start(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, batch: Any, batch_idx: int
    ) -> None:
        if batch_idx == 0:
            entropy = (self._seed, trainer.current_epoch, trainer.global_rank)
            torch.manual_seed(int(np.random.SeedSequence(entropy).generate_state(1)[0]))


class Progress(pl.Callback):
    """Prints a line an epoch to standard error, and on a terminal a bar within the epoch."""

    def __init__(self) -> None:
        self._bar = tqdm(disable=True)

    def on_train_batch_start(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, batch: Any, batch_idx: int
    ) -> None:
        if batch_idx == 0 and trainer.is_global_zero:
            steps, hidden = trainer.num_training_batches, not sys.stderr.isatty()
            self._bar = tqdm(desc=_epoch(trainer), total=steps, leave=False, disable=hidden)
        self._bar.update()

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._bar.close()
        figures = {
            name.removeprefix("val/"): float(x) for name, x in trainer.callback_metrics.items()
        }
        if trainer.is_global_zero:
            print(f"{_epoch(trainer)}: {tell_figures(figures)}", file=sys.stderr)

    def on_exception(
        self, trainer: pl.Trainer, pl_module: pl.LightningModule, exception: BaseException
    ) -> None:
        self._bar.close()


def _epoch(trainer: pl.Trainer) -> str:
    return f"epoch {trainer.current_epoch + 1}/{trainer.max_epochs}"
