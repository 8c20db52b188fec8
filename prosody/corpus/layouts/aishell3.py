"""AISHELL-3's layout: `content.txt`, and `label_train-set.txt` with the breaks."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.layouts.cells import retabbed
from prosody.corpus.layouts.listing import Batch
from prosody.corpus.layouts.rows import Lines, Row, pair_rows, read_tables
from prosody.corpus.layouts.script import CHARACTER, pinyin_length
from prosody.corpus.layouts.transcript import id_rows
from prosody.corpus.layouts.tree import Tree

_SPEAKER_IN_ID = re.compile(r"SSB\d{4}(?=\d{4})")
_BREAKS = str.maketrans({"%": "#1", "％": "#1", "$": "#3", "＄": "#3"})
_LAST_BREAK = re.compile(r"#3(?=\W*$)")


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read the labelled sentences, and then those that only `content.txt` has."""

    def parse(table: Path, lines: Lines) -> Batch:
        if table.name.lower() == "content.txt":
            rows = [_unzip(row) for row in id_rows(lines)]
        else:
            rows = [_labelled(number, line) for number, line in retabbed(_uncommented(lines))]
        if not any(row.pinyin and pinyin_length(row.pinyin) for row in rows):
            return []
        return pair_rows(tree, table, map(_with_speaker, rows))

    labels = [path for path in tree.tables(".txt") if re.fullmatch(r"(?i)label_\w+-set", path.stem)]
    return read_tables([*labels, *tree.named("content.txt")], encoding, parse)


def _uncommented(lines: Lines) -> Lines:
    return [(number, line) for number, line in lines if not line.startswith("#")]


def _unzip(row: Row) -> Row:
    """Part `明 ming2 天 tian1` into characters and pinyin."""
    written: list[str] = []
    spoken: list[str] = []
    for token in row.text.split():
        is_pinyin = token[0].isalpha() and not CHARACTER.search(token)
        (spoken if is_pinyin else written).append(token)
    if not written or not spoken:
        return row
    return row._replace(text="".join(written), pinyin=" ".join(spoken))


def _labelled(number: int, line: str) -> Row:
    """Parse `id|ming2 tian1 % kai1 hui4 $|明天%开会$`: % ends a prosodic word and $ a phrase."""
    name, pinyin, text, *_ = (cell.strip() for cell in re.split(r"[|\t]", f"{line}||"))
    marked = _LAST_BREAK.sub("#4", (text or pinyin).translate(_BREAKS))
    return Row(number, name, marked, pinyin=re.sub("[%$％＄]", " ", pinyin) if text else None)


def _with_speaker(row: Row) -> Row:
    match = _SPEAKER_IN_ID.match(row.name)
    return row._replace(speaker=match[0]) if match else row
