"""The LightningDataModule over recordings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader

from prosody.data.batch import Example, collate
from prosody.data.examples import Examples, LengthBatches
from prosody.data.shapes import FixedShapes
from prosody.data.vectors import TextVectors
from prosody.errors import ProsodyError
from prosody.inventory import Inventory
from prosody.units import IntArray
from prosody.utterance import Utterance


class ProsodyData(pl.LightningDataModule):
    """Training and validation batches that share no sentence.

    Args:
        recordings: A prepared corpus, or any measured utterances.
        speakers: The model's speakers, which give each its index.
        batch_size: Sentences in a batch of one process.
        validation_share: The share of the sentences to hold out.
        workers: Processes that collate. 0 collates in the training process.
        seed: Orders the batches. The split does not depend on it.
        inventory: The model's. By default that of the prepared corpus, or else Mandarin's.
        shapes: Pad training batches to this many fixed shapes, and not each to its own.
        vectors: The model's.
    """

    def __init__(
        self,
        recordings: Iterable[Utterance],
        speakers: Sequence[str],
        batch_size: int = 32,
        validation_share: float = 0.05,
        workers: int = 0,
        seed: int = 0,
        inventory: Inventory | None = None,
        shapes: int | None = None,
        vectors: TextVectors | None = None,
    ) -> None:
        super().__init__()
        if batch_size < 1 or not 0 < validation_share < 1:
            raise ProsodyError(
                "data.batch_size must be 1 or more, and data.validation_share between 0 and 1."
            )
        inventory = inventory or getattr(recordings, "inventory", None)
        self.examples = Examples(recordings, speakers, inventory, vectors)
        self.training_indices, self.validation_indices = self.examples.split(validation_share)
        if not len(self.validation_indices):
            raise ProsodyError(
                f"The corpus has only {len(self.examples)} usable sentences, too few to hold one "
                "out for validation. Add recordings of other sentences."
            )
        self.batch_size, self.workers, self.seed = batch_size, workers, seed
        self._first_epoch, self.shapes = 0, None
        if shapes:
            own, examples = self.training_indices, self.examples
            counts = examples.syllable_counts[own], examples.frame_counts[own]
            self.shapes = FixedShapes.choose(*counts, shapes)

    def state_dict(self) -> dict[str, Any]:
        """Lightning draws a resumed run's first batches before it tells the sampler the epoch."""
        return {"next_epoch": self.trainer.current_epoch + 1 if self.trainer else 0}

    def load_state_dict(self, state_dict: dict[str, Any]) -> None:
        self._first_epoch = state_dict["next_epoch"]

    def train_dataloader(self) -> DataLoader[Example]:
        return self._loader(self.training_indices, self.workers, self.seed, shared=True)

    def val_dataloader(self) -> DataLoader[Example]:
        """Every process validates on all of the split, so all reach the same decisions."""
        return self._loader(self.validation_indices)

    def test_dataloader(self) -> DataLoader[Example]:
        """The validation sentences. To test on others, give `Trainer.test` their own loader."""
        return self.val_dataloader()

    def predict_dataloader(self) -> DataLoader[Example]:
        return self.val_dataloader()

    def estimation_dataloader(self) -> DataLoader[Example]:
        """This process's share of the training sentences, each in exactly one share."""
        return self._loader(self.training_indices, shared=True)

    def _loader(
        self, indices: IntArray, workers: int = 0, seed: int | None = None, shared: bool = False
    ) -> DataLoader[Example]:
        trainer = self.trainer
        rank, ranks = (trainer.global_rank, trainer.world_size) if trainer and shared else (0, 1)
        fixed = None if seed is None else self.shapes
        batches = LengthBatches(
            indices,
            self.examples.frame_counts,
            self.batch_size,
            seed=seed,
            rank=rank,
            ranks=ranks,
            whole=bool(fixed),
        )
        batches.set_epoch(self._first_epoch)
        on_gpu = trainer is not None and trainer.strategy.root_device.type == "cuda"
        return DataLoader(
            self.examples,
            batch_sampler=batches,
            collate_fn=fixed.collate if fixed else collate,
            num_workers=workers,
            persistent_workers=workers > 0,
            pin_memory=on_gpu,
            generator=torch.Generator(),  # so that loading takes none of the model's random draws
        )
