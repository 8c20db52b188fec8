"""What happens around the training steps."""

from __future__ import annotations

import math
from typing import Any

import pytorch_lightning as pl
from torch import Tensor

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
