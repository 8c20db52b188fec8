"""Everything that decides what a prepared corpus holds, and the hashes that name it."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path

from prosody import advice, inputs
from prosody.audio.pitch import METHODS
from prosody.corpus.hashing import digest, digest_of_files, module_files, stamp
from prosody.corpus.language import choose_language
from prosody.corpus.layouts import Entry, Hints, Listing, discover
from prosody.corpus.store import ALIGNER, is_prepared
from prosody.corpus.transcribing import transcribed
from prosody.corpus.workspace import Workspace
from prosody.errors import ProsodyError, unknown_name
from prosody.languages import Language

MEASURING_MODULES = ("prosody.audio", "prosody.corpus.measuring", "prosody.units")
LABELLING_MODULES = (
    "prosody.align",
    "prosody.corpus.cutting",
    "prosody.corpus.decoding",
    "prosody.corpus.encodings",
    "prosody.corpus.labeller",
    "prosody.corpus.labelling",
    "prosody.corpus.pipeline",
    "prosody.corpus.speakers",
    "prosody.corpus.store",
    "prosody.corpus.textgrid",
    "prosody.inventory",
    "prosody.languages",
    "prosody.text",
    "prosody.tiers",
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
    hints: Hints = field(default_factory=Hints)

    @classmethod
    def of(
        cls,
        corpus: Path,
        alignments: Path | None,
        pitch: str,
        encoding: str | None,
        train_aligner: Path | None = None,
        language: str | Language | None = None,
        lexicon: Path | None = None,
        *,
        aligner: str | os.PathLike[str] | None = None,
        match_check: bool = True,
        speaker_from: str | None = None,
        text_column: str | int | None = None,
        brackets: str = "auto",
        transcribe: str | None = None,
    ) -> Recipe:
        """Check the options, list the corpus and choose its language."""
        if pitch not in METHODS:
            raise unknown_name("pitch tracker", pitch, METHODS)
        column = None if text_column is None else str(text_column)
        hints = Hints(speaker_from, column, brackets, alignments, untranscribed=bool(transcribe))
        aligner = None if aligner is None else Path(aligner)
        if aligner and train_aligner:
            raise ProsodyError("Give --aligner or --train-aligner, but not both.")
        if aligner and not aligner.is_file():
            raise ProsodyError(f"{aligner} is not a file. Give a prepared corpus's {ALIGNER}.")
        if is_prepared(corpus):
            raise ProsodyError(f"{corpus} is already prepared. Give the folder of recordings.")
        if Workspace(corpus).scratch.is_dir():
            raise ProsodyError(f"{corpus} is half prepared. Run `prosody prepare` again to finish.")
        listing = list_corpus(corpus, encoding, hints)
        if transcribe:
            code = language.code if isinstance(language, Language) else language
            listing = transcribed(listing, transcribe, code, hints)
        chosen, assumed = choose_language(listing.entries, language, lexicon, encoding)
        if assumed:
            listing = replace(listing, assumed=(*listing.assumed, assumed))
        return cls(
            corpus, listing, pitch, encoding, train_aligner, chosen, aligner, match_check, hints
        )

    @cached_property
    def fingerprint(self) -> str:
        """Changes with any sentence, file, option, dictionary or code that the result rests on."""
        entries, alignments = self.listing.entries, self.hints.alignments
        # The sentences of a long recording have no names yet, so any grid may be theirs.
        grids = alignments.rglob("*") if alignments and any(x.passages for x in entries) else ()
        return digest(
            [self.sentence_key(entry) for entry in entries],
            [stamp(grid) for grid in sorted(grids)],
            [stamp(skipped.path) for skipped in self.listing.skipped],
        )

    def sentence_key(self, entry: Entry) -> str:
        """Return what changes whenever a sentence must be prepared again."""
        said = (entry.id, entry.text, entry.pinyin, entry.textgrid and stamp(entry.textgrid))
        parts = (entry.cut, entry.passages, entry.without_asides, entry.text_source)
        return digest(self.labelling_key, self.recording_key(entry), said, parts)

    def recording_key(self, entry: Entry) -> str:
        """Return what changes whenever a recording must be measured again."""
        return digest(entry.speaker, entry.origin or stamp(entry.audio))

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
            (self.measuring_key, self.encoding, self.train_aligner is None),
            (self.match_check, self.hints.brackets),
            _code(LABELLING_MODULES),
            digest_of_files([*language.sources(), *([self.aligner] if self.aligner else aligners)]),
            (language.describe(), language.inventory.describe()),
            [_version(name) for name in language.libraries],
        )


def list_corpus(root: Path, encoding: str | None, hints: Hints) -> Listing:
    """List a corpus, and count its files as the command's inputs.

    The search also looks into subfolders that give no sentence, such as one of earlier results.
    """
    advice.note_corpus()
    with inputs.looking() as opened:
        listing = discover(root, alignments=hints.alignments, encoding=encoding, hints=hints)
    sources = [path for entry in listing.entries for path in (entry.audio, *entry.sources)]
    folders = {root, *(path.parent for path in sources)}
    inputs.note([*sources, *(path for path in opened if Path(path).parent in folders)])
    return listing


@cache
def _code(modules: tuple[str, ...]) -> str:
    return digest_of_files(file for name in modules for file in module_files(name))


def _version(distribution: str) -> str:
    return next((each.version for each in metadata.distributions(name=distribution)), "")
