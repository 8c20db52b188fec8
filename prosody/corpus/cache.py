"""What outlives one preparation: measurements, and the corpora that commands prepared by the way.

    measurements/<code and tracker>/<recording>-<floor>-<ceiling>
    corpora/<fingerprint>/

Everything here can be made again. A file's modification time is that of its last use.
"""

from __future__ import annotations

import os
import shutil
import tempfile
import time
import uuid
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import safetensors
from filelock import FileLock, Timeout

from prosody import inputs
from prosody.audio import features
from prosody.errors import ProsodyWarning
from prosody.files import atomic, cache_folder
from prosody.folders import LOCK
from prosody.units import FloatArray

_DAY_SECONDS = 86_400


def corpora_folder() -> Path:
    """Return where `open_corpus` prepares raw corpora."""
    return cache_folder().absolute() / "corpora"


def place_for_corpus(fingerprint: str) -> Path:
    """Return a corpus's folder in the cache, or if that is read-only, one for this process."""
    with suppress(OSError):
        corpora_folder().mkdir(parents=True, exist_ok=True)
    if os.access(corpora_folder(), os.W_OK):
        return corpora_folder() / fingerprint
    warnings.warn(
        f"Cannot write to {cache_folder()}, so the corpus is prepared for this command alone. "
        "Set PROSODY_CACHE to a writable folder to keep it.",
        ProsodyWarning,
        stacklevel=2,
    )
    return Path(_spare_folder().name, fingerprint)


@cache
def _spare_folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="prosody-")


def measurements_folder() -> Path:
    """Return where every preparation keeps its measurements."""
    return cache_folder().absolute() / "measurements"


def mark_used(path: Path) -> None:
    """Note that something in the cache was used just now."""
    with suppress(OSError):
        os.utime(path)


def is_written(path: Path) -> bool:
    """Whether a safetensors file is whole. A power cut or a full disk can leave a part of one."""
    with suppress(OSError, safetensors.SafetensorError), safetensors.safe_open(path, "numpy"):
        return True
    return False


class Measurements:
    """The measured recordings in a folder, each under its key and the range that was searched."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._ranges: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for name in os.listdir(folder):
            key, *edges = name.split("-")
            if len(edges) == 2 and all(map(str.isdigit, edges)):
                self._ranges[key].append((int(edges[0]), int(edges[1])))

    def file(self, key: str, floor_hz: float, ceiling_hz: float) -> Path:
        """Return where a measurement is, or belongs."""
        return self.folder / f"{key}-{floor_hz:.0f}-{ceiling_hz:.0f}"

    def mel_filters(self) -> FloatArray:
        """Return the filter bank. Importing torch for it takes longer than a small corpus does."""
        path = self.folder / "mel_filters.npy"
        mark_used(path)
        with suppress(OSError, ValueError, EOFError):
            return np.asarray(np.load(path))
        with atomic(path) as partial:
            np.save(partial, filters := features.mel_filters())
        return filters

    def usual_range(self, keys: Sequence[str]) -> tuple[int, int] | None:
        """Return the floor and ceiling with which half of these recordings or more were measured.

        A speaker keeps that range, or each new recording would change the pitch of all others.
        """
        counts = Counter(sorted(each for key in keys for each in self._ranges.get(key, ())))
        return next((each for each, n in counts.most_common(1) if 2 * n >= len(keys)), None)


@contextmanager
def open_measurements(key: str, fallback: Path) -> Iterator[Measurements]:
    """Hold a folder of measurements against clearing: `fallback`, if the cache is read-only."""
    folder = measurements_folder() / key
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        folder = fallback / key
        folder.mkdir(exist_ok=True)
    inputs.claim(folder)
    lock = folder / f"{LOCK}-{uuid.uuid4().hex}"
    try:
        with FileLock(lock):
            yield Measurements(folder)
    finally:
        lock.unlink(missing_ok=True)


def cached_corpora() -> Iterator[Path]:
    """Yield the folders of the prepared corpora, the most recently used first."""
    folders = [folder for folder in _folders() if folder.parent == corpora_folder()]
    yield from sorted(folders, key=os.path.getmtime, reverse=True)


@dataclass(frozen=True)
class Cached:
    """A prepared corpus or a set of measurements in the cache.

    Attributes:
        size: Bytes.
        idle_days: Since its last use.
    """

    path: Path
    files: int
    size: int
    idle_days: float

    @property
    def is_corpus(self) -> bool:
        return self.path.parent == corpora_folder()


def list_cache() -> list[Cached]:
    """Return what the cache holds, the most recently used first."""
    found = []
    for folder in _folders():
        sizes = [status.st_size for _, status in _files(folder)]
        found.append(Cached(folder, len(sizes), sum(sizes), _idle_days(folder.stat())))
    return sorted(found, key=lambda each: each.idle_days)


def clear_cache(idle_days: float = 0.0) -> int:
    """Remove what has not been used for so many days, and return the bytes freed.

    A corpus that is being prepared stays, and so do the measurements while any is.
    """
    freed = 0
    for folder in _folders():
        if folder.parent == corpora_folder():
            if _idle_days(folder.stat()) >= idle_days:
                with suppress(Timeout), FileLock(folder / LOCK, timeout=0):
                    freed += sum(status.st_size for _, status in _files(folder))
                    shutil.rmtree(folder, ignore_errors=True)
        elif not any(map(_is_held, folder.glob(f"{LOCK}*"))):
            for path, status in _files(folder):
                if _idle_days(status) >= idle_days:
                    path.unlink(missing_ok=True)
                    freed += status.st_size
            with suppress(OSError):
                folder.rmdir()
    return freed


def _is_held(lock: Path) -> bool:
    with suppress(Timeout), FileLock(lock, timeout=0):
        return False
    return True


def _folders() -> list[Path]:
    """Only folders that are named by a hash are ours: $PROSODY_CACHE may be a shared folder."""
    kinds = (corpora_folder(), measurements_folder(), cache_folder() / "takes")
    found = (path for kind in kinds for path in kind.glob("[0-9a-f]" * 24))
    return [path for path in found if path.is_dir() and not path.is_symlink()]


def _files(folder: Path) -> Iterator[tuple[Path, os.stat_result]]:
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                yield Path(parent, name), Path(parent, name).lstat()


def _idle_days(status: os.stat_result) -> float:
    return max(time.time() - status.st_mtime, 0) / _DAY_SECONDS
