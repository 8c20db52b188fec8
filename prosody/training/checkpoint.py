"""The checkpoint that a stopped run goes on from."""

from __future__ import annotations

import io
import os
import pickle
import zipfile
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins.io import TorchCheckpointIO

from prosody.errors import ProsodyError
from prosody.files import atomic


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
        content = Path(path).read_bytes()
        try:
            if zipfile.ZipFile(io.BytesIO(content)).testzip():
                raise ValueError("a checksum is wrong")
            return dict(torch.load(io.BytesIO(content), map_location="cpu", weights_only=True))
        except (zipfile.BadZipFile, pickle.UnpicklingError, RuntimeError, ValueError) as error:
            raise ProsodyError(f"{path} is damaged. Delete it to train from the start.") from error


class EveryEpoch(pl.Callback):
    """Saves to one file after each epoch and its validation."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def on_train_epoch_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        # A checkpoint forgets the decision to stop, so a resumed run has to reach it again.
        if not trainer.should_stop:
            trainer.save_checkpoint(self._path, weights_only=False)
