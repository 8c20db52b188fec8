"""Kaldi's data folder: `wav.scp`, `text` and `utt2spk`."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.decoding import read_lines
from prosody.corpus.layouts.listing import Batch, Skipped
from prosody.corpus.layouts.rows import Lines, Row, find_audio, is_heading, pair_rows, read_tables
from prosody.corpus.layouts.tree import Tree
from prosody.errors import ProsodyError


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read each folder with a `wav.scp`. A command in it is never run."""

    def parse(scp: Path, lines: Lines) -> Batch:
        text, utt2spk, segments = map(scp.with_name, ("text", "utt2spk", "segments"))
        if not text.is_file():
            return []
        if segments.is_file():
            raise ProsodyError(
                f"{segments} cuts long recordings into sentences, which is not supported. "
                "Save each sentence as a file of its own, and list those in wav.scp."
            )
        also = [utt2spk] if utt2spk.is_file() else []
        speakers = _by_id(read_lines(utt2spk, encoding)) if also else {}
        texts = _by_id(read_lines(text, encoding))
        rows = []
        skipped: Batch = []
        for key, (number, name, source) in _by_id(lines).items():
            _, _, sentence = texts.pop(key, (0, "", ""))
            if source.endswith("|"):
                cause = f"{scp}:{number} is a command, which is never run. Give {name}'s file."
                skipped.append(Skipped(find_audio(tree, scp, name) or scp, cause))
            elif not is_heading(name) or find_audio(tree, scp, source):
                _, _, speaker = speakers.get(key, (0, "", ""))
                rows.append(Row(number, source.strip("\"'"), sentence, speaker, id=name))
        skipped.extend(
            Skipped(text, f"{text}:{number} has no recording. Add {name} to {scp.name}.")
            for number, name, _ in texts.values()
            if not is_heading(name)
        )
        return pair_rows(tree, scp, rows, (text, scp, *also)) + skipped

    return read_tables(tree.named("wav.scp"), encoding, parse)


def _by_id(lines: Lines) -> dict[str, tuple[int, str, str]]:
    """Return (line number, id, value) by id, whatever its width."""
    table = {}
    for number, line in lines:
        name, *value = line.split(maxsplit=1)
        key = unicodedata.normalize("NFKC", name)
        table[key] = number, name, "".join(value).strip()
    return table
