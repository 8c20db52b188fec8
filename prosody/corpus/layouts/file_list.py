"""A file list: `id|text`, `path|speaker|text`, `path|speaker|language|text` and their kin."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from prosody.corpus.layouts.cells import (
    DELIMITERS,
    Columns,
    Records,
    find_header,
    split_cells,
    to_rows,
)
from prosody.corpus.layouts.listing import Batch
from prosody.corpus.layouts.rows import Lines, find_audio, is_heading, pair_rows, read_tables
from prosody.corpus.layouts.script import CHARACTER, is_about_as_long, pinyin_length
from prosody.corpus.layouts.tree import Tree

_NO_SPEAKER = re.compile(r"(?i)(?:zh|en|ja|jp|ko|yue|cmn)(?:[-_][a-z]+)?|\d*\.\d+|.*/.*")
_SAMPLED_ROWS = 200
_WIDEST = 32
_LONGEST_SPEAKER = 130

_Column = Sequence[str]


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read every table that has a column of recordings and one of Mandarin."""

    def parse(table: Path, lines: Lines) -> Batch:
        for delimiter in DELIMITERS:
            if 2 * sum(delimiter in line for _, line in lines) < len(lines) - 2:
                continue
            records = split_cells(lines, delimiter)
            columns, records = find_header(records) or (_infer(tree, table, records), records)
            if columns is not None:
                return pair_rows(tree, table, to_rows(records, columns, delimiter))
        return []

    tables = tree.tables(".csv", ".list", ".tsv", ".txt", ".psv")
    tables = [table for table in tables if table.name.lower() != "invalidated.tsv"]
    tables.sort(key=lambda table: table.stem.lower() != "metadata")
    return read_tables(tables, encoding, parse)


def _infer(tree: Tree, table: Path, records: Records) -> Columns | None:
    """Tell the columns of a table without a header by what they hold."""
    rows = [cells for _, cells in records if len(cells) > 1 and not is_heading(cells[0])]
    if not rows:
        return None
    widths = Counter(map(len, rows))
    # Delimiters inside texts make some rows wider than the table.
    width = min(each for each, count in widths.items() if 5 * count >= max(widths.values()))
    rows = [cells[: min(width, _WIDEST)] for cells in rows if len(cells) >= width]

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
    text, pinyin = _text_and_pinyin(others, audio)
    if text is None:
        return None
    rest = {index: column for index, column in others.items() if index not in (text, pinyin)}
    speaker = next(
        (
            index
            for index, column in rest.items()
            if _names_speakers(column, columns[text])
            and (audio + 1 == index < text or 2 * len(set(column)) <= len(column) + 1)
        ),
        None,
    )
    return Columns(width, audio, text, speaker, pinyin)


def _mostly(test: Callable[..., object], *columns: _Column) -> bool:
    filled = [cells for cells in zip(*columns, strict=True) if all(cells)]
    return 2 * sum(bool(test(*cells)) for cells in filled) >= max(len(filled), 1)


def _text_and_pinyin(columns: Mapping[int, _Column], audio: int) -> tuple[int | None, int | None]:
    written = [index for index, column in columns.items() if _mostly(CHARACTER.search, column)]
    pinyin = next(
        (
            index
            for index in sorted(columns, reverse=True)
            if _mostly(pinyin_length, columns[index])
        ),
        None,
    )
    if not written:
        return pinyin, None
    # The text is the last such column, unless that repeats itself as names and moods do.
    variety = {index: len(set(columns[index])) for index in written}
    varied = [index for index in written if 3 * variety[index] >= max(variety.values())]
    text = varied[-1]
    if text < audio:
        text = max(varied, key=lambda index: len("".join(columns[index])))
    if pinyin is None:
        return text, None
    is_as_varied = 2 * variety[text] > len(set(columns[pinyin]))
    if is_as_varied and _mostly(_reads_as, columns[text], columns[pinyin]):
        return text, pinyin
    return max(text, pinyin), None


def _reads_as(text: str, pinyin: str) -> bool:
    return is_about_as_long(pinyin_length(pinyin), len(CHARACTER.findall(text)))


def _names_speakers(column: _Column, texts: _Column) -> bool:
    def is_name(cell: str, text: str) -> bool:
        # LJSpeech's lists have each text twice: as written, and with its numbers spelt out.
        shared = set(cell) & set(text)
        is_copy = 2 * len(shared) >= len(set(cell)) and 3 * len(cell) > len(text)
        is_copy = is_copy and len(set(column)) >= len(set(texts))
        return len(cell) <= _LONGEST_SPEAKER and not is_copy and not _NO_SPEAKER.fullmatch(cell)

    return _mostly(is_name, column, texts)
