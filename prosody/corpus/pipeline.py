"""The stages of a preparation: cut, read the texts, measure, choose an aligner, align, store."""

from __future__ import annotations

import shutil
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, field, replace
from itertools import chain
from pathlib import Path

from threadpoolctl import threadpool_limits

from prosody import advice, inputs
from prosody.align.aligner import Aligner, has_aligner
from prosody.align.training import adapt_aligner, aligner_for, train_aligner
from prosody.audio import PitchRange
from prosody.corpus.cache import Measurements, is_written, mark_used, open_measurements
from prosody.corpus.cutting.stage import (
    find_sentences,
    make_clips,
    remove_other_clips,
    skipped_sentence,
)
from prosody.corpus.labeller import Labelled, Labeller, Measured, examples, transcripts
from prosody.corpus.labelling import warn_of_notes
from prosody.corpus.layouts import Entry, Skipped
from prosody.corpus.measuring import measure_into, speaker_range
from prosody.corpus.recipe import Recipe
from prosody.corpus.speakers import Registers
from prosody.corpus.store import ALIGNER, PreparedCorpus, write_corpus
from prosody.corpus.textgrid import write_textgrid
from prosody.corpus.workers import in_workers, worker_count
from prosody.corpus.workspace import SKIPPED, History, Workspace
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.progress import progress
from prosody.utterance import Utterance

_SENTENCES_A_TASK = 32
_MOST_GUESSES = 6


def run(
    recipe: Recipe, out: Path, jobs: int | None, strict: bool, earlier: Iterable[Path] = ()
) -> PreparedCorpus:
    """Prepare a corpus into `out`, unless it is there already.

    Args:
        earlier: Other folders that may hold a preparation of it, the likeliest first.
    """
    if jobs is not None and jobs < 1:
        raise ProsodyError(f"jobs is {jobs}. Give 1 or more, or leave it out to use every core.")
    _claim(out, recipe)
    print(f"Found the {recipe.listing.layout} layout in {recipe.corpus}.", file=sys.stderr)
    for guess in recipe.listing.assumed[:_MOST_GUESSES]:
        advice.tell(guess)
    if len(recipe.listing.assumed) > _MOST_GUESSES:
        print(
            f"And {len(recipe.listing.assumed) - _MOST_GUESSES} more such guesses.", file=sys.stderr
        )
    workspace = Workspace(out)
    with workspace.claimed():
        corpus = None if recipe.train_aligner else workspace.finished(recipe.fingerprint)
        if corpus is None:
            workspace.begin()
            with open_measurements(recipe.measuring_key, workspace.scratch) as cache:
                entries, unheard = find_sentences(recipe, out, cache, jobs)
                unchanged = _Unchanged.find(recipe, entries, chain([out], earlier))
                preparation = _Preparation(
                    recipe, entries, workspace, cache, unchanged, jobs, strict
                )
                corpus = preparation.run([*recipe.listing.skipped, *unheard])
        skipped, history = workspace.read_skipped(), workspace.history()
    for warning in history.warnings if history else ():
        warnings.warn(warning, ProsodyWarning, stacklevel=3)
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


@dataclass(frozen=True)
class _Unchanged:
    """The sentences that an earlier preparation holds just as they should be, by their place."""

    corpus: PreparedCorpus
    history: History
    aligner: Path
    places: dict[Entry, int]

    @classmethod
    def find(
        cls, recipe: Recipe, entries: Sequence[Entry], folders: Iterable[Path]
    ) -> _Unchanged | None:
        """Return them if they are most of the corpus. Otherwise a new aligner is worth its time."""
        for workspace in map(Workspace, () if recipe.train_aligner else folders):
            history = workspace.history()
            if not history or history.labelling_key != recipe.labelling_key:
                continue
            stored = {key: place for place, key in enumerate(history.sentence_keys)}
            places = {e: stored[key] for e in entries if (key := recipe.sentence_key(e)) in stored}
            if places and len(entries) <= 2 * min(len(places), history.aligner_sentences):
                corpus = workspace.stored(history.fingerprint)
                if corpus and corpus.aligner_file:
                    return cls(corpus, history, corpus.aligner_file, places)
        return None


