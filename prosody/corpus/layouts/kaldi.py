"""Kaldi's data folder: `wav.scp`, `text`, and optionally `utt2spk` and `segments`."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from prosody.corpus.decoding import read_lines
from prosody.corpus.layouts.listing import Batch, Cut, Skipped
from prosody.corpus.layouts.rows import (
    Lines,
    Row,
    cut_of,
    find_audio,
    is_heading,
    pair_rows,
    read_tables,
)
from prosody.corpus.layouts.tree import Tree


class _Line(NamedTuple):
    number: int = 0
    name: str = ""
    value: str = ""


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read each folder with a `wav.scp`. A command in it is never run."""

    def parse(scp: Path, lines: Lines) -> Batch:
        files = text, _, _, segments = tuple(
            map(scp.with_name, ("text", "utt2spk", "spk2utt", "segments"))
        )
        if not text.is_file():
            return []
        texts, speakers, spoken, parts = (
            _by_id(read_lines(path, encoding) if path.is_file() else []) for path in files
        )
        speaker_of = {_key(x): line.name for line in spoken.values() for x in line.value.split()}
        speaker_of |= {key: line.value for key, line in speakers.items()}
        recordings, table = _by_id(lines), segments if parts else scp
        rows = []
        skipped: Batch = []
        for key, (number, name, value) in (parts or recordings).items():
            sentence = texts.pop(key, _Line()).value
            try:
                recording, cut = _segment(value) if parts else (key, None)
                source = recordings[recording]
            except (KeyError, ValueError):
                if not is_heading(name):
                    cause = f"is not an id, a recording of {scp.name}, a start and an end."
                    skipped.append(Skipped(table, f"{table}:{number} {cause} Correct it."))
                continue
            if source.value.endswith("|"):
                cause = f"is a command, which is never run. Give {source.name}'s file."
                audio = find_audio(tree, scp, source.name)
                skipped.append(Skipped(audio or scp, f"{scp}:{source.number} {cause}"))
            elif not is_heading(name) or find_audio(tree, scp, source.value):
                path, speaker = source.value.strip("\"'"), speaker_of.get(key, "")
                rows.append(Row(number, path, sentence, speaker, id=name, cut=cut))
        skipped.extend(
            Skipped(text, f"{text}:{number} has no recording. Add {name} to {table.name}.")
            for number, name, _ in texts.values()
            if not is_heading(name)
        )
        return pair_rows(tree, table, rows, (*filter(Path.is_file, files), scp)) + skipped

    return read_tables(tree.named("wav.scp"), encoding, parse)


def _segment(value: str) -> tuple[str, Cut]:
    """Parse `recording start end [channel]`, where an end of -1 is that of the recording."""
    recording, start, end, *channel = value.replace(",", ".").split()
    last = float("inf") if float(end) == -1 else float(end)
    return _key(recording), cut_of(start, last, int(channel[0]) if channel else None)


def _by_id(lines: Lines) -> dict[str, _Line]:
    table = {}
    for number, line in lines:
        name, *value = line.split(maxsplit=1)
        table[_key(name)] = _Line(number, name, "".join(value).strip())
    return table


def _key(name: str) -> str:
    return unicodedata.normalize("NFKC", name)
