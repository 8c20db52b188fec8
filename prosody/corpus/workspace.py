"""The output folder while a corpus is prepared into it."""

from __future__ import annotations

import json
import os
import shutil
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from filelock import FileLock, Timeout

from prosody.corpus.layouts import Skipped
from prosody.corpus.store import ALIGNER, FILES, DamagedCorpusError, PreparedCorpus, is_prepared
from prosody.errors import ProsodyError
from prosody.files import safe_name, write_text
from prosody.folders import LOCK, contents

SKIPPED = "skipped.jsonl"
_TEXTGRIDS = "textgrids"
_SCRATCH = ".prosody-work"
_HISTORY = "preparation.json"
_HISTORY_VERSION = 1


@dataclass(frozen=True)
class History:
    """What a later preparation needs to know, so that it prepares only what has changed.

    Attributes:
        source: The folder of the raw corpus.
        fingerprint: That of the store that it describes.
        labelling_key: The recipe's.
        sentence_keys: The recipe's, one for each stored sentence.
        aligner_sentences: How many sentences the corpus had when its aligner was tuned.
        warnings: About the corpus as a whole, to be shown again.
        checksum: Of the store and its aligner, by which damage to them is noticed.
    """

    source: str
    fingerprint: str
    labelling_key: str
    sentence_keys: list[str]
    aligner_sentences: int
    warnings: Sequence[str] = ()
    version: int = _HISTORY_VERSION
    checksum: int | None = None


class Workspace:
    """An output folder. Work that a later run can resume from lies in its `scratch` folder."""

    def __init__(self, root: Path) -> None:
        self.root = root
        # Absolute, because worker processes outlive a change of the working directory.
        self.scratch = root.absolute() / _SCRATCH
        self.aligner = self.scratch / ALIGNER
        self._earlier: PreparedCorpus | None = None

    def finished(self, fingerprint: str) -> PreparedCorpus | None:
        """Return the corpus here, if it is whole and was prepared from the same inputs."""
        try:
            self.read_skipped()
        except (ValueError, KeyError, TypeError):
            return None
        return None if self.scratch.exists() else self.stored(fingerprint)

    def stored(self, fingerprint: str) -> PreparedCorpus | None:
        """Return the corpus here if it is sound and has this fingerprint, even during the next."""
        corpus, history = self._stored(), self.history()
        if corpus and history and corpus.fingerprint == fingerprint:
            return corpus if history.checksum == self._checksum() else None
        return None

    def history(self) -> History | None:
        """Return how the corpus here was prepared, if that is known."""
        try:
            history = History(**json.loads((self.root / _HISTORY).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None
        return history if history.version == _HISTORY_VERSION else None

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Hold the folder against other processes. Refuse one that has someone else's files."""
        if self.root.exists() and not self.root.is_dir():
            raise ProsodyError(f"{self.root} is a file. Give a new or empty folder.")
        self.root.mkdir(parents=True, exist_ok=True)
        names = contents(self.root)
        if names and not names & {LOCK, _SCRATCH} and not is_prepared(self.root):
            raise ProsodyError(
                f"{self.root} is neither empty nor a prepared corpus. Give a new or empty folder."
            )
        lock = FileLock(self.root / LOCK)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print(f"Waiting for another process to prepare {self.root}.", file=sys.stderr)
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def begin(self) -> None:
        """Make the scratch folder, and clear away what a killed run left half written."""
        self._earlier = self._stored()
        self.scratch.mkdir(exist_ok=True)
        shutil.rmtree(self.scratch / _TEXTGRIDS, ignore_errors=True)
        for partial in self.root.glob(".partial-*"):
            partial.unlink()

    def textgrid(self, speaker: str, id: str) -> Path:
        """Return where a sentence's TextGrid waits until `finish`."""
        return self.scratch / _textgrid_name(speaker, id)

    def list_skipped(self, skipped: Sequence[Skipped]) -> None:
        """Write the file of skipped sentences."""
        rows = ({"path": str(each.path), "cause": each.cause} for each in skipped)
        text = "".join(json.dumps(row, ensure_ascii=False) + "\n" for row in rows)
        write_text(self.root / SKIPPED, text.encode(errors="backslashreplace").decode())

    def read_skipped(self) -> list[Skipped]:
        """Read what `list_skipped` wrote."""
        path = self.root / SKIPPED
        rows = map(json.loads, path.read_bytes().splitlines() if path.is_file() else ())
        return [Skipped(Path(row["path"]), row["cause"]) for row in rows]

    def finish(self, corpus: PreparedCorpus, history: History | None = None) -> None:
        """Put the new TextGrids in place of an earlier corpus's, and remove the scratch folder."""
        for entry in self._earlier.entries if self._earlier else ():
            stale = self.root / _textgrid_name(entry.speaker, entry.id)
            stale.unlink(missing_ok=True)
            with suppress(OSError):
                stale.parent.rmdir()
        for entry in corpus.entries:
            name = _textgrid_name(entry.speaker, entry.id)
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            os.replace(self.scratch / name, self.root / name)
        if history:
            os.replace(self.aligner, self.root / ALIGNER)
            history = replace(history, checksum=self._checksum())
            write_text(self.root / _HISTORY, json.dumps(asdict(history)) + "\n")
        shutil.rmtree(self.scratch)

    def _checksum(self) -> int:
        checksum = 0
        for name in (*FILES, ALIGNER):
            with suppress(FileNotFoundError), (self.root / name).open("rb") as file:
                while block := file.read(1 << 20):
                    checksum = zlib.crc32(block, checksum)
        return checksum

    def _stored(self) -> PreparedCorpus | None:
        try:
            return PreparedCorpus(self.root) if is_prepared(self.root) else None
        except DamagedCorpusError:
            return None


def _textgrid_name(speaker: str, id: str) -> Path:
    return Path(_TEXTGRIDS, safe_name(speaker), f"{safe_name(id)}.TextGrid")
