"""The folder of a run: who may write to it, and when a stopped run goes on in it."""

from __future__ import annotations

import itertools
import json
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from prosody.errors import ProsodyError
from prosody.files import write_text
from prosody.folders import DESCRIPTION, LOCK, WEIGHTS, contents

CONFIG, CHECKPOINT, LOGS = "config.yaml", "last.ckpt", "logs"
FORMAT_VERSION = 1
_RECORD = "training.json"
_FINISHED = (DESCRIPTION, WEIGHTS)
_RUNS = Path("runs")
_MOST_CHANGES_SHOWN = 4


class BusyError(ProsodyError):
    """Another process is writing to the folder."""


def refuse_foreign(folder: Path, record: str) -> None:
    """Refuse a folder that is not empty, unless we left the file `record` in it."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise ProsodyError(f"{folder} is a file. Give a new or empty folder as `out`.")
    names = contents(folder)
    ours = names >= {record, LOCK} or read_record(folder / record) is not None
    if names - {LOCK} and not ours:
        raise ProsodyError(f"{folder} holds other files. Give a new or empty folder as `out`.")


@contextmanager
def locked(folder: Path, wait_seconds: float = 0) -> Iterator[None]:
    """Make a folder and hold it against other processes. A killed process lets go of it."""
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            stack.enter_context(FileLock(folder / LOCK, timeout=wait_seconds))
        except Timeout:
            message = f"{folder} is in use by another training. Wait for it, or give another `out`."
            raise BusyError(message) from None
        yield


def new_folder(name: str) -> Path:
    """Make `runs/<date>-<time>-<name>`, with a number after it if that is taken."""
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{name}"
    for attempt in itertools.count(1):
        folder = _RUNS / (stem if attempt == 1 else f"{stem}-{attempt}")
        with suppress(FileExistsError):
            folder.mkdir(parents=True)
            break
    return folder


def read_record(path: Path) -> dict[str, Any] | None:
    """Return what `write_record` wrote, or None if the file is missing or damaged."""
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            raise ProsodyError(f"{path} was written by a newer prosody. Upgrade prosody.")
        return dict(record["content"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


def write_record(path: Path, content: Mapping[str, Any]) -> None:
    """Write JSON data with the version of its format."""
    write_text(path, json.dumps({"format_version": FORMAT_VERSION, "content": content}, indent=1))


class RunFolder:
    """Where one run is written. Only the files that training writes are ever removed from it."""

    def __init__(self, root: Path) -> None:
        self.root = root

    @property
    def finished(self) -> bool:
        return all((self.root / name).is_file() for name in _FINISHED)

    @property
    def identity(self) -> dict[str, Any] | None:
        """The settings and the corpus that decide the result of the run here."""
        return read_record(self.root / _RECORD)

    def check(self, overwrite: bool) -> None:
        """Refuse someone else's files, and a finished run unless it is to be replaced."""
        if not self.finished:
            refuse_foreign(self.root, _RECORD)
        elif not overwrite:
            raise ProsodyError(
                f"{self.root} holds a finished run. Give another `out`, or add overwrite=true."
            )

    def begin(self, identity: Mapping[str, Any], overwrite: bool) -> None:
        """Keep the checkpoint of the same run, stopped; otherwise start empty. Hold the lock."""
        self.check(overwrite)
        earlier, resumable = self.identity, (self.root / CHECKPOINT).is_file()
        if resumable and earlier != identity and not overwrite:
            raise ProsodyError(
                f"{self.root} holds a stopped run that differs in {_changes(earlier, identity)}. "
                "Repeat its command to resume it, give another `out`, or add overwrite=true."
            )
        if self.finished or earlier != identity or not resumable:
            self.clear(identity)
        for partial in (*self.root.glob(".partial-*"), *(self.root / LOGS).glob(".partial-*")):
            partial.unlink()

    def clear(self, identity: Mapping[str, Any]) -> None:
        """Remove the run, in an order after any step of which nothing passes for another run."""
        (self.root / CHECKPOINT).unlink(missing_ok=True)
        write_record(self.root / _RECORD, {})
        for name in (*_FINISHED, CONFIG):
            (self.root / name).unlink(missing_ok=True)
        shutil.rmtree(self.root / LOGS, ignore_errors=True)
        write_record(self.root / _RECORD, identity)


def _changes(earlier: Mapping[str, Any] | None, now: Mapping[str, Any]) -> str:
    if not earlier:
        return f"unknown ways, since its {_RECORD} is damaged"
    keys = [key for key in {**earlier, **now} if earlier.get(key) != now.get(key)]
    told = ["its corpus" if key == "corpus" else f"{key} (was {earlier.get(key)})" for key in keys]
    return ", ".join(told[:_MOST_CHANGES_SHOWN]) + " and more" * (len(told) > _MOST_CHANGES_SHOWN)


def _stopped_runs(identity: Mapping[str, Any]) -> Iterator[Path]:
    for record in sorted(_RUNS.glob(f"[0-9]*-*/{_RECORD}"), reverse=True):
        with suppress(ProsodyError):
            folder = RunFolder(record.parent)
            if not folder.finished and folder.identity == identity:
                yield folder.root


@contextmanager
def claimed(
    out: Path | None, identity: Mapping[str, Any], overwrite: bool, wait_seconds: float = 0
) -> Iterator[Path]:
    """Hold a run's folder. With no `out` that is the same run's, stopped, or a new one in runs/."""
    with ExitStack() as stack:
        for stopped in _stopped_runs(identity) if out is None else ():
            with suppress(BusyError):
                stack.enter_context(locked(stopped, wait_seconds))
                out = stopped
                break
        else:
            out = out or new_folder(identity["model.name"])
            RunFolder(out).check(overwrite)
            stack.enter_context(locked(out, wait_seconds))
        RunFolder(out).begin(identity, overwrite)
        yield out
