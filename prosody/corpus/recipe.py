"""Everything that decides what a prepared corpus holds, and the hashes that name it."""

from __future__ import annotations

import hashlib
import importlib.util
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path

from prosody.audio.pitch import METHODS
from prosody.corpus.language import choose_language
from prosody.corpus.layouts import Entry, Listing, discover
from prosody.corpus.store import ALIGNER, is_prepared
from prosody.corpus.workspace import Workspace
from prosody.errors import ProsodyError, unknown_name
from prosody.languages import Language

MEASURING_MODULES = ("prosody.audio", "prosody.corpus.measuring", "prosody.units")
LABELLING_MODULES = (
    "prosody.align",
    "prosody.corpus.decoding",
    "prosody.corpus.labelling",
    "prosody.corpus.pipeline",
    "prosody.corpus.store",
    "prosody.corpus.textgrid",
    "prosody.inventory",
    "prosody.languages",
    "prosody.text",
    "prosody.utterance",
)


@dataclass(frozen=True)
class Recipe:
    """A listed corpus, with the options of `prepare`."""

    corpus: Path
    listing: Listing
    pitch: str
    encoding: str | None
    train_aligner: Path | None
    language: Language
    aligner: Path | None = None
    match_check: bool = True

    @classmethod
    def of(
        cls,
        corpus: Path,
        alignments: Path | None,
        pitch: str,
        encoding: str | None,
        train_aligner: Path | None = None,
        *,
        language: str | Language | None = None,
        lexicon: Path | None = None,
        aligner: Path | None = None,
        match_check: bool = True,
    ) -> Recipe:
        """Check the options, list the corpus and choose its language."""
        if pitch not in METHODS:
            raise unknown_name("pitch tracker", pitch, METHODS)
        if aligner and train_aligner:
            raise ProsodyError("Give --aligner or --train-aligner, but not both.")
        if aligner and not aligner.is_file():
            raise ProsodyError(f"{aligner} is not a file. Give a prepared corpus's {ALIGNER}.")
        if is_prepared(corpus):
            raise ProsodyError(f"{corpus} is already prepared. Give the folder of recordings.")
        if Workspace(corpus).scratch.is_dir():
            raise ProsodyError(f"{corpus} is half prepared. Run `prosody prepare` again to finish.")
        listing = discover(corpus, alignments=alignments, encoding=encoding)
        chosen, assumed = choose_language(listing.entries, language, lexicon, encoding)
        if assumed:
            listing = replace(listing, assumed=(*listing.assumed, assumed))
        return cls(corpus, listing, pitch, encoding, train_aligner, chosen, aligner, match_check)

    @cached_property
    def fingerprint(self) -> str:
        """Changes with any sentence, file, option, dictionary or code that the result rests on."""
        return digest(
            [self.sentence_key(entry) for entry in self.listing.entries],
            [stamp(skipped.path) for skipped in self.listing.skipped],
        )

    def sentence_key(self, entry: Entry) -> str:
        """Return what changes whenever a sentence must be prepared again."""
        said = (entry.id, entry.text, entry.pinyin, entry.textgrid and stamp(entry.textgrid))
        return digest(self.labelling_key, self.recording_key(entry), said)

    def recording_key(self, entry: Entry) -> str:
        """Return what changes whenever a recording must be measured again."""
        return digest(entry.speaker, stamp(entry.audio))

    @cached_property
    def measuring_key(self) -> str:
        """Changes with whatever decides a measurement, but for the recording and its range."""
        return digest(self.pitch, _code(MEASURING_MODULES))

    @cached_property
    def labelling_key(self) -> str:
        """Changes with whatever decides every sentence alike."""
        language = self.language
        aligners = language.bundled.glob("aligner.*") if language.bundled else ()
        return digest(
            (self.measuring_key, self.encoding, self.train_aligner is None, self.match_check),
            _code(LABELLING_MODULES),
            _contents([*language.sources(), *([self.aligner] if self.aligner else aligners)]),
            (language.describe(), language.inventory.describe()),
            [_version(name) for name in language.libraries],
        )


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


def module_files(name: str) -> list[Path]:
    """Return a module's file, or a package's modules without its subpackages."""
    spec = importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(name)
    file = Path(spec.origin)
    return sorted(file.parent.glob("*.py")) if spec.submodule_search_locations else [file]


@cache
def _code(modules: tuple[str, ...]) -> str:
    return _contents(file for name in modules for file in module_files(name))


def _contents(files: Iterable[Path]) -> str:
    return digest([hashlib.sha256(file.read_bytes()).hexdigest() for file in files])


def _version(distribution: str) -> str:
    return next((each.version for each in metadata.distributions(name=distribution)), "")
