"""A prepared corpus on disk, read one sentence at a time.

`manifest.jsonl` has a line a sentence, with the place of its record in `records.bin`. A record is
a safetensors blob. `corpus.json` holds the format's version; it is written last, so a folder that
has it is whole.
"""

from __future__ import annotations

import dataclasses
import json
import operator
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import safetensors
import safetensors.numpy

from prosody.errors import ProsodyError
from prosody.files import atomic, write_text
from prosody.utterance import Acoustics, Syllable, Utterance

FORMAT_VERSION = 1
_HEADER = "corpus.json"
_MANIFEST = "manifest.jsonl"
_RECORDS = "records.bin"
_FORMAT = "prosody-corpus"
_ARRAY_TYPES = {
    "contour_hz": np.float32,
    "voiced": np.bool_,
    "reliable": np.bool_,
    "energy_db": np.float32,
    "state_bounds": np.float64,
}
_syllable_row = operator.attrgetter(*(field.name for field in dataclasses.fields(Syllable)))


class DamagedCorpusError(ProsodyError):
    """A store whose files do not agree with its format."""


@dataclass(frozen=True, slots=True)
class StoredSentence:
    """A line of the manifest: what is known of a sentence without reading its record.

    Attributes:
        duration: Seconds.
        audio: The path of the recording that it was prepared from.
        offset: Bytes before its record.
        size: Bytes of its record.
    """

    id: str
    speaker: str
    text: str
    syllable_count: int
    duration: float
    audio: str | None
    offset: int
    size: int


class PreparedCorpus:
    """The utterances of a prepared folder. It holds no open file, so processes can share it.

    Attributes:
        root: The folder.
        entries: One for each utterance, in order.
        speakers: Their names, sorted.
        fingerprint: Names the files and options that it was prepared from, or is "".
    """

    def __init__(self, root: str | os.PathLike[str]) -> None:
        self.root = Path(root)
        self._records = self.root.absolute() / _RECORDS
        if not is_prepared(self.root):
            raise ProsodyError(f"{root} is not a prepared corpus. Run `prosody prepare` first.")
        try:
            header = json.loads((self.root / _HEADER).read_bytes())
            if header["version"] > FORMAT_VERSION:
                raise ProsodyError(
                    f"{root} was prepared by a newer version of prosody. Upgrade prosody."
                )
            self.fingerprint: str = header["fingerprint"]
            with (self.root / _MANIFEST).open("rb") as lines:
                self.entries = tuple(
                    StoredSentence(**json.loads(line)) for line in lines if line.strip()
                )
            if not self.entries and header["bytes"]:
                raise ValueError(f"{_MANIFEST} is empty")
            self.speakers = tuple(sorted({entry.speaker for entry in self.entries}))
            if self._records.stat().st_size != header["bytes"]:
                raise ValueError(f"{_RECORDS} has the wrong size")
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise self._damaged(error) from error

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Utterance]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Utterance:
        entry = self.entries[index]
        try:
            with self._records.open("rb", buffering=0) as records:
                records.seek(entry.offset)
                arrays = safetensors.numpy.load(records.read(entry.size))
            rows = json.loads(arrays.pop("syllables").tobytes())
            syllables, acoustics = tuple(Syllable(*row) for row in rows), Acoustics(**arrays)
        except (OSError, ValueError, KeyError, TypeError, safetensors.SafetensorError) as error:
            raise self._damaged(error) from error
        audio = Path(entry.audio) if entry.audio else None
        return Utterance(
            entry.id, entry.speaker, entry.text, syllables, entry.duration, acoustics, audio
        )

    def _damaged(self, cause: Exception) -> ProsodyError:
        return DamagedCorpusError(f"{self.root} is damaged ({cause}). Prepare it again.")


def is_prepared(root: Path) -> bool:
    """Return whether a folder holds a finished store, of any version."""
    header = root / _HEADER
    if not header.is_file():
        return False
    return (root / _RECORDS).is_file() or _FORMAT.encode() in header.read_bytes()


def write_corpus(
    root: Path, utterances: Iterable[Utterance], fingerprint: str = ""
) -> PreparedCorpus:
    """Store measured utterances in `root`, holding one in memory at a time.

    A store that is already there stays whole until the last utterance has come.
    """
    with (
        atomic(root / _MANIFEST) as manifest_path,
        atomic(root / _RECORDS) as records_path,
        manifest_path.open("w", encoding="utf-8", errors="backslashreplace") as manifest,
        records_path.open("wb") as records,
    ):
        for utterance in utterances:
            entry = StoredSentence(
                utterance.id,
                utterance.speaker,
                utterance.text,
                len(utterance.syllables),
                utterance.duration,
                str(utterance.audio_path.absolute()) if utterance.audio_path else None,
                offset=records.tell(),
                size=records.write(_record(utterance)),
            )
            print(json.dumps(dataclasses.asdict(entry), ensure_ascii=False), file=manifest)
        size = records.tell()
        (root / _HEADER).unlink(missing_ok=True)
    header = {"format": _FORMAT, "version": FORMAT_VERSION, "fingerprint": fingerprint}
    write_text(root / _HEADER, json.dumps(header | {"bytes": size}) + "\n")
    return PreparedCorpus(root)


def _record(utterance: Utterance) -> bytes:
    if utterance.acoustics is None:
        raise ValueError(f"{utterance.id} has no acoustics to store.")
    arrays: dict[str, np.ndarray] = {
        name: np.ascontiguousarray(getattr(utterance.acoustics, name), dtype=kind)
        for name, kind in _ARRAY_TYPES.items()
    }
    rows = json.dumps(list(map(_syllable_row, utterance.syllables)), separators=(",", ":"))
    return safetensors.numpy.save(arrays | {"syllables": np.frombuffer(rows.encode(), np.uint8)})
