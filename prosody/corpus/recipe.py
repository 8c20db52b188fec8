"""Everything that decides what a prepared corpus holds, and the hashes that name it."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path

from prosody.audio.pitch import METHODS
from prosody.corpus.layouts import Listing, discover
from prosody.corpus.store import is_prepared
from prosody.corpus.workspace import Workspace
from prosody.errors import ProsodyError, unknown_name

_PACKAGE = Path(__file__).parents[1]
_MEASURING_CODE = ("audio/*.py", "corpus/measuring.py", "units.py")
_LABELLING_CODE = (
    "text/**/*",
    "align/*.py",
    "bundled/aligner.safetensors",
    "corpus/textgrid/*.py",
    "corpus/labelling.py",
    "corpus/pipeline.py",
    "corpus/store.py",
    "inventory.py",
    "utterance.py",
)
_DICTIONARIES = ("pypinyin", "rjieba", "opencc")


@dataclass(frozen=True)
class Recipe:
    """A listed corpus, with the options of `prepare`."""

    corpus: Path
    listing: Listing
    pitch: str
    encoding: str | None
    train_aligner: Path | None

    @classmethod
    def of(
        cls,
        corpus: Path,
        alignments: Path | None,
        pitch: str,
        encoding: str | None,
        train_aligner: Path | None = None,
    ) -> Recipe:
        """Check the options and list the corpus."""
        if pitch not in METHODS:
            raise unknown_name("pitch tracker", pitch, METHODS)
        if is_prepared(corpus):
            raise ProsodyError(f"{corpus} is already prepared. Give the folder of recordings.")
        if Workspace(corpus).scratch.is_dir():
            raise ProsodyError(f"{corpus} is half prepared. Run `prosody prepare` again to finish.")
        listing = discover(corpus, alignments=alignments, encoding=encoding)
        return cls(corpus, listing, pitch, encoding, train_aligner)

    @cached_property
    def fingerprint(self) -> str:
        """Changes with any sentence, file, option, dictionary or code that the result rests on."""
        sentences = [
            digest(
                (entry.id, entry.speaker, entry.text, entry.pinyin),
                stamp(entry.audio),
                entry.textgrid and stamp(entry.textgrid),
            )
            for entry in self.listing.entries
        ]
        return digest(
            sentences,
            [stamp(skipped.path) for skipped in self.listing.skipped],
            (self.measuring_key, self.encoding, self.train_aligner is None),
            _code(_LABELLING_CODE),
            [_version(name) for name in _DICTIONARIES],
        )

    @property
    def measuring_key(self) -> str:
        """Changes with whatever decides a measurement, but for the recording and its range."""
        return digest(self.pitch, _code(_MEASURING_CODE))


def digest(*parts: object) -> str:
    """Return a short hash of plain values."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:24]


def stamp(path: Path) -> tuple[object, ...]:
    """Return what changes when a file does. The change time sees a copy that kept its date."""
    try:
        status = path.stat()
    except OSError:
        return (str(path.absolute()),)
    return str(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns


@cache
def _code(patterns: tuple[str, ...]) -> str:
    hashed = hashlib.sha256()
    for path in sorted(path for pattern in patterns for path in _PACKAGE.glob(pattern)):
        if path.is_file() and path.parent.name != "__pycache__":
            hashed.update(path.read_bytes())
    return hashed.hexdigest()


def _version(distribution: str) -> str:
    return next((each.version for each in metadata.distributions(name=distribution)), "")
