"""The folder of a run: who may write to it, and when a stopped run goes on in it."""

from __future__ import annotations

import itertools
import json
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from prosody.errors import ProsodyError
from prosody.files import atomic, write_text
from prosody.folders import CHECKPOINT, CONFIG, DESCRIPTION, LOCK, WEIGHTS, contents, is_finished
from prosody.training.identity import Identity

if TYPE_CHECKING:
    from prosody.corpus.store import PreparedCorpus

LOGS = "logs"
FORMAT_VERSION = 2
_RECORD, _STOP = "training.json", "stopped.json"
_ALIGNER = "aligner.safetensors"
_FINISHED = (DESCRIPTION, WEIGHTS)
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

    @property
    def outcome(self) -> Outcome:
        """That of the training that has just ended here."""
        if is_finished(self.root):
            return Outcome(json.loads((self.root / DESCRIPTION).read_bytes())["validation"])
        return Outcome(**read_record(self.root / _STOP) or {"validation": {}, "stop": "stopped"})

    def keep_aligner(self, corpus: PreparedCorpus) -> None:
        """Copy a corpus's aligner, if its language has no bundled one to time recordings with."""
        from prosody.align.aligner import has_aligner

        source = corpus.aligner_file
        if source and not has_aligner(corpus.language):
            with atomic(self.root / _ALIGNER) as partial:
                shutil.copyfile(source, partial)

    def note_stop(self, outcome: Outcome) -> None:
        """Record why the run stopped."""
        write_record(self.root / _STOP, asdict(outcome))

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
        """Keep the checkpoint of the same run, stopped or to be made longer; else start empty.

        The caller holds the lock.
        """
        earlier, resumable = self.identity, (self.root / CHECKPOINT).is_file()
        changes, finished = identity.changes(earlier), is_finished(self.root)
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
        for name in (DESCRIPTION, _STOP):  # The checkpoint holds the weights of a finished run too.
            (self.root / name).unlink(missing_ok=True)
        write_record(self.root / _RECORD, identity.settings)
        for partial in (*self.root.glob(".partial-*"), *(self.root / LOGS).glob(".partial-*")):
            partial.unlink()

    def clear(self, identity: Mapping[str, Any]) -> None:
        """Remove the run, in an order after any step of which nothing passes for another run."""
        (self.root / CHECKPOINT).unlink(missing_ok=True)
        write_record(self.root / _RECORD, {})
        for name in (*_FINISHED, CONFIG, _STOP, _ALIGNER):
            (self.root / name).unlink(missing_ok=True)
        shutil.rmtree(self.root / LOGS, ignore_errors=True)
        write_record(self.root / _RECORD, identity)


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
                write_record(path, record["content"] | {"corpus": digest})


def _stopped_runs(identity: Identity) -> Iterator[Path]:
    for record in sorted(_RUNS.glob(_DATED_RECORDS), reverse=True):
        with suppress(ProsodyError):
            folder = RunFolder(record.parent)
            if not is_finished(folder.root) and identity.matches(folder.identity):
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
            RunFolder(out).check(overwrite or identity.extends(RunFolder(out).identity))
            stack.enter_context(locked(out, wait_seconds))
        RunFolder(out).begin(identity, overwrite)
        yield out
