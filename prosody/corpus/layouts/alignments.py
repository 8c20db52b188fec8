"""Which TextGrid belongs to which sentence."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from prosody.corpus.layouts.listing import Entry
from prosody.corpus.layouts.tree import Index, Tree, fold
from prosody.errors import ProsodyError

GRID_SUFFIXES = (".textgrid", ".interval")

_TIMED = re.compile(
    rb"(?m)\A\W*?\d[\d.]*[ \t]+\d[\d.]*[ \t]+\S.*\s+\d[\d.]*[ \t]+\d|^#\s+\d[\d.]*\s+\d+\s"
)


def is_timed(path: Path) -> bool:
    """Whether a file holds HTK's, Festival's or Audacity's timed labels, and not a sentence."""
    with suppress(OSError), path.open("rb") as file:
        return bool(_TIMED.search(file.read(2000).replace(b"\0", b"").replace(b"\r", b"\n")))
    return False


def attach(entries: list[Entry], tree: Tree, alignments: Path | None) -> list[Entry]:
    """Give each entry its TextGrid: that under `alignments`, its layout's, or that beside it."""
    beside = Index(tree.files(*GRID_SUFFIXES))
    labels = Index(tree.files(".lab"))
    given = _under(alignments, entries, tree) if alignments is not None else [None] * len(entries)
    attached = []
    for entry, grid in zip(entries, given, strict=True):
        grid = grid or entry.textgrid or beside.beside(entry.audio.parent, entry.audio.stem)
        if grid is None and (lab := labels.beside(entry.audio.parent, entry.audio.stem)):
            grid = lab if lab not in entry.sources and is_timed(lab) else None
        if entry.cut and grid and grid.stem != entry.id:
            grid = None  # Its times are those of the whole recording.
        sources = (entry.audio, *entry.sources, *([grid] if grid else []))
        attached.append(replace(entry, textgrid=grid, sources=sources))
    return attached


def _under(alignments: Path, entries: list[Entry], tree: Tree) -> list[Path | None]:
    files = Tree(alignments)
    grids = Index([*files.files(*GRID_SUFFIXES), *filter(is_timed, files.files(".lab"))])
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

    found = [
        (None if entry.cut else find(entry, entry.audio.stem)) or find(entry, entry.id)
        for entry in entries
    ]
    is_source = any(path.is_relative_to(alignments) for x in entries for path in x.sources)
    if not any(found) and not is_source and not any(entry.passages for entry in entries):
        example = Path(entries[0].speaker, f"{entries[0].audio.stem}.TextGrid")
        raise ProsodyError(
            f"{alignments} has no TextGrid for any recording in {tree.root}. "
            f"Name them like {example}, or leave out the alignments."
        )
    return found
