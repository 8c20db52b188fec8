"""Which TextGrid belongs to which sentence."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from prosody.corpus.layouts.listing import Entry
from prosody.corpus.layouts.tree import Index, Tree, fold
from prosody.errors import ProsodyError

GRID_SUFFIXES = (".textgrid", ".interval")


def attach(entries: list[Entry], tree: Tree, alignments: Path | None) -> list[Entry]:
    """Give each entry its TextGrid: that under `alignments`, its layout's, or that beside it."""
    beside = Index(tree.files(*GRID_SUFFIXES))
    given = _under(alignments, entries, tree) if alignments is not None else [None] * len(entries)
    attached = []
    for entry, grid in zip(entries, given, strict=True):
        grid = grid or entry.textgrid or beside.beside(entry.audio.parent, entry.audio.stem)
        sources = (entry.audio, *entry.sources, *([grid] if grid else []))
        attached.append(replace(entry, textgrid=grid, sources=sources))
    return attached


def _under(alignments: Path, entries: list[Entry], tree: Tree) -> list[Path | None]:
    if not alignments.is_dir():
        raise ProsodyError(f"{alignments} is not a folder. Give a folder of X.TextGrid files.")
    grids = Index(Tree(alignments).files(*GRID_SUFFIXES))
    speakers = {fold(entry.speaker) for entry in entries}

    def find(entry: Entry, stem: str) -> Path | None:
        folder = entry.audio.parent
        if folder.is_relative_to(tree.root) and (
            mirrored := grids.beside(alignments / folder.relative_to(tree.root), stem)
        ):
            return mirrored
        namesakes = grids.namesakes(stem)
        if len(tree.audio_index.namesakes(stem)) <= 1 and len(namesakes) == 1:
            owner = fold(namesakes[0].parent.name)
            if owner == fold(entry.speaker) or owner not in speakers:
                return namesakes[0]
        return grids.under([entry.speaker], stem)

    found = [find(entry, entry.audio.stem) or find(entry, entry.id) for entry in entries]
    if not any(found):
        example = Path(entries[0].speaker, f"{entries[0].audio.stem}.TextGrid")
        raise ProsodyError(
            f"{alignments} has no TextGrid for any recording in {tree.root}. "
            f"Name them like {example}, or leave out the alignments."
        )
    return found
