"""A file list: `id|text`, `path|speaker|text`, `path|speaker|language|text` and their kin."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from prosody.corpus.layouts.cells import (
    SPEAKER_HEADING,
    Columns,
    Records,
    find_header,
    place_of,
    tabulated,
    to_rows,
)
from prosody.corpus.layouts.columns import Column, full_rows, mostly, speaker_column, text_columns
from prosody.corpus.layouts.listing import Batch, Entry, Hints
from prosody.corpus.layouts.rows import Lines, find_audio, holds_text, pair_rows, read_tables
from prosody.corpus.layouts.tags import language_code
from prosody.corpus.layouts.tree import Tree, fold

_SAMPLED_ROWS = 200
_LEFT_OUT = re.compile(r"(?i)invalidated\.tsv|.*\.book\.tsv")


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read every table that has a column of recordings and one of text."""
    tables = tree.tables(".csv", ".list", ".tsv", ".txt", ".psv")
    tables = [table for table in tables if not _LEFT_OUT.fullmatch(table.name)]
    tables.sort(key=lambda table: table.stem.lower() != "metadata")
    return read_lists(tree, tables, encoding)


def read_lists(tree: Tree, tables: Iterable[Path], encoding: str | None) -> Iterator[Batch]:
    """Read these tables, with a header or without."""

    def parse(table: Path, lines: Lines) -> Batch:
        for delimiter, records in tabulated(lines):
            assumed: list[str] = []
            if header := find_header(records):
                headings = records[len(records) - len(header[1]) - 1][1]
                columns, records = _as_hinted(header[0], headings, tree.hints, table), header[1]
            elif inferred := _infer(tree, table, records, assumed):
                columns = _as_hinted(inferred, records[0][1], tree.hints, table)
            else:
                continue
            batch = pair_rows(tree, table, to_rows(records, columns, delimiter))
            return [
                replace(item, assumed=(*assumed, *item.assumed))
                if isinstance(item, Entry)
                else item
                for item in batch
            ]
        return []

    return read_tables(tables, encoding, parse)


def _as_hinted(columns: Columns, headings: Sequence[str], hints: Hints, table: Path) -> Columns:
    place = partial(place_of, headings=headings, width=columns.width, table=table)
    if hints.text_column:
        columns = columns._replace(text=place(hints.text_column))
        if columns.pinyin == columns.text:
            columns = columns._replace(pinyin=None)
    if hints.speaker_column:
        columns = columns._replace(speaker=place(hints.speaker_column))
    return columns._replace(speaker=None) if columns.speaker == columns.text else columns


def _infer(tree: Tree, table: Path, records: Records, assumed: list[str]) -> Columns | None:
    """Tell the columns of a table without a header by what they hold, and note each guess."""
    width, rows = full_rows(records)
    if not rows:
        return None

    def recordings(index: int) -> int:
        return len({find_audio(tree, table, cells[index]) for cells in sample} - {None})

    sample = rows[:: len(rows) // _SAMPLED_ROWS + 1]
    columns = list(zip(*sample, strict=True))
    audio = max(range(len(columns)), key=recordings)
    if not recordings(audio):
        # Only a few of the recordings are there, or speakers share all their file names.
        audio = 0
        if not any(find_audio(tree, table, cells[0], cells[1]) for cells in rows):
            return None
    others = {index: column for index, column in enumerate(columns) if index != audio}
    texts, pinyin = text_columns(others, audio)
    if not texts or not holds_text(table, columns[texts[0]]):
        return None
    text = texts[0]
    if SPEAKER_HEADING.fullmatch(fold("".join(records[0][1][text : text + 1]))):
        return None
    if len(texts) > 1 and not tree.hints.text_column:
        assumed.append(
            f"Assumed that column {text + 1} of {table} is the text, and not column "
            f"{texts[1] + 1}; --text-column N settles it."
        )
    rest = {index: column for index, column in others.items() if index not in (*texts, pinyin)}
    language = next((index for index in rest if mostly(language_code, rest[index])), None)
    speaker = speaker_column(rest, columns[text], columns[audio])
    doubtful = next((x for x in rest if x != language and not _is_measured(rest[x])), None)
    if speaker is not None and not audio + 1 == speaker < text:
        found = [find_audio(tree, table, name) for name in columns[audio]]
        if _is_overruled(tree, columns[speaker], found):
            speaker, doubtful = None, speaker
    shown = doubtful if speaker is None else speaker
    if shown is not None and not tree.hints.speaker_from:
        claim = "is not the speaker" if speaker is None else "is the speaker"
        assumed.append(
            f"Assumed that column {shown + 1} of {table} ({columns[shown][0][:20]!r}) {claim}; "
            f"--speaker-from folder or --speaker-from column:{shown + 1} settles it."
        )
    return Columns(width, audio, text, speaker, pinyin, language)


def _is_measured(column: Column) -> bool:
    return not any(column) or mostly(re.compile(r"-?\d*[.,]\d+|.{20,}").fullmatch, column)


def _is_overruled(tree: Tree, names: Column, found: list[Path | None]) -> bool:
    """Whether folders part the speakers, and a column would put several of them together."""
    folders = defaultdict(set)
    for name, audio in zip(names, found, strict=True):
        if audio is not None:
            folders[name].add(tree.speaker_of(audio))
    if all(fold(name) in map(fold, own) for name, own in folders.items()):
        return False
    if len(set().union(*folders.values())) == 1:
        # A list of one speaker's own, among those of others.
        is_in_names = all(x.stem.startswith(tree.speaker_of(x)) for x in found if x)
        return len(tree.speakers) > 1 and (len(folders) == 1 or is_in_names)
    return 2 * sum(len(own) > 1 for own in folders.values()) > len(folders)
