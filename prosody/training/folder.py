"""The folder of a run: who may write to it, and when a stopped run goes on in it."""

from __future__ import annotations

import itertools
import json
import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from prosody import inputs
from prosody.errors import ProsodyError
from prosody.files import atomic, write_text
from prosody.folders import (
    CHECKPOINT,
    CONFIG,
    DESCRIPTION,
    LOCK,
    REPLACEMENT,
    WEIGHTS,
    contents,
    holds_model,
    is_finished,
)
from prosody.training.identity import Identity

if TYPE_CHECKING:
    from prosody.corpus.store import PreparedCorpus

LOGS, _REPLACED_LOGS = "logs", "logs-replaced"
FORMAT_VERSION = 2
_RECORD, _STOP = "training.json", "stopped.json"
_ALIGNER = "aligner.safetensors"
_FINISHED = (DESCRIPTION, WEIGHTS)
_TRAINING = (CONFIG, _STOP, _ALIGNER)
_RUNS, _DATED_RECORDS = Path("runs"), f"[0-9]*-*/{_RECORD}"
_MOST_CHANGES_SHOWN = 4


class BusyError(ProsodyError):
    """Another process is writing to the folder."""


@dataclass(frozen=True)
class Outcome:
    """How a training ended.

    Attributes:
        validation: The figures of its best epoch.
        stop: Why it stopped unfinished, or "" if it finished.
    """

    validation: dict[str, float]
    stop: str = ""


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
        inputs.claim(folder)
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
    """Where one run is written. Only the files that training writes are ever removed from it.

    A run that is to replace another grows in a folder within, and moves up when it is whole.
    """

    def __init__(self, root: Path) -> None:
        self.root = root
        self._replacement = root / REPLACEMENT

    @property
    def work(self) -> Path:
        """Where the latest training keeps its files, but for its logs."""
        is_replacing = (self._replacement / _RECORD).is_file() or is_finished(self._replacement)
        return self._replacement if is_replacing else self.root

    @property
    def finished(self) -> bool:
        """Whether the latest training here has finished."""
        return self.work == self.root and is_finished(self.root)

    @property
    def identity(self) -> dict[str, Any] | None:
        """The settings and the corpus that decide the result of the latest training here."""
        return read_record(self.work / _RECORD)

    @property
    def outcome(self) -> Outcome:
        """That of the training that has just ended here."""
        if self.finished:
            return Outcome(json.loads((self.root / DESCRIPTION).read_bytes())["validation"])
        return Outcome(**read_record(self.work / _STOP) or {"validation": {}, "stop": "stopped"})

    def keep_aligner(self, corpus: PreparedCorpus) -> None:
        """Copy a corpus's aligner, if its language has no bundled one to time recordings with."""
        from prosody.align.aligner import has_aligner

        if corpus.aligner_file and not has_aligner(corpus.language):
            _copy(corpus.aligner_file, self.work / _ALIGNER)

    def note_stop(self, outcome: Outcome) -> None:
        """Record why the run stopped."""
        write_record(self.work / _STOP, asdict(outcome))

    def check(self, overwrite: bool, *, training: bool = True) -> None:
        """Refuse someone else's files, and a finished run unless it is to be replaced.

        Args:
            training: Whether `prosody train` asks, which can go on with a stopped run.
        """
        option, flag = ("`out`", "overwrite=true") if training else ("--out", "--overwrite")
        if (self.finished if training else is_finished(self.root)) and not overwrite:
            raise ProsodyError(
                f"{self.root} holds a finished run. Give another {option}, or add {flag}."
            )
        if not all((self.root / name).is_file() for name in _FINISHED):
            refuse_foreign(self.root, _RECORD if training else None, option)

    def begin(self, identity: Identity, overwrite: bool) -> None:
        """Keep the checkpoint of the same run, stopped or to be made longer; else start anew.

        The caller holds the lock.
        """
        self.settle()
        earlier, resumable = self.identity, (self.work / CHECKPOINT).is_file()
        changes, finished = identity.changes(earlier), self.finished
        self.check(overwrite or (resumable and identity.extends(earlier)))
        if resumable and changes and not overwrite:
            told = ", ".join(changes[:_MOST_CHANGES_SHOWN])
            raise ProsodyError(
                f"{self.root} holds a {'finished' if finished else 'stopped'} run that differs in "
                f"{told}{' and more' * (len(changes) > _MOST_CHANGES_SHOWN)}. "
                "Repeat its settings to go on with it, give another `out`, or add overwrite=true."
            )
        if not resumable or (overwrite and (finished or not identity.matches(earlier))):
            self.clear(identity.settings)
        elif finished:  # From here on its checkpoint alone holds the model, so that must be sound.
            from prosody.training.checkpoint import WholeCheckpoints

            WholeCheckpoints().load_checkpoint(self.root / CHECKPOINT)
        for name in (DESCRIPTION, _STOP):
            (self.work / name).unlink(missing_ok=True)
        write_record(self.work / _RECORD, identity.settings)
        for folder in (self.root, self.work, self.root / LOGS):
            for partial in folder.glob(".partial-*"):
                _remove(partial)

    def clear(self, identity: Mapping[str, Any]) -> None:
        """Make room for a training from the start. A model that is here stays until it ends."""
        self.settle()
        if holds_model(self.root) and self.work == self.root:
            _remove(self._replacement)
            if (self.root / LOGS).exists() and not (self.root / _REPLACED_LOGS).exists():
                os.replace(self.root / LOGS, self.root / _REPLACED_LOGS)
            write_record(self._replacement / _RECORD, {})
        _empty(self.work)
        _remove(self.root / LOGS)
        write_record(self.work / _RECORD, identity)

    def remove(self) -> None:
        """Remove the run, and any that was to replace it."""
        _empty(self.root)
        for name in (REPLACEMENT, LOGS, _REPLACED_LOGS):
            _remove(self.root / name)

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """Yield a folder to save a model in at one go. It then takes the place of the one here."""
        self.settle()
        if not is_finished(self.root):
            yield self.root
            return
        with atomic(self._replacement) as partial:
            yield partial
            _remove(self._replacement)
        self.settle()

    def settle(self) -> None:
        """Move a whole replacement up. If that is cut short, the next call goes on with it."""
        new, old_logs = self._replacement, self.root / _REPLACED_LOGS
        if not is_finished(new):
            return
        is_trained = (new / _RECORD).is_file()  # An adapted model keeps its origin's history.
        if (new / WEIGHTS).is_file():
            for name in (CHECKPOINT, _RECORD, *_TRAINING):
                if (new / name).is_file():
                    _copy(new / name, self.root / name)
                elif is_trained:
                    _remove(self.root / name)
            os.replace(new / WEIGHTS, self.root / WEIGHTS)
        if old_logs.exists() and not is_trained:
            _remove(self.root / LOGS)
            os.replace(old_logs, self.root / LOGS)
        _remove(old_logs)
        os.replace(new / DESCRIPTION, self.root / DESCRIPTION)
        _remove(new)