@dataclass
class _Preparation:
    recipe: Recipe
    entries: Sequence[Entry]
    workspace: Workspace
    cache: Measurements
    unchanged: _Unchanged | None
    jobs: int | None
    strict: bool
    workers: int = 1
    skipped: list[Skipped] = field(default_factory=list)
    kept: list[Entry] = field(default_factory=list)
    registers: Registers = field(default_factory=Registers)

    def run(self, left_out: Iterable[Skipped]) -> PreparedCorpus:
        recipe, entries = self.recipe, self.entries
        for skipped in left_out:
            self._skip(skipped)
        done = self.unchanged.places if self.unchanged else {}
        if done:
            print(f"{len(done):,} of {len(entries):,} sentences are unchanged.", file=sys.stderr)
        new = self._readable([entry for entry in self._with_audio() if entry not in done])
        self.workers = worker_count((entry.audio for entry in new), self.jobs)
        measured = self._measure(new)
        labelled = self._label(
            [entry for entry in new if entry in measured], measured, self._aligner(measured)
        )
        utterances = self._in_order(labelled, measured)
        sources = {(x.speaker, x.id): x.text_source for x in entries if x.text_source}
        root = self.workspace.root
        corpus = write_corpus(root, utterances, recipe.fingerprint, recipe.language, sources)
        history = History(
            str(recipe.corpus.resolve()),
            recipe.fingerprint,
            recipe.labelling_key,
            [recipe.sentence_key(entry) for entry in self.kept],
            self.unchanged.history.aligner_sentences if self.unchanged else len(entries),
            self.registers.warnings(),
        )
        remove_other_clips(root, entries)
        self.workspace.finish(corpus, history)
        return corpus

    def _with_audio(self) -> Iterator[Entry]:
        """Yield the sentences whose audio is a file of its own, after cutting the others."""
        earlier = self.unchanged.corpus.root if self.unchanged else None
        faults = make_clips(self.entries, earlier, self.jobs)
        for entry in self.entries:
            if entry.audio in faults:
                self._skip(skipped_sentence(entry, faults[entry.audio]))
            else:
                yield entry

    def _readable(self, entries: Sequence[Entry]) -> list[Entry]:
        """Check every text before the slow work. The syllables would take too much room to keep."""
        readable, notes = [], []
        for entry in progress(entries, "reading text", len(entries)):
            try:
                transcript, *_ = transcripts(
                    entry, self.recipe.language, self.recipe.encoding
                ).values()
            except ProsodyError as error:
                self._skip(skipped_sentence(entry, error))
            else:
                readable.append(entry)
                notes += [(entry.audio, note) for note in (*entry.notes, *transcript.notes)]
        warn_of_notes(notes)
        return readable

    def _measure(self, new: Sequence[Entry]) -> Measured:
        """Measure what the cache lacks. Add what it holds of these speakers' other sentences."""
        ranges = self._ranges({entry.speaker for entry in new})

        def file(entry: Entry) -> Path:
            key = self.recipe.recording_key(entry)
            return self.cache.file(key, *astuple(ranges[entry.speaker]))

        files = {entry: file(entry) for entry in new}
        missing = [entry for entry in new if not is_written(files[entry])]
        if len(missing) < len(new):
            print(f"{len(new) - len(missing):,} recordings are measured already.", file=sys.stderr)
        filters = self.cache.mel_filters() if missing else None
        tasks = (
            (files[entry], entry.audio, ranges[entry.speaker], self.recipe.pitch, filters)
            for entry in missing
        )
        results = progress(in_workers(measure_into, tasks, self.workers), "pitch", len(missing))
        for entry, result in zip(missing, results, strict=True):
            if isinstance(result, ProsodyError):
                self._skip(skipped_sentence(entry, result))
                del files[entry]
        for entry in self.unchanged.places if self.unchanged else ():
            if entry.speaker in ranges and is_written(path := file(entry)):
                files[entry] = path
        for path in files.values():
            mark_used(path)
        return files

    def _ranges(self, speakers: set[str]) -> dict[str, PitchRange]:
        ranges, unknown = {}, {}
        for speaker, entries in _by_speaker(self.entries).items():
            if speaker in speakers:
                if usual := self.cache.usual_range(list(map(self.recipe.recording_key, entries))):
                    ranges[speaker] = PitchRange(*usual)
                else:
                    unknown[speaker] = ([entry.audio for entry in entries],)
        found = in_workers(speaker_range, unknown.values(), self.workers)
        return ranges | dict(zip(unknown, progress(found, "ranges", len(unknown)), strict=True))

    def _aligner(self, measured: Measured) -> Aligner:
        recipe, language = self.recipe, self.recipe.language
        saved = self.workspace.scratch / f"{recipe.fingerprint}.safetensors"
        # An aligner that knows the language has nothing to learn from sentences that are timed.
        is_known = recipe.aligner or has_aligner(language)
        taught = measured if recipe.train_aligner or not is_known else _untimed(measured, measured)
        heard = examples(taught, language, recipe.encoding)
        with threadpool_limits(self.workers):
            if self.unchanged:
                saved = self.unchanged.aligner
            elif recipe.train_aligner and measured:
                saved = recipe.train_aligner
                train_aligner(heard, language).save(saved)
            elif is_written(saved):
                pass
            elif recipe.aligner:
                adapt_aligner(Aligner.load(recipe.aligner, language), heard).save(saved)
            else:
                aligner_for(language, heard).save(saved)
        shutil.copyfile(saved, self.workspace.aligner)
        return Aligner.load(saved, language)

    def _label(
        self, entries: Sequence[Entry], measured: Measured, aligner: Aligner
    ) -> Iterator[Labelled | ProsodyError]:
        recipe, heard = self.recipe, _by_speaker(measured)
        labeller = Labeller(aligner, recipe.language, recipe.encoding, recipe.match_check)

        def tasks() -> Iterator[tuple[Labeller, Measured, Measured]]:
            for speaker, own in _by_speaker(entries).items():
                fitted, voice = labeller, _untimed(heard[speaker], measured)
                if len(voice) > _SENTENCES_A_TASK:
                    fitted, voice = labeller.fitted_to(voice), {}
                for at in range(0, len(own), _SENTENCES_A_TASK):
                    yield fitted, {e: measured[e] for e in own[at : at + _SENTENCES_A_TASK]}, voice

        results = chain.from_iterable(in_workers(Labeller.label_all, tasks(), self.workers))
        yield from progress(results, "aligning", len(entries))

    def _in_order(
        self, labelled: Iterator[Labelled | ProsodyError], measured: Measured
    ) -> Iterator[Utterance]:
        """Merge the new sentences with the unchanged ones, and write each one's TextGrid."""
        notes = []
        for entry in self.entries:
            result: Labelled | ProsodyError
            if self.unchanged and entry in self.unchanged.places:
                result = self.unchanged.corpus[self.unchanged.places[entry]], ()
            elif entry in measured:
                result = next(labelled)
            else:
                continue
            if isinstance(result, ProsodyError):
                self._skip(skipped_sentence(entry, result))
                continue
            utterance, own_notes = result
            notes += [(entry.audio, note) for note in own_notes]
            grid = self.workspace.textgrid(entry.speaker, entry.id)
            write_textgrid(grid, utterance.syllables, utterance.duration)
            self.registers.add(utterance)
            self.kept.append(entry)
            yield replace(utterance, audio_path=entry.audio)
        next(labelled, None)  # Lets the workers and the progress bar finish.
        warn_of_notes(notes)
        self.workspace.list_skipped(self.skipped)
        if not self.kept:
            raise ProsodyError(
                f"No sentence of {self.recipe.corpus} is usable; {self.workspace.root / SKIPPED} "
                f"says why. The first: {self.skipped[0].cause}"
            )

    def _skip(self, skipped: Skipped) -> None:
        if self.strict:
            raise ProsodyError(skipped.cause)
        self.skipped.append(skipped)


def _untimed(entries: Iterable[Entry], measured: Measured) -> Measured:
    return {entry: measured[entry] for entry in entries if not entry.textgrid}


def _by_speaker(entries: Iterable[Entry]) -> dict[str, list[Entry]]:
    grouped = defaultdict(list)
    for entry in entries:
        grouped[entry.speaker].append(entry)
    return grouped


def _claim(out: Path, recipe: Recipe) -> None:
    inputs.note([recipe.aligner])
    for aligner in filter(None, (out / ALIGNER, recipe.train_aligner)):
        inputs.refuse(aligner)
    folders = {path.parent for entry in recipe.listing.entries for path in entry.sources}
    inputs.claim(out, filter(None, (*folders, recipe.hints.alignments)))
