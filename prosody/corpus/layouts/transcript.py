"""AISHELL-1's layout: one transcript file of `id word word` lines, or of `id:text` as in JSUT."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.layouts.cells import retabbed
from prosody.corpus.layouts.listing import Batch, Entry
from prosody.corpus.layouts.rows import Lines, Row, holds_text, pair_rows, read_tables
from prosody.corpus.layouts.script import CHARACTER, is_mandarin, pinyin_length
from prosody.corpus.layouts.tree import Tree, is_style

_NUMBERED = re.compile(r"\d{3}")
_BEFORE_COLON = re.compile(r"\s*([\w./-]+) ?[:：](?![/\\]|\d\d\b)\s*(.*)", re.A)


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read every text file whose lines start with the names of recordings."""

    def parse(table: Path, lines: Lines) -> Batch:
        batch = pair_rows(tree, table, id_rows(lines))
        texts = [item.text for item in batch if isinstance(item, Entry)]
        return batch if holds_text(table, texts[:200]) else []

    return read_tables([*tree.tables(".txt", ".trn", ".tsv"), *tree.named("text")], encoding, parse)


def id_rows(lines: Lines) -> list[Row]:
    """Parse `id text` or `id:text`. A line with no id holds the pinyin of the one before."""
    rows: list[Row] = []
    has_colons = 2 * sum(bool(_BEFORE_COLON.match(line)) for _, line in lines) >= len(lines)
    for number, line in retabbed(lines):
        match = _BEFORE_COLON.match(line) if has_colons else None
        name, *text = match.groups() if match else line.split(maxsplit=1)
        if rows and rows[-1].pinyin is None and _is_pinyin_of(rows[-1], name, line):
            rows[-1] = rows[-1]._replace(pinyin=_without_remarks(line))
        else:
            rows.append(Row(number, name, _without_remarks("".join(text))))
    return rows


def _without_remarks(text: str) -> str:
    """Drop further columns, unless they go on in Mandarin."""
    first, _, rest = text.strip().partition("\t")
    return f"{first} {rest}" if rest and is_mandarin(rest) and not is_style(rest) else first


def _is_pinyin_of(row: Row, first_word: str, line: str) -> bool:
    if CHARACTER.search(line) or _NUMBERED.search(first_word):
        return False
    return bool(CHARACTER.search(row.text)) and (line[0].isspace() or pinyin_length(line) > 0)
