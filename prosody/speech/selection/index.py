"""A speaker's units, trees and waveform, built once and kept in the cache folder."""

from __future__ import annotations

import hashlib
import shutil
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import safetensors.numpy
from filelock import FileLock

from prosody import __version__
from prosody.corpus.store import PreparedCorpus
from prosody.errors import ProsodyWarning
from prosody.files import atomic, cache_folder
from prosody.progress import progress
from prosody.speech.phone_table import PhoneTable
from prosody.speech.selection.joining import Source
from prosody.speech.selection.trees import Trees
from prosody.speech.selection.units import SAMPLE_TYPE, Units, cut

FORMAT_VERSION = 2
"""Part of the fingerprint, so an index of any other version is built again."""

_ARRAYS, _WAVEFORM = "index.safetensors", "waveform.f16"


class Index(NamedTuple):
    """All that unit selection needs. The waveform stays on disk."""

    units: Units
    trees: Trees
    source: Source


def table_of(corpus: PreparedCorpus) -> PhoneTable:
    """Return the phones that a corpus's units are numbered by."""
    return PhoneTable(corpus.inventory, corpus[0].language)


def open_index(corpus: PreparedCorpus, rows: Sequence[int]) -> Index:
    """Return the index of one speaker's sentences, building it if it is missing or stale."""
    owner = repr((str(corpus.root.resolve()), corpus.entries[rows[0]].speaker))
    home = cache_folder() / "units" / hashlib.sha256(owner.encode()).hexdigest()[:24]
    folder = home / _fingerprint(corpus, rows)
    with ExitStack() as held:
        try:
            home.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(home.with_suffix(".lock")))
        except OSError as error:
            message = f"Cannot keep the units in {home}: {error.strerror}. Set PROSODY_CACHE."
            warnings.warn(message, ProsodyWarning, stacklevel=2)
            waveform = held.enter_context(tempfile.TemporaryFile())
            return _index(_build(corpus, rows, waveform), waveform)
        with suppress(OSError, KeyError, ValueError, safetensors.SafetensorError):
            return _read(folder)
        shutil.rmtree(home)
        with atomic(folder) as partial:
            partial.mkdir()
            with (partial / _WAVEFORM).open("wb") as file:
                safetensors.numpy.save_file(_build(corpus, rows, file), partial / _ARRAYS)
        return _read(folder)


def _fingerprint(corpus: PreparedCorpus, rows: Sequence[int]) -> str:
    """Digest all that an index is made from: the labels, and each recording's size and dates."""
    digest = hashlib.sha256(
        f"{FORMAT_VERSION} {__version__} {corpus.inventory.describe()}".encode()
    )
    for recording in map(corpus.__getitem__, rows):
        natural, stamp = recording.acoustics, None
        assert natural is not None
        with suppress(OSError):
            status = (recording.audio_path or Path()).stat()
            stamp = (status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        sounds = [s.phones for s in recording.syllables]
        digest.update(repr((recording.audio_path, stamp, sounds)).encode())
        for track in (natural.state_bounds, natural.contour_hz, natural.voiced, natural.energy_db):
            digest.update(track.tobytes())
    return digest.hexdigest()[:24]


def _build(
    corpus: PreparedCorpus, rows: Sequence[int], waveform: BinaryIO
) -> dict[str, np.ndarray]:
    recordings = map(corpus.__getitem__, progress(rows, "indexing units"))
    table = table_of(corpus)
    units, marks, rate = cut(recordings, waveform, table)
    waveform.flush()
    shape = np.array([rate, waveform.tell() // SAMPLE_TYPE.itemsize])
    arrays = units._asdict() | Trees.of(units, table)._asdict() | {"marks": marks, "shape": shape}
    return {name: np.ascontiguousarray(array) for name, array in arrays.items()}


def _read(folder: Path) -> Index:
    return _index(safetensors.numpy.load_file(folder / _ARRAYS), folder / _WAVEFORM)


def _index(arrays: dict[str, np.ndarray], waveform: Path | BinaryIO) -> Index:
    rate, count = arrays["shape"].tolist()
    samples = np.asarray(np.memmap(waveform, SAMPLE_TYPE, "r", shape=(count,)))
    return Index(
        Units(*(arrays[name] for name in Units._fields)),
        Trees(*(arrays[name] for name in Trees._fields)),
        Source(samples, rate, arrays["marks"]),
    )
