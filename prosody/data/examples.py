"""A corpus as training examples: kept on disk, split by sentence, batched by length."""

from __future__ import annotations

import hashlib
import math
import mmap
import string
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from torch.utils.data import Dataset, Sampler
from tqdm import tqdm

from prosody.data.batch import Example, make_example
from prosody.data.vectors import TextVectors
from prosody.errors import ProsodyError
from prosody.inventory import Inventory
from prosody.text import split_sentences
from prosody.units import IntArray
from prosody.utterance import Syllable, Utterance

_READS_KEPT_IN_MEMORY = 256


class Examples(Dataset[Example]):
    """The sentences of some recordings, in a memory-mapped temporary file.

    Args:
        vectors: The model's. A sentence follows the one before it in its recording, or the last of
            the recording before, if that one's id ends in the number before its own.

    Attributes:
        frame_counts: Of each example, shape (len,).
        syllable_counts: Likewise.
        speaker_indices: Of each example, shape (len,).
        draws: A number in [0, 1) for each example that depends on its syllables alone. Readings of
            one sentence draw the same, whoever reads it and however it is punctuated.
        digest: Changes with anything in the examples, and not with where the corpus lies or
            which processor reads it.
    """

    def __init__(
        self,
        recordings: Iterable[Utterance],
        speakers: Sequence[str],
        inventory: Inventory | None = None,
        vectors: TextVectors | None = None,
    ) -> None:
        self._ids: list[str] = []
        self._columns: list[tuple[Any, int]] = []
        speaker_indices, frame_counts, offsets, draws = [], [], [0], []
        digest, syllable_counts = hashlib.sha256(), []

        def noted(recording: Utterance) -> Utterance:
            digest.update(recording.acoustics.contour_hz.tobytes() if recording.acoustics else b"")
            return recording

        with tempfile.TemporaryFile() as file:
            sentences = _sentences(map(noted, recordings), speakers, inventory)
            hidden = None if vectors and vectors.model else True
            for example, text, previous in tqdm(sentences, "encoding text", disable=hidden):
                # Processors round logarithms and vectors differently, so those are left out.
                digest.update(ascii(example[:2]).encode())
                for array in (example.symbols, example.seconds, example.tracks[:, 1:]):
                    digest.update(array.tobytes())
                if vectors:
                    symbols = vectors.append(example.symbols, text, previous)
                    example = example._replace(symbols=symbols)
                self._columns = [(array.dtype, array.shape[1]) for array in example[2:]]
                for array in example[2:]:
                    offsets.append(offsets[-1] + file.write(array.tobytes()))
                self._ids.append(example.id)
                speaker_indices.append(example.speaker)
                frame_counts.append(len(example.tracks))
                syllable_counts.append(len(example.symbols))
                sounds = hashlib.sha256(example.symbols[:, :2].tobytes()).digest()
                draws.append(int.from_bytes(sounds[:6]) / 256**6)
            file.flush()
            self._content: mmap.mmap | bytes = (
                mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if self._ids else b""
            )
        self._offsets, self._reads = np.array(offsets), 0
        self.frame_counts = np.array(frame_counts)
        self.syllable_counts = np.array(syllable_counts)
        self.speaker_indices = np.array(speaker_indices)
        self.draws = np.array(draws)
        self.digest = digest.hexdigest()

    def __len__(self) -> int:
        return len(self._ids)

    def __getitem__(self, index: int) -> Example:
        edges = self._offsets[3 * index : 3 * index + 4].tolist()
        symbols, seconds, tracks = (
            np.frombuffer(self._content[start:end], dtype).reshape(-1, width)
            for (dtype, width), (start, end) in zip(self._columns, pairwise(edges), strict=True)
        )
        self._reads += 1
        if self._reads % _READS_KEPT_IN_MEMORY == 0 and hasattr(self._content, "madvise"):
            self._content.madvise(mmap.MADV_DONTNEED)  # Else the whole corpus becomes resident.
        return Example(self._ids[index], int(self.speaker_indices[index]), symbols, seconds, tracks)

    def __getstate__(self) -> dict[str, Any]:
        """Give a copy to a worker process that is not forked, and so cannot share the mapping."""
        return vars(self) | {"_content": self._content[:]}

    def split(self, validation_share: float) -> tuple[IntArray, IntArray]:
        """Return the indices to train on and to validate on. They share no sentence.

        Every speaker keeps a sentence to train on.
        """
        needed = [self.draws[self.speaker_indices == s].max() for s in set(self.speaker_indices)]
        free = np.setdiff1d(self.draws, needed)
        count = max(1, round(validation_share * len(np.unique(self.draws))))
        held = np.isin(self.draws, free[:count])
        return np.flatnonzero(~held), np.flatnonzero(held)


def _sentences(
    recordings: Iterable[Utterance], speakers: Sequence[str], inventory: Inventory | None
) -> Iterator[tuple[Example, Sequence[Syllable], Sequence[Syllable]]]:
    """Yield the sentences that have pitch to learn from, with their syllables and those before."""
    index_of = {name: index for index, name in enumerate(speakers)}
    previous: Sequence[Syllable] = ()
    expected = None
    for recording in recordings:
        stem = recording.id.rstrip(string.digits)
        number = int(recording.id[len(stem) :][-18:] or -2)
        previous = previous if (recording.speaker, stem, number) == expected else ()
        expected = recording.speaker, stem, number + 1
        for part in split_sentences(recording.syllables):
            example = make_example(recording, index_of[recording.speaker], part, inventory)
            if not (np.isfinite(example.tracks).all() and np.isfinite(example.seconds).all()):
                raise ProsodyError(
                    f"{example.id} has pitch, energy or timing that is not finite, so its loss "
                    "would not be. Prepare the corpus again, or take that recording out."
                )
            if example.tracks[:, 3].any():
                yield example, recording.syllables[part], previous
            previous = recording.syllables[part]


class LengthBatches(Sampler[list[int]]):
    """Batches of sentences of like length, so that little of a batch is padding.

    Unshuffled, each index goes to exactly one rank. Shuffled, all ranks take the same number of
    steps, and the order depends on the seed and the epoch alone.

    Args:
        whole: Repeat a few sentences, so that every shuffled batch has `batch_size` of them.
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
        whole: bool = False,
    ) -> None:
        self._indices, self._frame_counts = indices, frame_counts[indices]
        self._batch_size, self._seed, self._rank, self._ranks = batch_size, seed, rank, ranks
        self._whole, self._epoch = whole, 0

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
            places = np.arange(len(blurred))
            if self._whole:
                count = len(self) * self._batch_size * self._ranks
                places = np.resize(random.permutation(places), count)
            ordered = self._indices[places[np.argsort(blurred[places])]]
            ordered = np.resize(ordered, math.ceil(len(ordered) / self._ranks) * self._ranks)
            order = random.permutation(len(self))
        batches = np.array_split(ordered[self._rank :: self._ranks], max(1, len(self)))
        return (batches[place].tolist() for place in order)
