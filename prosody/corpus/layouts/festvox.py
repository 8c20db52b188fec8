"""Festvox's layout, which CMU ARCTIC has: `wav/`, and `etc/txt.done.data` of `( id "text" )`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.layouts.listing import Batch, Skipped
from prosody.corpus.layouts.rows import Lines, Row, pair_rows, read_tables
from prosody.corpus.layouts.tree import Tree

_PROMPT = re.compile(r'\s*\(\s*([^\s"]+)\s*["“](.*)["”]\s*\)\s*')
_VOICE = re.compile(r"[a-z]+_[a-z]+_([a-z0-9]+)_(?:arctic|clunits|cg)|cmu_indic_(\w+)")
# Russian voices mark a stressed vowel so.
_STRESS_MARK = re.compile(r"\+(?=[^\W\x00-\x7f])")


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read each voice's prompts. Its `lab` files are used only if given as the alignments."""

    def parse(table: Path, lines: Lines) -> Batch:
        rows = prompt_rows(lines)
        if 2 * len(rows) <= len(lines):
            return []
        match = next(filter(None, map(_VOICE.match, table.absolute().parts[-2:-4:-1])), None)
        speaker = (match[1] or match[2]) if match else ""
        parsed = {row.line for row in rows}
        named = (row._replace(speaker=speaker) for row in rows)
        return pair_rows(tree, table, named) + [
            Skipped(table, f'{table}:{number} is not a prompt. Write it as ( id "text" ).')
            for number, line in lines
            if number not in parsed and not line.startswith(";")
        ]

    tables = sorted(tree.tables(".data"), key=lambda table: table.name.lower() != "txt.done.data")
    return read_tables(tables, encoding, parse)


def prompt_rows(lines: Lines) -> list[Row]:
    """Parse the lines that are prompts."""
    return [
        Row(number, match[1], _STRESS_MARK.sub("", re.sub(r"\\(.)", r"\1", match[2])))
        for number, line in lines
        if (match := _PROMPT.fullmatch(line))
    ]
