"""LibriSpeech's layout, `reader/chapter/X.trans.txt`, and LibriTTS's, with `X.trans.tsv`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.decoding import read_texts
from prosody.corpus.layouts.cells import retabbed
from prosody.corpus.layouts.listing import Batch, Entry, Skipped
from prosody.corpus.layouts.rows import Lines, Row, pair_rows, read_tables
from prosody.corpus.layouts.transcript import id_rows
from prosody.corpus.layouts.tree import Tree

_READER_IN_ID = re.compile(r"\d+(?=[-_]\d+[-_]\d+)")


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read each chapter's `id TEXT` lines."""

    def parse(table: Path, lines: Lines) -> Batch:
        rows = id_rows(lines)
        return pair_rows(tree, table, (row._replace(speaker=_reader(row.name)) for row in rows))

    return read_tables(tree.ending(".trans.txt"), encoding, parse)


def read_libritts(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read the normalised texts: the last column of a chapter's table, or `X.normalized.txt`."""

    def parse(table: Path, lines: Lines) -> Batch:
        cells = ((number, line.strip().split("\t")[:3]) for number, line in retabbed(lines))
        rows = (Row(n, name, "".join(texts[-1:]), _reader(name)) for n, (name, *texts) in cells)
        return pair_rows(tree, table, rows)

    yield from read_tables(tree.ending(".trans.tsv"), encoding, parse)
    files = {
        path: audio
        for path in tree.ending(".normalized.txt")
        if (audio := tree.audio_index.beside(path.parent, Path(path.stem).stem)) in tree.unclaimed
        and audio is not None
    }
    batch: Batch = []
    for path, text in read_texts(files, encoding).items():
        audio = files[path]
        if isinstance(text, str):
            speaker = _reader(audio.stem) or tree.speaker_of(audio)
            batch.append(Entry(audio.stem, speaker, audio, text, sources=(path,)))
        else:
            batch.append(Skipped(audio, str(text)))
    yield batch


def _reader(name: str) -> str:
    match = _READER_IN_ID.match(name)
    return match[0] if match else ""
