"""The stage of a preparation that turns long recordings into one clip a sentence."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from prosody.align.aligner import Aligner, bundled_aligner
from prosody.corpus.cache import Measurements, mark_used
from prosody.corpus.cutting.chapters import clock, cut_chapter, needs_cutting
from prosody.corpus.cutting.clips import duration_of, is_whole, write_clips
from prosody.corpus.hashing import digest, stamp
from prosody.corpus.layouts import Cut, Entry, Skipped
from prosody.corpus.layouts.alignments import GRID_SUFFIXES
from prosody.corpus.layouts.discovery import with_unique_ids
from prosody.corpus.layouts.tree import Index, Tree
from prosody.corpus.recipe import Recipe
from prosody.corpus.workers import in_workers, worker_count
from prosody.errors import ProsodyError
from prosody.files import safe_name
from prosody.progress import progress

CLIPS = "clips"


def find_sentences(
    recipe: Recipe, out: Path, measurements: Measurements, jobs: int | None
) -> tuple[list[Entry], list[Skipped]]:
    """Return the corpus as sentences. The `audio` of one that is cut is its clip under `out`."""
    entries: list[Entry] = []
    chapters: list[Entry] = []
    skipped = []
    for entry in recipe.listing.entries:
        (chapters if needs_cutting(entry) else entries).append(entry)
    for item in _cut_chapters(chapters, recipe, measurements, jobs) if chapters else ():
        if isinstance(item, Skipped):
            skipped.append(item)
        else:
            entries.append(item)
    seconds = cache(duration_of)
    for index, entry in enumerate(entries):
        if entry.cut and is_whole(entry.cut, seconds(entry.audio)):
            entries[index] = replace(entry, cut=None)
        elif entry.cut:
            origin = digest(stamp(entry.audio), entry.cut)
            clip = out / CLIPS / safe_name(entry.audio.stem) / f"{origin}.flac"
            entries[index] = replace(entry, audio=clip, origin=origin)
    return with_unique_ids(sorted(entries, key=lambda entry: (entry.speaker, entry.id))), skipped


def make_clips(entries: Sequence[Entry], earlier: Path | None, jobs: int | None) -> dict[Path, str]:
    """Write the clips that neither this folder nor an earlier one has. Return why any failed."""
    missing: dict[Path, dict[Path, Cut]] = defaultdict(dict)
    for entry in entries:
        if entry.cut and earlier and not entry.audio.is_file():
            entry.audio.parent.mkdir(parents=True, exist_ok=True)
            with suppress(OSError):
                os.link(earlier.joinpath(*entry.audio.parts[-3:]), entry.audio)
        if entry.cut and not entry.audio.is_file():
            missing[entry.sources[0]][entry.audio] = entry.cut
    results = in_workers(write_clips, missing.items(), worker_count(missing, jobs))
    faults: dict[Path, str] = {}
    for cuts, result in zip(
        missing.values(), progress(results, "cutting", len(missing)), strict=True
    ):
        faults |= dict.fromkeys(cuts, str(result)) if isinstance(result, ProsodyError) else result
    return faults


def remove_other_clips(out: Path, entries: Sequence[Entry]) -> None:
    """Remove the clips of an earlier preparation that are no longer sentences."""
    wanted = {entry.audio for entry in entries}
    for clip in set((out / CLIPS).glob(f"*/{'[0-9a-f]' * 24}.flac")) - wanted:
        clip.unlink()
        with suppress(OSError):
            clip.parent.rmdir()


def skipped_sentence(entry: Entry, cause: object) -> Skipped:
    """Return why a sentence is left out. A clip is named by its place in the long recording."""
    if entry.cut is None:
        return Skipped(entry.audio, str(cause))
    place = f"{entry.sources[0]} at {clock(entry.cut.start)}, {entry.text[:60]!r}"
    return Skipped(entry.sources[0], f"{place}: {cause}")


def _cut_chapters(
    chapters: Sequence[Entry], recipe: Recipe, measurements: Measurements, jobs: int | None
) -> Iterator[Entry | Skipped]:
    language, hints = recipe.language, recipe.hints
    aligner = (
        Aligner.load(recipe.aligner, language) if recipe.aligner else bundled_aligner(language)
    )
    grids = Index(Tree(hints.alignments).files(*GRID_SUFFIXES) if hints.alignments else ())
    files = [measurements.folder / f"{recipe.sentence_key(entry)}.json" for entry in chapters]
    filters = measurements.mel_filters()
    tasks = (
        (x, aligner, hints.brackets, filters, file) for x, file in zip(chapters, files, strict=True)
    )
    results = in_workers(cut_chapter, tasks, worker_count((x.audio for x in chapters), jobs))
    shown = progress(results, "finding sentences", len(chapters))
    for entry, file, result in zip(chapters, files, shown, strict=True):
        mark_used(file)
        for item in (
            [Skipped(entry.audio, str(result))] if isinstance(result, ProsodyError) else result
        ):
            if isinstance(item, Entry) and item.cut:
                item = replace(item, textgrid=grids.under([item.speaker], item.id))
            yield item
