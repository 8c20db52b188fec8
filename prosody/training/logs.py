"""The logs of a run, which go on where they were when it is resumed."""

from __future__ import annotations

import csv
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pytorch_lightning.loggers import Logger, TensorBoardLogger
from pytorch_lightning.utilities import rank_zero_only

from prosody.files import write_text
from prosody.training.callbacks import SCORE


class CsvLog(Logger):
    """One CSV file, written whole after each validation. Lightning's own empties it on resuming."""

    name, version = "csv", 0

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._rows: list[dict[str, Any]] = []

    def _earlier_rows(self, step: int) -> list[dict[str, Any]]:
        try:
            with self._path.open(encoding="utf-8", newline="") as file:
                return [row for row in csv.DictReader(file) if int(row["step"]) < step]
        except (OSError, ValueError, KeyError, TypeError):
            return []

    @rank_zero_only
    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        self._rows = self._rows or self._earlier_rows(step or 0)
        self._rows.append({"step": step, **metrics})
        if SCORE in metrics:
            text = io.StringIO()
            writer = csv.DictWriter(
                text, sorted({key for row in self._rows for key in row}, key=_place)
            )
            writer.writeheader()
            writer.writerows(self._rows)
            write_text(self._path, text.getvalue())

    def log_hyperparams(self, *_: Any, **__: Any) -> None:
        """The run's config.yaml has them."""


def _place(column: str) -> tuple[bool, str]:
    return "/" in column, column


def make_loggers(options: Mapping[str, bool], folder: Path) -> list[Logger]:
    """Return the loggers that the config's `logger` turns on."""
    loggers: list[Logger] = [CsvLog(folder / "metrics.csv")] if options["csv"] else []
    if options["tensorboard"]:
        loggers.append(TensorBoardLogger(folder, name="", version="", default_hp_metric=False))
    return loggers
