"""Baker's layout (BZNSYP): `Wave`, `ProsodyLabeling` and `PhoneLabeling`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from prosody.corpus.layouts.alignments import GRID_SUFFIXES
from prosody.corpus.layouts.listing import Batch, Entry
from prosody.corpus.layouts.rows import Lines, pair_rows, read_tables
from prosody.corpus.layouts.transcript import id_rows
from prosody.corpus.layouts.tree import Index, Tree

_RANGE_OF_IDS = re.compile(r"\d{6}-\d{6}")


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read two lines a sentence, the text with its breaks and the pinyin, and find its timing."""
    tables = [
        path
        for path in tree.tables(".txt")
        if path.parent.name.lower() == "prosodylabeling" or _RANGE_OF_IDS.fullmatch(path.stem)
    ]

    def parse(table: Path, lines: Lines) -> Batch:
        corpus = table.parent if table.parent == tree.root else table.parent.parent
        grids = Index(
            path
            for path in tree.files(*GRID_SUFFIXES)
            if path.parent.name.lower() == "phonelabeling" and path.is_relative_to(corpus)
        )
        return [
            replace(item, textgrid=next(iter(grids.namesakes(item.id)), None))
            if isinstance(item, Entry)
            else item
            for item in pair_rows(tree, table, id_rows(lines))
        ]

    return read_tables(tables, encoding, parse)
