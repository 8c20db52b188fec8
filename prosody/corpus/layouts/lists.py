"""A file of texts to predict: plain lines, SSML documents, JSON, or a list with ids."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from pathlib import Path

from prosody.corpus.layouts.festvox import prompt_rows
from prosody.corpus.layouts.ids import named_lines
from prosody.corpus.layouts.labels import split_labels
from prosody.corpus.layouts.listing import Hints
from prosody.corpus.layouts.manifest import parse_objects, text_row
from prosody.corpus.layouts.rows import Lines, Row, filled
from prosody.corpus.layouts.sheets import table_rows
from prosody.corpus.layouts.tags import without_directions
from prosody.errors import ProsodyError
from prosody.text import quote
from prosody.text.ssml import is_ssml, whole_elements


def read_list(path: Path, text: str, hints: Hints, notes: list[str]) -> list[Row]:
    """Return a file's texts with their ids and speakers, and add to the notes."""
    lines = [(number, line) for number, line in whole_elements(text) if line.strip()]
    rows = [Row(number, "", line.strip()) for number, line in lines]
    if hints.whole_lines or all(
        is_ssml(row.text) and row.text[0] + row.text[-1] == "<>" for row in rows
    ):
        return rows
    listed = filled(lines)
    rows = (
        _objects(path, listed, hints)
        or _with_broken(prompt_rows(listed), listed, "(")
        or table_rows(path, listed, hints, notes)
        or named_lines(listed, hints, notes)
        or rows
    )
    used = {row.line for row in rows}
    if comments := [line for n, line in lines if n not in used and line.lstrip().startswith("#")]:
        notes.append(f"Left out {quote(comments)} as comments; --whole-lines reads them.")
    if not any(row.speaker for row in rows):
        rows = labelled_rows(rows, hints, notes)
    directions: list[str] = []
    for at, row in enumerate(rows):
        if not is_ssml(row.text):
            is_script = row.name or row.speaker or hints.brackets != "auto"
            said, removed = (
                without_directions(row.text, hints.brackets) if is_script else (row.text, [])
            )
            rows[at] = row._replace(text=" ".join(said.split()) if "\n" in said else said.strip())
            directions += removed
    if directions and hints.brackets == "auto":
        notes.append(f"Left out {quote(directions)} as directions; --brackets spoken keeps them.")
    return rows


def _objects(path: Path, lines: Lines, hints: Hints) -> list[Row]:
    """Read JSON: an object a line, an array of objects or of texts, or texts by their ids."""
    whole = None
    if lines and re.match(r"\s*[\[{]", lines[0][1]):
        with suppress(ValueError, RecursionError):
            whole = json.loads("\n".join(line for _, line in lines), strict=False)
    if (
        isinstance(whole, dict)
        and len(arrays := [x for x in whole.values() if isinstance(x, list)]) == 1
    ):
        whole = whole if "text" in whole else arrays[0]
    if isinstance(whole, list) and whole and all(isinstance(each, str) for each in whole):
        return [Row(number, "", each) for number, each in enumerate(whole, 1)]
    objects, _ = parse_objects(path, lines if whole is None else [(1, json.dumps(whole))])
    rows = [text_row(number, each, hints) for number, each in objects.items()]
    if any(row.text for row in rows):
        return rows if whole else _with_broken(rows, lines, "{")
    if isinstance(whole, dict) and whole and all(isinstance(x, str) for x in whole.values()):
        return [Row(number, *item) for number, item in enumerate(whole.items(), 1)]
    if (
        2 * len(objects) > len(lines)
        or (whole and objects)
        or path.suffix.lower() in (".json", ".jsonl")
    ):
        fields = quote(name for each in objects.values() for name in each)
        cure = f"Give one of {fields} as --text-column." if fields else "Check that it is whole."
        raise ProsodyError(f"{path} has no JSON object with a text. {cure}")
    return []


def _with_broken(rows: list[Row], lines: Lines, opening: str) -> list[Row]:
    """Keep a broken line with no text, so that it is reported. A few such rows make no list."""
    if not rows or 2 * sum(line.lstrip()[0] == opening for _, line in lines) < len(lines):
        return []
    broken = {n for n, line in lines if line.lstrip()[0] not in "#;/[]"} - {x.line for x in rows}
    return sorted(rows + [Row(number, "", "") for number in broken])


def labelled_rows(rows: list[Row], hints: Hints, notes: list[str]) -> list[Row]:
    """Take off labels such as `Anna:`. Among lines without ids, one holds up to the next."""
    done, speaker = [], ""
    labelled = split_labels([row.text for row in rows], hints, notes)
    for row, (label, text) in zip(rows, labelled, strict=True):
        speaker = label or ("" if row.name else speaker)
        if text or row.name or not label:
            done.append(row._replace(text=text, speaker=speaker))
    return done
