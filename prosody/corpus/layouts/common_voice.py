"""Common Voice's layout: `validated.tsv` and `clips/*.mp3`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.layouts.cells import DELIMITERS, find_header, split_cells, to_rows
from prosody.corpus.layouts.listing import Batch, Entry, Skipped
from prosody.corpus.layouts.rows import Lines, pair_rows, read_tables
from prosody.corpus.layouts.tree import Tree
from prosody.errors import ProsodyError


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read the validated clips. The speaker is the `client_id`."""

    def parse(table: Path, lines: Lines) -> Batch:
        for delimiter in DELIMITERS:
            if find_header(split_cells(lines[:10], delimiter)) and (
                header := find_header(split_cells(lines, delimiter))
            ):
                columns, records = header
                batch = pair_rows(tree, table, to_rows(records, columns, delimiter))
                return batch + _unvalidated(tree, table, batch)
        raise ProsodyError(f"{table} has no header row with client_id, path and sentence. Add it.")

    return read_tables(tree.named("validated.tsv"), encoding, parse)


def _unvalidated(tree: Tree, table: Path, batch: Batch) -> Batch:
    """The other tables of a release have these clips, but nobody confirmed their texts."""
    listed = {item.audio if isinstance(item, Entry) else item.path for item in batch}
    clips = table.with_name("clips").parts
    return [
        Skipped(audio, f"{audio} is not in {table.name}. Add it there if its text is right.")
        for audio in tree.audio
        if audio.parts[:-1] == clips and audio not in listed
    ]
