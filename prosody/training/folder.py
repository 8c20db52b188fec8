"""The folder of a run: who may write to it, and when a stopped run goes on in it."""

from __future__ import annotations

import itertools
import json
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from prosody.errors import ProsodyError
from prosody.files import write_text
from prosody.folders import DESCRIPTION, LOCK, WEIGHTS, contents, is_finished

CONFIG, CHECKPOINT, LOGS = "config.yaml", "last.ckpt", "logs"
FORMAT_VERSION = 1
_RECORD = "training.json"
_FINISHED = (DESCRIPTION, WEIGHTS)
_RUNS = Path("runs")
_MOST_CHANGES_SHOWN = 4


class BusyError(ProsodyError):
    """Another process is writing to the folder."""


@dataclass(frozen=True)
class Identity:
    """The settings and the corpus that decide the result of a run.

    Attributes:
        defaults: Stand in for the keys that were added after an earlier run was stored. So a new
            key's default must do what was done without the key.
    """

    settings: Mapping[str, Any]
    defaults: Mapping[str, Any] = field(default_factory=dict)

    def changes(self, earlier: Mapping[str, Any] | None) -> list[str]:
        """Return, for people, how a stored run differs. With no change it is this run."""
        if not earlier:
            return [f"unknown ways, since its {_RECORD} is damaged"]
        was = {key: self.defaults.get(key) for key in self.settings} | dict(earlier)
        return [
            "its corpus" if key == "corpus" else f"{key} (was {value})"
            for key, value in was.items()
            if value != self.settings.get(key)
        ]


def refuse_foreign(folder: Path, record: str | None, option: str = "`out`") -> None:
    """Refuse a folder that is not empty, unless we left the file `record` in it."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise ProsodyError(f"{folder} is a file. Give a new or empty folder as {option}.")
    names = contents(folder)
    ours = record and (names >= {record, LOCK} or read_record(folder / record) is not None)
    if names - {LOCK} and not ours:
        raise ProsodyError(f"{folder} holds other files. Give a new or empty folder as {option}.")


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
    def identity(self) -> dict[str, Any] | None:
        """The settings and the corpus that decide the result of the run here."""
        return read_record(self.root / _RECORD)

    def check(self, overwrite: bool, *, training: bool = True) -> None:
        """Refuse someone else's files, and a finished run unless it is to be replaced.

        Args:
            training: Whether `prosody train` asks, which can go on with a stopped run.
        """
        option, flag = ("`out`", "overwrite=true") if training else ("--out", "--overwrite")
        if is_finished(self.root) and not overwrite:
            raise ProsodyError(
                f"{self.root} holds a finished run. Give another {option}, or add {flag}."
            )
        if not all((self.root / name).is_file() for name in _FINISHED):
            refuse_foreign(self.root, _RECORD if training else None, option)

    def begin(self, identity: Identity, overwrite: bool) -> None:
        """Keep the checkpoint of the same run, stopped; otherwise start empty. Hold the lock."""
        self.check(overwrite)
        changes, resumable = identity.changes(self.identity), (self.root / CHECKPOINT).is_file()
        if resumable and changes and not overwrite:
            told = ", ".join(changes[:_MOST_CHANGES_SHOWN])
            raise ProsodyError(
                f"{self.root} holds a stopped run that differs in {told}"
                f"{' and more' * (len(changes) > _MOST_CHANGES_SHOWN)}. "
                "Repeat its command to resume it, give another `out`, or add overwrite=true."
            )
        if is_finished(self.root) or changes or not resumable:
            self.clear(identity.settings)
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


def _stopped_runs(identity: Identity) -> Iterator[Path]:
    for record in sorted(_RUNS.glob(f"[0-9]*-*/{_RECORD}"), reverse=True):
        with suppress(ProsodyError):
            folder = RunFolder(record.parent)
            if not is_finished(folder.root) and not identity.changes(folder.identity):
                yield folder.root


@contextmanager
def claimed(
    out: Path | None,
    identity: Identity | Mapping[str, Any],
    overwrite: bool,
    wait_seconds: float = 0,
) -> Iterator[Path]:
    """Hold a run's folder. With no `out` that is the same run's, stopped, or a new one in runs/."""
    identity = identity if isinstance(identity, Identity) else Identity(identity)
    with ExitStack() as stack:
        for stopped in _stopped_runs(identity) if out is None else ():
            with suppress(BusyError):
                stack.enter_context(locked(stopped, wait_seconds))
                out = stopped
                break
        else:
            out = out or new_folder(identity.settings["model.name"])
            RunFolder(out).check(overwrite)
            stack.enter_context(locked(out, wait_seconds))
        RunFolder(out).begin(identity, overwrite)
        yield out
