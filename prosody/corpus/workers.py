"""Worker processes, in which a bad recording costs only itself."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import joblib

from prosody.errors import ProsodyError
from prosody.progress import progress as progress

_Result = TypeVar("_Result")

# Starting a worker takes as long as preparing this much compressed audio.
_BYTES_A_WORKER = 1_000_000


def worker_count(recordings: Iterable[Path], jobs: int | None) -> int:
    """Return `jobs`, or as many workers as these recordings are worth."""
    size = sum(path.stat().st_size for path in set(recordings) if path.is_file())
    return jobs or min(joblib.cpu_count(), 1 + size // _BYTES_A_WORKER)


def in_workers(
    work: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], workers: int
) -> Iterator[Any]:
    """Yield the result, or the `ProsodyError`, of each task in order."""
    parallel = joblib.Parallel(workers, "loky", return_as="generator", max_nbytes=None)
    folder = Path.cwd()
    yield from parallel(joblib.delayed(_attempt_in)(folder, work, *task) for task in tasks)


def attempt(work: Callable[..., _Result], *arguments: Any) -> _Result | ProsodyError:
    """Return the result of a call, or the `ProsodyError` that it raised."""
    try:
        return work(*arguments)
    except ProsodyError as error:
        return error


def _attempt_in(folder: Path, work: Callable[..., Any], *arguments: Any) -> Any:
    os.chdir(folder)  # Workers outlive a call, and the caller may have moved since the last one.
    return attempt(work, *arguments)
