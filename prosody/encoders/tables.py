"""Learned rows for the open sets: speakers and characters."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from prosody.data.sample import Sample
from prosody.encoders.stacking import stack
from prosody.inventory import Inventory, first_inventory
from prosody.ops.constants import constant


class PerSpeaker(nn.Module):
    """A row for each speaker. Whatever a model knows of one speaker is in such tables.

    Args:
        learned: Whether the rows are trained by gradient, and not estimated from sums.
    """

    def __init__(
        self, speakers: int, *shape: int, start: float = 0.0, learned: bool = True
    ) -> None:
        super().__init__()
        self.learned = learned
        self.weight = nn.Parameter(torch.full((speakers, *shape), start), requires_grad=learned)

    def forward(self, speaker: Tensor) -> Tensor:
        # The gradient of `weight[speaker]` is summed in the order that threads happen to arrive.
        if speaker.ndim == 1:
            return self.weight.index_select(0, speaker)
        rows = self.weight.index_select(0, speaker.flatten())
        return rows.view(speaker.shape + rows.shape[1:])

    def entries(self, speaker: Tensor, place: Tensor) -> Tensor:
        """Return, from a table (S, K, width), the places (B, N) in the rows of speakers (B,)."""
        return nn.functional.embedding(self.places(speaker, place), self.weight.flatten(0, 1))

    def places(self, speaker: Tensor, place: Tensor) -> Tensor:
        """Return where places (B, …) in the rows of speakers (B,) lie among all S·K entries."""
        return speaker.view(-1, *[1] * (place.ndim - 1)) * self.weight.shape[1] + place

    def append(self) -> None:
        """Add a speaker who is the average of the others."""
        rows = torch.cat([self.weight, self.weight.mean(0, keepdim=True)]).detach()
        self.weight = nn.Parameter(rows, requires_grad=self.weight.requires_grad)

    @torch.no_grad()
    def update(self, rows: Tensor, seen: Tensor) -> None:
        """Replace the rows of the speakers that `seen` marks, shape (S,)."""
        self.weight[seen] = rows[seen].to(self.weight)


class Characters(nn.Module):
    """Vectors for the corpus's commonest characters, or words. Any other gets zeros."""

    row_of: Tensor

    def __init__(
        self, size: int, width: int, least_count: int = 4, inventory: Inventory | None = None
    ) -> None:
        super().__init__()
        self.least_count = least_count
        self.first, last = (inventory or first_inventory()).token_range
        self.register_buffer("row_of", torch.zeros(last - self.first + 3, dtype=torch.int32))
        self.vectors = nn.Embedding(size + 1, width, padding_idx=0)
        nn.init.zeros_(self.vectors.weight)

    def _place(self, code_point: Tensor) -> Tensor:
        return (code_point - self.first + 1).clamp(0, len(self.row_of) - 1)

    def forward(self, code_point: Tensor) -> Tensor:
        return self.vectors(self.row_of[self._place(code_point)])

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


def look_up_together(tables: Sequence[Characters], code_point: Tensor) -> tuple[Tensor, Tensor]:
    """Return the vectors (G, M, width) and the rarity (G, M, 2) of M characters in G tables.

    Readers slow down at rare characters. Rarity is the log of a character's rank, and whether it
    has none. Both are 0 where the text gives only the sound.
    """
    size, place = tables[0].vectors.num_embeddings, tables[0]._place(code_point)
    row = torch.stack([table.row_of for table in tables]).index_select(1, place)
    unranked = (row == 0).float().unsqueeze(2)
    log_rank = torch.log(row.unsqueeze(2) + (2 * size) * unranked + 20) - 5.5
    rarity = torch.cat([log_rank, unranked], 2) * (code_point > 0)[:, None]
    vectors = stack(table.vectors.weight for table in tables).flatten(0, 1)
    rows = row + constant([[size * n] for n in range(len(tables))], row)
    return nn.functional.embedding(rows, vectors) * (1 - unranked), rarity
