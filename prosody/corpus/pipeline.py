"""The stages of preparing a corpus: read the texts, measure, choose an aligner, align, store."""

from __future__ import annotations

import json
import os
import random
import sys
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import joblib
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from prosody.align.aligner import Aligner, bundled_aligner
from prosody.align.training import Example, adapt_aligner, train_aligner
from prosody.audio import PitchRange
from prosody.corpus.labelling import label, read_transcript, warn_of_notes
from prosody.corpus.layouts import Entry, Skipped
from prosody.corpus.measuring import Measurement, measure_into, speaker_range
from prosody.corpus.recipe import Recipe, digest, stamp
from prosody.corpus.store import PreparedCorpus, write_corpus
from prosody.corpus.textgrid import write_textgrid
from prosody.corpus.workspace import SKIPPED, Workspace
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.files import write_text
from prosody.utterance import Utterance

_Result = TypeVar("_Result")

# Starting a worker takes as long as preparing this much compressed audio.
_BYTES_A_WORKER = 1_000_000


def run(recipe: Recipe, out: Path, jobs: int | None, strict: bool) -> PreparedCorpus:
    """Prepare a corpus into `out`, unless it is there already."""
    if jobs is not None and jobs < 1:
        raise ProsodyError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    _refuse_inputs_under(out, recipe)
    listing = recipe.listing
    print(f"Found the {listing.layout} layout in {recipe.corpus}.", file=sys.stderr)
    workspace = Workspace(out)
    with workspace.claimed():
        corpus = None if recipe.train_aligner else workspace.finished(recipe.fingerprint)
        if corpus is None:
            workspace.begin()
            workers = _worker_count(listing.entries, jobs)
            corpus = _Preparation(recipe, workspace, workers, strict).run()
        skipped = workspace.read_skipped()
    if skipped and strict:
        raise ProsodyError(skipped[0].cause)
    if skipped:
        warnings.warn(
            f"Skipped {len(skipped)} of {len(skipped) + len(corpus)} sentences, listed in "
            f"{out / SKIPPED}. The first: {skipped[0].cause}",
            ProsodyWarning,
            stacklevel=3,
        )
    return corpus