def _empty(folder: Path) -> None:
    """Remove a run's files, in an order after any step of which nothing passes for another run."""
    _remove(folder / CHECKPOINT)
    write_record(folder / _RECORD, {})
    for name in (*_FINISHED, *_TRAINING):
        _remove(folder / name)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path, ignore_errors=True)
    else:
        path.unlink(missing_ok=True)


def _copy(source: Path, target: Path) -> None:
    with atomic(target) as partial:
        shutil.copyfile(source, partial)


def migrate(out: Path | None, digest: str, is_its_corpus: Callable[[Path], bool]) -> None:
    """Give the records of version 1 that belong to a corpus the `digest` that it has now.

    Their own digest depended on the processor.

    Args:
        is_its_corpus: Tells that from a run's checkpoint.
    """
    for path in [out / _RECORD] if out else _RUNS.glob(_DATED_RECORDS):
        with suppress(OSError, ValueError, LookupError, TypeError):
            record = json.loads(path.read_bytes())
            if record["format_version"] == 1 and is_its_corpus(path.with_name(CHECKPOINT)):
                inputs.claim(path)
                write_record(path, record["content"] | {"corpus": digest})


def stopped_runs() -> Iterator[RunFolder]:
    """Yield the unfinished runs that were given no `out` and whose records open, newest first."""
    for record in sorted(_RUNS.glob(_DATED_RECORDS), reverse=True):
        with suppress(ProsodyError):
            if not (folder := RunFolder(record.parent)).finished and folder.identity:
                yield folder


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
        same = (folder.root for folder in stopped_runs() if identity.matches(folder.identity))
        for stopped in same if out is None else ():
            with suppress(BusyError):
                stack.enter_context(locked(stopped, wait_seconds))
                out = stopped
                break
        else:
            out = out or new_folder(identity.settings["model.name"])
            RunFolder(out).check(overwrite or identity.extends(RunFolder(out).identity))
            stack.enter_context(locked(out, wait_seconds))
        RunFolder(out).begin(identity, overwrite)
        yield out
