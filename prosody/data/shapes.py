"""Batches of a few fixed shapes, so that a compiled step or a CUDA graph can be used again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from lightning_utilities import apply_to_collection
from torch import Tensor
from torch.nn import functional

from prosody.data.batch import Batch, Example, collate
from prosody.units import IntArray

_CANDIDATES = 64


@dataclass(frozen=True)
class FixedShapes:
    """The sizes that a batch may be padded to.

    Attributes:
        sizes: Syllables and frames, from the smallest pair to one that holds every sentence.
    """

    sizes: tuple[tuple[int, int], ...]

    @classmethod
    def choose(cls, syllable_counts: IntArray, frame_counts: IntArray, count: int) -> FixedShapes:
        """Return up to `count` sizes. Each next one is that which spares the most padding."""
        shares = np.linspace(0, 1, _CANDIDATES + 1)[1:]
        candidates = np.unique(np.quantile(frame_counts, shares, method="higher")).tolist()
        limits = [candidates.pop()]

        def padded_frames(added: int) -> int:
            bounds = np.sort([*limits, added])
            return int(bounds[np.searchsorted(bounds, frame_counts)].sum())

        while candidates and len(limits) < count:
            limits.append(min(candidates, key=padded_frames))
            candidates.remove(limits[-1])
        return cls(
            tuple((int(syllable_counts[frame_counts <= x].max()), x) for x in sorted(limits))
        )

    def collate(self, examples: Sequence[Example]) -> Batch:
        """Pad examples to the smallest size that holds them."""
        batch = collate(examples)
        sentences, natural = batch.sentences, batch.natural
        syllables, frames = next(x for x in self.sizes if x[1] >= natural.pitch_st.shape[1])

        def padded(x: Tensor) -> Tensor:
            if x.ndim == 3:
                return functional.pad(x, (0, 0, 0, syllables - x.shape[1])).contiguous()
            return functional.pad(x, (0, frames - x.shape[1]))

        return batch._replace(
            sentences=sentences._replace(symbols=padded(sentences.symbols)),
            seconds=padded(batch.seconds),
            natural=apply_to_collection(natural, Tensor, padded),
        )
