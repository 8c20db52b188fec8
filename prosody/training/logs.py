"""The logs of a run, which go on where they were when it is resumed."""

from __future__ import annotations

import csv
import hashlib
import inspect
import io
import os
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pytorch_lightning.loggers import Logger, MLFlowLogger, TensorBoardLogger, WandbLogger
from pytorch_lightning.utilities import rank_zero_only

from prosody.errors import import_extra
from prosody.files import write_text
from prosody.training.callbacks import SCORE
from prosody.training.classes import build
from prosody.training.folder import read_record, write_record

_MLFLOW_RUN = "mlflow.json"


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


def _wandb(options: dict[str, Any], folder: Path) -> dict[str, Any]:
    import_extra("wandb", "wandb")
    record = folder / "wandb.id"
    if not record.is_file():
        write_text(record, uuid.uuid4().hex[:12])
    return {"save_dir": str(folder), "name": folder.parent.name, "id": record.read_text()} | options


def _mlflow(options: dict[str, Any], folder: Path) -> dict[str, Any]:
    import_extra("mlflow", "mlflow")
    uri = os.environ.get("MLFLOW_TRACKING_URI", "")
    ours = {"run_name": folder.parent.name, "tracking_uri": uri}
    if not (ours | options)["tracking_uri"]:
        folder.mkdir(parents=True, exist_ok=True)
        ours["tracking_uri"] = f"sqlite:///{folder / 'mlflow.db'}"
    if (store := (ours | options)["tracking_uri"]).startswith("sqlite:///"):
        # Else MLflow keeps the pictures under the working folder.
        beside = Path(store.removeprefix("sqlite:///")).absolute().with_name("mlflow-artifacts")
        ours["artifact_location"] = beside.as_uri()
    record = read_record(folder / _MLFLOW_RUN) or {}
    return ours | {"run_id": record.get(_digest(store))} | options


def _digest(address: str) -> str:
    return hashlib.sha256(address.encode()).hexdigest()  # An address may hold a password.


def _named(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of each logger that has a `_target_`, by its key."""
    others = {key: x for key, x in options.items() if key not in ("csv", "tensorboard")}
    if "_target_" in others:
        return {"logger": others}
    others |= {key: x for key, x in options.items() if isinstance(x, Mapping)}
    return {f"logger.{key}": x for key, x in others.items() if x}


def check_loggers(options: Mapping[str, Any]) -> None:
    """Refuse a logger that cannot be imported, before anything is written."""
    for key, own in _named(options).items():
        build(key, own, _partial_=True)
        for extra in ("wandb", "mlflow"):
            if own["_target_"].lower().endswith(f".{extra}logger"):
                import_extra(extra, extra)


def make_loggers(
    options: Mapping[str, Any], folder: Path, settings: Mapping[str, Any] | None = None
) -> list[Logger]:
    """Return the loggers that the config's `logger` turns on, which write into `folder`.

    Args:
        settings: The run's hyperparameters, for the loggers that have a `_target_`.
    """
    loggers: list[Logger] = [CsvLog(folder / "metrics.csv")] if options["csv"] is True else []
    if options["tensorboard"] is True:
        loggers.append(TensorBoardLogger(folder, name="", version="", default_hp_metric=False))
    for key, given in _named(options).items():
        own, kind = {k: x for k, x in given.items() if x is not None}, given["_target_"]
        if kind.endswith(".WandbLogger"):
            own = _wandb(own, folder)
        elif kind.endswith(".MLFlowLogger"):
            own = _mlflow(own, folder)
        elif "save_dir" in inspect.signature(build(key, own, _partial_=True).func).parameters:
            own.setdefault("save_dir", str(folder))
        loggers.append(logger := build(key, own, Logger))
        if not own.get("run_id"):  # MLflow refuses to change those of a resumed run.
            logger.log_hyperparams(dict(settings or {}))
        if isinstance(logger, MLFlowLogger):
            write_record(folder / _MLFLOW_RUN, {_digest(own["tracking_uri"]): logger.run_id})
    return loggers


def close_loggers(loggers: Sequence[Logger]) -> None:
    """End a W&B run, which Lightning leaves open for the next training of this process to join."""
    for logger in loggers:
        if isinstance(logger, WandbLogger):
            logger.experiment.finish()
