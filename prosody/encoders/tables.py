"""Learned rows for an open set of characters or words."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from prosody.data.sample import Sample
from prosody.inventory import Inventory, first_inventory


class Characters(nn.Module):
    """Vectors for the corpus's commonest characters, or words. Any other gets zeros."""

    row_of: Tensor
    rarities: Tensor

    def __init__(
        self, size: int, width: int, least_count: int = 4, inventory: Inventory | None = None
    ) -> None:
        super().__init__()
        self.least_count = least_count
        self.first, last = (inventory or first_inventory()).token_range
        self.register_buffer("row_of", torch.zeros(last - self.first + 3, dtype=torch.int32))
        self.vectors = nn.Embedding(size + 1, width, padding_idx=0)
        nn.init.zeros_(self.vectors.weight)
        row = torch.arange(size + 1.0)
        log_rank = torch.log(row.where(row > 0, 2 * (size + 1)) + 20) - 5.5
        self.register_buffer("rarities", torch.stack([log_rank, row == 0], 1), persistent=False)

    def _place(self, code_point: Tensor) -> Tensor:
        return (code_point - self.first + 1).clamp(0, len(self.row_of) - 1)

    def forward(self, code_point: Tensor) -> Tensor:
        return self.vectors(self.row_of[self._place(code_point)])

    def with_rarity(self, code_point: Tensor) -> tuple[Tensor, Tensor]:
        """Return the vectors (…, width) and the rarity (…, 2) of characters.

        Readers slow down at rare characters. Rarity is the log of a character's rank, and whether
        it has none. Both are 0 where the text gives only the sound.
        """
        row = self.row_of[self._place(code_point)]
        return self.vectors(row), self.rarities[row] * (code_point > 0)[..., None]

    def estimate(self, sample: Sample) -> None:
        """Choose the characters, unless they came with trained vectors."""
        if self.row_of.any():
            return
        counts = sample.total(
            lambda batch: (
                self._place(batch.sentences.column("character"))
                .flatten()
                .bincount(minlength=len(self.row_of))
            )
        )
        counts[[0, -1]] = 0
        commonest = counts.argsort(descending=True, stable=True)[: self.vectors.num_embeddings - 1]
        chosen = commonest[counts[commonest] >= self.least_count]
        self.row_of.zero_()[chosen] = torch.arange(1, len(chosen) + 1, dtype=torch.int32)

    def known(self) -> str:
        """Return the characters that have a vector."""
        return "".join(chr(self.first - 1 + i) for i in self.row_of.nonzero()[:, 0].tolist())
