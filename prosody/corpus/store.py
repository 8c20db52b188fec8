"""A prepared corpus on disk, read one sentence at a time.

`manifest.jsonl` has a line a sentence, with the place of its record in `records.bin`. A record is
a safetensors blob. `corpus.json` holds the format's version, the language, its inventory and the
names of a syllable's columns. It is written last, so a folder that has it is whole.
"""

from __future__ import annotations

import dataclasses
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy

from prosody import languages
from prosody.errors import ProsodyError
from prosody.files import atomic, write_text
from prosody.inventory import Inventory, first_inventory
from prosody.languages import Language
from prosody.utterance import Acoustics, Syllable, Utterance

FORMAT_VERSION = 2
ALIGNER = "aligner.safetensors"
_HEADER = "corpus.json"
_MANIFEST = "manifest.jsonl"
_RECORDS = "records.bin"
FILES = (_HEADER, _MANIFEST, _RECORDS)
_FORMAT = "prosody-corpus"
_ARRAY_TYPES = {
    "contour_hz": np.float32,
    "voiced": np.bool_,
    "reliable": np.bool_,
    "energy_db": np.float32,
    "state_bounds": np.float64,
}
_COLUMNS = [field.name for field in dataclasses.fields(Syllable)]
_VERSION_1 = {
    "language": {"code": "zh"},
    "columns": "character spelling initial final tone lexical_tone word word_index part_of_speech "
    "punctuation break_level erhua start final_start end".split(),
}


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
        text_source: Says that the text is model-labelled, and by which model. Otherwise "".
    """

    id: str
    speaker: str
    text: str
    syllable_count: int
    duration: float
    audio: str | None
    offset: int
    size: int
    text_source: str = ""


class PreparedCorpus:
    """The utterances of a prepared folder. It holds no open file, so processes can share it.

    Attributes:
        root: The folder.
        entries: One for each utterance, in order.
        speakers: Their names, sorted.
        fingerprint: Names the files and options that it was prepared from, or is "".
        inventory: That of its language when it was prepared.
    """

    def __init__(self, root: str | os.PathLike[str]) -> None:
        self.root = Path(root)
        self._records = self.root.absolute() / _RECORDS
        if not is_prepared(self.root):
            raise ProsodyError(f"{root} is not a prepared corpus. Run `prosody prepare` first.")
        try:
            header = _VERSION_1 | json.loads((self.root / _HEADER).read_bytes())
            if header["version"] > FORMAT_VERSION:
                raise ProsodyError(
                    f"{root} was prepared by a newer version of prosody. Upgrade prosody."
                )
            self.fingerprint: str = header["fingerprint"]
            self._language, self._columns = header["language"], header["columns"]
            stored = header.get("inventory")
            self.inventory = Inventory(**stored) if stored else first_inventory()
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

    @cached_property
    def language(self) -> Language:
        """The language that read its texts."""
        return languages.restore(self._language, self.root)

    @property
    def aligner_file(self) -> Path | None:
        """The aligner that timed it, where that was kept."""
        return self.root / ALIGNER if (self.root / ALIGNER).is_file() else None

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
            syllables, acoustics = tuple(map(self._syllable, rows)), Acoustics(**arrays)
        except (OSError, ValueError, KeyError, TypeError, safetensors.SafetensorError) as error:
            raise self._damaged(error) from error
        audio = Path(entry.audio) if entry.audio else None
        said = (entry.id, entry.speaker, entry.text, syllables, entry.duration)
        return Utterance(*said, acoustics, audio, self._language["code"])

    def _syllable(self, row: list[Any]) -> Syllable:
        cells: Iterator[Any] = (tuple(cell) if isinstance(cell, list) else cell for cell in row)
        return Syllable(**dict(zip(self._columns, cells, strict=True)))

    def _damaged(self, cause: Exception) -> ProsodyError:
        return DamagedCorpusError(f"{self.root} is damaged ({cause}). Prepare it again.")


def is_prepared(root: Path) -> bool:
    """Return whether a folder holds a finished store, of any version."""
    header = root / _HEADER
    if not header.is_file():
        return False
    return (root / _RECORDS).is_file() or _FORMAT.encode() in header.read_bytes()


def write_corpus(
    root: Path,
    utterances: Iterable[Utterance],
    fingerprint: str = "",
    language: Language | None = None,
    text_sources: Mapping[tuple[str, str], str] | None = None,
) -> PreparedCorpus:
    """Store measured utterances in `root`, holding one in memory at a time.

    A store that is already there stays whole until the last utterance has come.

    Args:
        text_sources: By speaker and id, for the texts that a model wrote.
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
            line = dataclasses.asdict(entry)
            line["text_source"] = (text_sources or {}).get((entry.speaker, entry.id))
            line = {name: x for name, x in line.items() if x or name != "text_source"}
            print(json.dumps(line, ensure_ascii=False), file=manifest)
        size = records.tell()
        (root / _HEADER).unlink(missing_ok=True)
    header = {"format": _FORMAT, "version": FORMAT_VERSION, "fingerprint": fingerprint}
    language = language or languages.get()
    header |= {"language": language.describe(), "inventory": language.inventory.describe()}
    write_text(root / _HEADER, json.dumps(header | {"columns": _COLUMNS, "bytes": size}) + "\n")
    return PreparedCorpus(root)


def _record(utterance: Utterance) -> bytes:
    if utterance.acoustics is None:
        raise ValueError(f"{utterance.id} has no acoustics to store.")
    arrays: dict[str, np.ndarray] = {
        name: np.ascontiguousarray(getattr(utterance.acoustics, name), dtype=kind)
        for name, kind in _ARRAY_TYPES.items()
    }
    cells = [[getattr(syllable, name) for name in _COLUMNS] for syllable in utterance.syllables]
    rows = json.dumps(cells, separators=(",", ":"))
    return safetensors.numpy.save(arrays | {"syllables": np.frombuffer(rows.encode(), np.uint8)})
