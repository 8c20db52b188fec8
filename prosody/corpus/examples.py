"""A corpus as training examples: kept on disk, split by sentence, batched by length."""

from __future__ import annotations

import hashlib
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from torch.utils.data import Dataset, Sampler

from prosody.corpus.batch import SYMBOLS, Example, make_example
from prosody.text import split_sentences
from prosody.units import IntArray
from prosody.utterance import Utterance

_COLUMNS = ((np.int64, len(SYMBOLS)), (np.float32, 12), (np.float32, 4))


class Examples(Dataset[Example]):
    """The sentences of some recordings, in memory-mapped temporary files.

    Attributes:
        frame_counts: Of each example, shape (len,).
        speaker_indices: Of each example, shape (len,).
        draws: A number in [0, 1) for each example that depends on its syllables alone. Readings of
            one sentence draw the same, whoever reads it and however it is punctuated.
    """

    def __init__(self, recordings: Iterable[Utterance], speakers: Sequence[str]) -> None:
        index_of = {name: index for index, name in enumerate(speakers)}
        files = [tempfile.TemporaryFile() for _ in _COLUMNS]  # noqa: SIM115
        self._ids: list[str] = []
        speaker_indices, sizes, draws = [], [(0, 0)], []
        for recording in recordings:
            for part in split_sentences(recording.syllables):
                example = make_example(recording, index_of[recording.speaker], part)
                if not example.tracks[:, 3].any():
                    continue
                for file, array in zip(files, example[2:], strict=True):
                    file.write(array.tobytes())
                self._ids.append(example.id)
                speaker_indices.append(example.speaker)
                sizes.append((len(example.symbols), len(example.tracks)))
                sounds = hashlib.sha256(example.symbols[:, :2].tobytes()).digest()
                draws.append(int.from_bytes(sounds[:6]) / 256**6)
        self._offsets = np.cumsum(sizes, axis=0)
        self._arrays = []
        for file, (dtype, width) in zip(files, _COLUMNS, strict=True):
            with file:
                file.flush()
                mapped = np.memmap(file, dtype, "r") if self._ids else np.empty(0, dtype)
                self._arrays.append(np.asarray(mapped).reshape(-1, width))
        self.frame_counts = np.diff(self._offsets[:, 1])
        self.speaker_indices = np.array(speaker_indices)
        self.draws = np.array(draws)

    def __len__(self) -> int:
        return len(self._ids)

    def __getitem__(self, index: int) -> Example:
        syllables, frames = (slice(*edges) for edges in self._offsets[index : index + 2].T)
        symbols, seconds, tracks = self._arrays
        speaker = int(self.speaker_indices[index])
        return Example(
            self._ids[index], speaker, symbols[syllables], seconds[syllables], tracks[frames]
        )

    def split(self, validation_share: float) -> tuple[IntArray, IntArray]:
        """Return the indices to train on and to validate on. They share no sentence.

        Every speaker keeps a sentence to train on.
        """
        needed = [self.draws[self.speaker_indices == s].max() for s in set(self.speaker_indices)]
        free = np.setdiff1d(self.draws, needed)
        count = max(1, round(validation_share * len(np.unique(self.draws))))
        held = np.isin(self.draws, free[:count])
        return np.flatnonzero(~held), np.flatnonzero(held)


class LengthBatches(Sampler[list[int]]):
    """Batches of sentences of like length, so that little of a batch is padding.

    Unshuffled, each index goes to exactly one rank. Shuffled, all ranks take the same number of
    steps, and the order depends on the seed and the epoch alone.
    """

    def __init__(
        self,
        indices: IntArray,
        frame_counts: IntArray,
        batch_size: int,
        *,
        seed: int | None = None,
        rank: int = 0,
        ranks: int = 1,
    ) -> None:
        self._indices, self._frame_counts = indices, frame_counts[indices]
        self._batch_size, self._seed, self._rank, self._ranks = batch_size, seed, rank, ranks
        self._epoch = 0

    @property
    def sampler(self) -> LengthBatches:
        """Where Lightning looks for `set_epoch`."""
        return self

    def set_epoch(self, epoch: int) -> None:
        self._epoch = epoch

    def __len__(self) -> int:
        first = self._rank if self._seed is None else 0
        return math.ceil(len(self._indices[first :: self._ranks]) / self._batch_size)

    def __iter__(self) -> Iterator[list[int]]:
        if self._seed is None:
            ordered = self._indices[np.argsort(self._frame_counts, kind="stable")]
            order = np.arange(len(self))
        else:
            random = np.random.default_rng([self._seed, self._epoch])
            blurred = self._frame_counts * random.uniform(0.9, 1.1, len(self._indices))
            ordered = self._indices[np.argsort(blurred)]
            ordered = np.resize(ordered, math.ceil(len(ordered) / self._ranks) * self._ranks)
            order = random.permutation(len(self))
        batches = np.array_split(ordered[self._rank :: self._ranks], max(1, len(self)))
        return (batches[place].tolist() for place in order)