@dataclass
class _Preparation:
    recipe: Recipe
    workspace: Workspace
    workers: int
    strict: bool
    skipped: list[Skipped] = field(default_factory=list)

    def run(self) -> PreparedCorpus:
        listing = self.recipe.listing
        for skipped in listing.skipped:
            self._skip(skipped)
        measured = self._measure(self._readable(listing.entries))
        utterances = self._label(measured, self._choose_aligner(measured))
        corpus = write_corpus(self.workspace.root, utterances, self.recipe.fingerprint)
        self.workspace.finish(corpus)
        return corpus

    def _readable(self, entries: Sequence[Entry]) -> list[Entry]:
        """Check every text before the slow work. The syllables would take too much room to keep."""
        readable, notes = [], []
        for entry in tqdm(entries, "reading text", unit="file", delay=1):
            try:
                transcript = read_transcript(entry, self.recipe.encoding)
            except ProsodyError as error:
                self._skip(Skipped(entry.audio, str(error)))
            else:
                readable.append(entry)
                notes += [(entry.audio, note) for note in transcript.notes]
        warn_of_notes(notes)
        return readable

    def _measure(self, entries: Sequence[Entry]) -> dict[Entry, Path]:
        """Return the file that holds each usable recording's measurement."""
        ranges = self._ranges(entries)
        key = self.recipe.measuring_key
        files = {
            entry: self.workspace.scratch / digest(key, stamp(entry.audio), ranges[entry.speaker])
            for entry in entries
        }
        missing = [entry for entry in entries if not _is_written(files[entry])]
        if len(missing) < len(entries):
            print(f"Resuming: {len(entries) - len(missing)} are measured.", file=sys.stderr)
        tasks = [
            (files[entry], entry.audio, ranges[entry.speaker], self.recipe.pitch)
            for entry in missing
        ]
        for entry, result in zip(missing, self._map(measure_into, tasks, "pitch"), strict=True):
            if isinstance(result, ProsodyError):
                self._skip(Skipped(entry.audio, str(result)))
                del files[entry]
        return files

    def _ranges(self, entries: Sequence[Entry]) -> dict[str, PitchRange]:
        recordings = defaultdict(list)
        for entry in entries:
            recordings[entry.speaker].append(entry.audio)
        stamps = digest([(entry.speaker, digest(stamp(entry.audio))) for entry in entries])
        saved = self.workspace.scratch / f"{digest(self.recipe.measuring_key, stamps)}.json"
        if not _is_written(saved):
            found = self._map(speaker_range, [(each,) for each in recordings.values()], "ranges")
            write_text(saved, json.dumps([astuple(each) for each in found]))
        rows = json.loads(saved.read_bytes())
        return {speaker: PitchRange(*row) for speaker, row in zip(recordings, rows, strict=True)}

    def _choose_aligner(self, measured: dict[Entry, Path]) -> Aligner:
        if self.recipe.train_aligner and measured:
            with threadpool_limits(self.workers):
                train_aligner(self._examples(measured)).save(self.recipe.train_aligner)
            return Aligner.load(self.recipe.train_aligner)
        untimed = {entry: file for entry, file in measured.items() if not entry.textgrid}
        saved = self.workspace.scratch / f"{self.recipe.fingerprint}.safetensors"
        if not _is_written(saved):
            with threadpool_limits(self.workers):
                adapt_aligner(bundled_aligner(), self._examples(untimed)).save(saved)
        return Aligner.load(saved)

    def _examples(self, measured: dict[Entry, Path]) -> Iterator[Example]:
        """Yield the recordings in a fixed random order, so that any first few are a fair sample."""
        for entry in random.Random(0).sample(list(measured), len(measured)):
            measurement = Measurement.load(measured[entry])
            syllables = read_transcript(entry, self.recipe.encoding).syllables
            yield Example(measurement.log_mel, measurement.pitch.reliable, syllables)

    def _label(self, measured: dict[Entry, Path], aligner: Aligner) -> Iterator[Utterance]:
        tasks = [
            (
                entry,
                file,
                aligner,
                self.recipe.encoding,
                self.workspace.textgrid(entry.speaker, entry.id),
            )
            for entry, file in measured.items()
        ]
        kept = 0
        for entry, result in zip(measured, self._map(_label_one, tasks, "aligning"), strict=True):
            if isinstance(result, ProsodyError):
                self._skip(Skipped(entry.audio, str(result)))
            else:
                kept += 1
                yield result
        self.workspace.list_skipped(self.skipped)
        if not kept:
            raise ProsodyError(
                f"No sentence of {self.recipe.corpus} is usable; {self.workspace.root / SKIPPED} "
                f"says why. The first: {self.skipped[0].cause}"
            )

    def _skip(self, skipped: Skipped) -> None:
        if self.strict:
            raise ProsodyError(skipped.cause)
        self.skipped.append(skipped)

    def _map(
        self, work: Callable[..., _Result], tasks: Sequence[tuple[Any, ...]], title: str
    ) -> Iterator[Any]:
        """Yield the result, or the `ProsodyError`, of each task in order."""
        parallel = joblib.Parallel(self.workers, "loky", return_as="generator", max_nbytes=None)
        folder = Path.cwd()
        results = parallel(joblib.delayed(_attempt)(folder, work, *task) for task in tasks)
        yield from tqdm(results, title, len(tasks), unit="file", delay=1)


def _attempt(folder: Path, work: Callable[..., _Result], *arguments: Any) -> _Result | ProsodyError:
    os.chdir(folder)  # Workers outlive a call, and the caller may have moved since the last one.
    try:
        return work(*arguments)
    except ProsodyError as error:
        return error


def _label_one(
    entry: Entry, measurement: Path, aligner: Aligner, encoding: str | None, textgrid: Path
) -> Utterance:
    transcript = read_transcript(entry, encoding)
    utterance = label(entry, transcript, Measurement.load(measurement), aligner)
    write_textgrid(textgrid, utterance.syllables, utterance.duration)
    return utterance


def _is_written(path: Path) -> bool:
    """A power cut can leave an empty file behind a finished rename."""
    return path.is_file() and path.stat().st_size > 0


def _worker_count(entries: Iterable[Entry], jobs: int | None) -> int:
    size = sum(entry.audio.stat().st_size for entry in entries if entry.audio.is_file())
    return jobs or min(joblib.cpu_count(), 1 + size // _BYTES_A_WORKER)


def _refuse_inputs_under(out: Path, recipe: Recipe) -> None:
    folders = {path.parent for entry in recipe.listing.entries for path in entry.sources}
    for folder in folders:
        if folder.resolve().is_relative_to(out.resolve()):
            raise ProsodyError(
                f"{out} holds the input {folder}, which is never changed. Give another folder."
            )
