"""A manifest in JSON Lines, as Hugging Face's audio folders, NeMo and WeNet have."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from prosody.corpus.layouts.listing import Batch, Cut, Hints, Skipped
from prosody.corpus.layouts.rows import Lines, Row, cut_of, pair_rows, read_tables
from prosody.corpus.layouts.tags import language_code
from prosody.corpus.layouts.tree import Tree
from prosody.errors import ProsodyError, unknown_name

Objects = dict[int, dict[str, Any]]
"""A manifest's objects by line, or by their place in an array."""

_AUDIO = (
    "audio_filepath file_name audio_path audio_file wav_path wav audio path filename file".split()
)
_TEXT = "normalized_text text_normalized text transcription transcript sentence txt".split()
_SPEAKER = "speaker speaker_id speaker_name spk spk_id client_id character".split()
_ID = "key id utt_id".split()


def manifests(tree: Tree) -> list[Path]:
    """Return the files that may be manifests."""
    packed = [*tree.ending(".jsonl.gz"), *tree.ending(".json.gz")]
    return [*tree.tables(".jsonl", ".ndjson", ".json", ".list", ".manifest"), *packed]


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read every manifest whose objects name a recording and a text."""
    texts = [tree.hints.text_column] if tree.hints.text_column else _TEXT
    speakers = [tree.hints.speaker_column] if tree.hints.speaker_column else _SPEAKER

    def parse(table: Path, lines: Lines) -> Batch:
        objects, skipped = parse_objects(table, lines)
        names = {name: None for each in objects.values() for name in each}
        if not names.keys() & _AUDIO or not names.keys() & {*_TEXT, *map(str.lower, texts)}:
            return []
        for given in (tree.hints.text_column, tree.hints.speaker_column):
            if given and given.lower() not in names:
                raise ProsodyError(f"{table}: {unknown_name('field', given, names)}")
        rows = []
        for number, each in objects.items():
            try:
                row = Row(number, field(each, _AUDIO), field(each, texts), field(each, speakers))
                cut, code = _cut(each), language_code(field(each, ["language", "lang"]))
                name = field(each, _ID if cut else ["key"])
                if not row.name:
                    raise ValueError("it names no recording")
                rows.append(row._replace(id=name, cut=cut, language=code))
            except ValueError as error:
                skipped.append(Skipped(table, f"{table}:{number} is wrong: {error}. Correct it."))
        return pair_rows(tree, table, rows) + skipped

    return read_tables(manifests(tree), encoding, parse)


def parse_objects(table: Path, lines: Lines) -> tuple[Objects, Batch]:
    """Parse an object a line, or one array of them. A broken line costs only itself."""
    if lines and lines[0][1].lstrip().startswith("["):
        with suppress(ValueError, RecursionError):
            items = enumerate(json.loads("\n".join(line for _, line in lines), strict=False), 1)
            return {place: _lower(item) for place, item in items if isinstance(item, dict)}, []
    objects: Objects = {}
    skipped: Batch = []
    for number, line in lines:
        if line.strip() in ("[", "]") or line.lstrip().startswith(("#", "//")):
            continue
        try:
            objects[number] = _lower(json.loads(line.strip().rstrip(","), strict=False))
        except (ValueError, AttributeError, RecursionError):
            skipped.append(Skipped(table, f"{table}:{number} is not a JSON object. Correct it."))
    return objects, skipped


def field(record: Mapping[str, Any], names: list[str]) -> str:
    """Return the first of these fields that holds a string, a number or a `path`, or else ""."""
    for name in names:
        value = record.get(name.lower())
        if isinstance(value, dict):
            value = value.get("path")
        if isinstance(value, str | int | float) and str(value).strip():
            return str(value).strip()
    return ""


def text_and_id(record: Mapping[str, Any]) -> tuple[str, str]:
    """Return an object's text, and its id or else its recording."""
    return field(record, _TEXT), field(record, [*_ID, *_AUDIO])


def text_row(number: int, record: Mapping[str, Any], hints: Hints) -> Row:
    """Return an object as a text to predict, which needs no recording."""
    text, name = text_and_id(record)
    return Row(
        number,
        field(record, [hints.id_column]) if hints.id_column else name,
        field(record, [hints.text_column]) if hints.text_column else text,
        field(record, [hints.speaker_column] if hints.speaker_column else _SPEAKER),
    )


def _lower(record: Mapping[str, Any]) -> dict[str, Any]:
    return {name.strip().lower(): value for name, value in record.items()}


def _cut(record: Mapping[str, Any]) -> Cut | None:
    """NeMo has an `offset` and a `duration`, and WeNet a `start` and an `end`."""
    if not (start := field(record, ["offset", "start"])):
        return None
    duration = float(field(record, ["duration"]) or math.inf)
    return cut_of(start, field(record, ["end"]) or float(start) + duration)
