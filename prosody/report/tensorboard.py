"""A few validation contours in TensorBoard, W&B or MLflow, to watch a model learn."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pytorch_lightning as pl
import torch
from numpy.typing import NDArray
from pytorch_lightning.loggers import MLFlowLogger, TensorBoardLogger, WandbLogger
from pytorch_lightning.utilities import move_data_to_device

from prosody.data.batch import Batch, Sentences
from prosody.inference.assembly import Piece, assemble
from prosody.inventory import Inventory
from prosody.models.network import Network
from prosody.result import Prosody
from prosody.units import to_hertz
from prosody.utterance import Syllable, Utterance

TAG = "val/contours"
_SENTENCES = 3
_EPOCHS = (1, 4, 16, 64, 256)


class ContourPlots(pl.Callback):
    """Logs the same sentences after epochs 1, 4, 16, 64 and 256, and at the end.

    It works on the first process alone, and only where a logger takes pictures.
    """

    def __init__(self) -> None:
        self._batch: Batch | None = None
        self._logged_step = -1

    def on_validation_batch_end(
        self,
        trainer: pl.Trainer,
        pl_module: pl.LightningModule,
        outputs: Any,
        batch: Batch,
        batch_idx: int,
        dataloader_idx: int = 0,
    ) -> None:
        # Batches come in order of length, so the middle one has ordinary sentences.
        if not trainer.sanity_checking and batch_idx == trainer.num_val_batches[0] // 2:
            self._batch = batch

    def on_validation_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        if trainer.current_epoch + 1 in _EPOCHS:
            self._log(trainer, pl_module)

    def on_train_end(self, trainer: pl.Trainer, pl_module: pl.LightningModule) -> None:
        self._log(trainer, pl_module)

    def _log(self, trainer: pl.Trainer, model: pl.LightningModule) -> None:
        kinds = (TensorBoardLogger, WandbLogger, MLFlowLogger)
        boards = [logger for logger in trainer.loggers if isinstance(logger, kinds)]
        step = trainer.global_step
        if not (boards and trainer.is_global_zero and self._batch) or step == self._logged_step:
            return
        self._logged_step, was_training = step, model.training
        picture = _picture(_predict(cast(Network[Any], model.eval()), self._batch))
        model.train(was_training)
        for board in boards:
            if isinstance(board, WandbLogger):
                board.log_image(TAG, [picture], step)
            elif isinstance(board, MLFlowLogger):
                board.experiment.log_image(board.run_id, picture, f"{TAG}/step-{step:06}.png")
            else:
                board.experiment.add_image(TAG, picture, step, dataformats="HWC")


@torch.no_grad()
def _predict(model: Network[Any], batch: Batch) -> list[tuple[Prosody, Prosody]]:
    """Return the predicted and the natural prosody of a batch's first sentences."""
    sentences = Sentences(*(column[:_SENTENCES] for column in batch.sentences))
    generated = move_data_to_device(model(sentences, batch.seconds[:_SENTENCES]), "cpu")
    pairs: list[tuple[Prosody, Prosody]] = []
    no_silence = torch.zeros(())
    for row, count in enumerate(sentences.lengths.tolist()):
        syllables = tuple(_syllable(sentences, row, n, model.inventory) for n in range(count))
        text = Utterance(batch.ids[row], "", "", syllables, language=model.language.code)
        result = assemble(text, [Piece(generated, row, count, no_silence)], no_silence, False)
        pitch_st, reliable = (
            track[row].cpu().numpy().take(np.arange(len(result.voiced)), mode="clip")
            for track in (batch.natural.pitch_st, batch.natural.reliable)
        )
        pairs.append((result, replace(result, contour_hz=to_hertz(pitch_st), voiced=reliable > 0)))
    return pairs


def _syllable(sentences: Sentences, row: int, place: int, inventory: Inventory) -> Syllable:
    """Return as much of a syllable as its symbols tell."""
    token, initial, final, tone = (
        int(sentences.column(name)[row, place])
        for name in ("character", "initial", "final", "tone")
    )
    character = chr(token) if token and inventory.token == "character" else ""
    onset, rime = inventory.initials[initial], inventory.finals[final]
    return Syllable(character, onset + rime, onset, rime, tone, tone, "", 0)


def _picture(pairs: list[tuple[Prosody, Prosody]]) -> NDArray[np.uint8]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from prosody.plots.charts import contours

    canvas = FigureCanvasAgg(contours(pairs))
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3]
