"""A table of texts to predict. With no recordings to go by, its columns are told by their cells."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from prosody.corpus.layouts.cells import (
    DELIMITERS,
    LATEST_HEADER,
    Columns,
    Records,
    are_spaced,
    headed,
    place_of,
    split_cells,
    to_rows,
)
from prosody.corpus.layouts.columns import Column, full_rows, mostly, speaker_column, text_columns
from prosody.corpus.layouts.ids import NAME, are_ids, is_sure
from prosody.corpus.layouts.listing import Hints
from prosody.corpus.layouts.passages import ends_sentence
from prosody.corpus.layouts.rows import Lines, Row, is_sentence
from prosody.corpus.layouts.tree import fold
from prosody.errors import ProsodyError
from prosody.text import quote

_SUFFIXES = (".csv", ".tsv", ".psv")
_CODED = re.compile(r"[\d_/]")
_TIME = re.compile(r"\d*(?:[:.]\d+)+")
_SAMPLED_ROWS = 200
_MOST_WORDS_IN_HEADING = 4


class _Table(NamedTuple):
    """One way to read the lines. Of several, the one with most `proof` is taken."""

    proof: tuple[bool, bool]
    delimiter: str
    records: Records
    columns: Columns
    notes: list[str]


def table_rows(path: Path, lines: Lines, hints: Hints, notes: list[str]) -> list[Row]:
    """Return the rows of a table, or none if the lines are not one, and add to the notes."""
    is_sheet = path.suffix.lower() in _SUFFIXES
    is_asked = bool(hints.text_column or hints.speaker_column or hints.header)
    tables, errors = [], []
    for delimiter in DELIMITERS:
        if any(delimiter in line for _, line in lines[: 5 * LATEST_HEADER]):
            try:
                tables += _read(path, lines, delimiter, hints, is_sheet or is_asked)
            except ProsodyError as error:
                errors.append(error)
    if tables:
        table = max(tables, key=lambda table: table.proof)
        notes += table.notes
        return list(_rows(table, dict(lines)))
    if errors and (is_sheet or is_asked):
        raise errors[0]
    if lines and (is_sheet or hints.header):
        return _one_column(path, lines, hints)
    if is_asked:
        raise ProsodyError(f"{path} is no table, so it has no columns to name.")
    return []


def _read(path: Path, lines: Lines, delimiter: str, hints: Hints, is_sheet: bool) -> list[_Table]:
    records = split_cells(lines, delimiter)
    is_prose = delimiter in ",;" and are_spaced(lines, delimiter)
    notes: list[str] = []
    headings, records = _header(records, hints, is_sheet, is_prose, notes)
    width, rows = full_rows([(number, cells) for number, cells in records if cells[0][:1] != "#"])
    if headings:
        width = len(headings)
        rows = [[*cells, *[""] * width][:width] for _, cells in records if len(cells) > 1]
        if not rows:
            raise ProsodyError(f"{path} has headings, and no rows under them.")
    # Tabs may only indent paragraphs, or the pinyin under each sentence.
    elif delimiter == "\t" and 2 * sum(not cells[0] for cells in rows) >= len(rows):
        return []
    if width < 2 or not rows or 2 * len(rows) < len(records) - 2 * (len(rows) > 1):
        return []
    cells: dict[int, Column] = dict(enumerate(zip(*rows[:_SAMPLED_ROWS], strict=True)))
    is_marked = delimiter not in ",;"
    is_table = bool(headings) or is_marked or (is_sheet and not is_prose)
    columns = _columns(path, cells, headings, hints, is_table, notes)
    if columns is None and headings:
        raise ProsodyError(f"{path} has no column of text. Name it with --text-column.")
    if columns is None:
        return []
    columns = columns._replace(width=width)
    ids = columns.audio is not None and are_ids(cells[columns.audio])
    # The comma of 1,000 parts no columns.
    is_number = delimiter == "," and all(re.match(r"\d{1,3},\d{3}\b", x) for _, x in lines)
    has_names = columns.audio is not None or columns.speaker is not None
    is_sure_table = headings or ids or (is_table and (is_sheet or has_names)) or hints.text_column
    if is_number or not (
        is_sure_table or (not is_prose and _repeats(cells[0]) and cells[0][0].isascii())
    ):
        return []
    return [_Table((bool(headings), ids), delimiter, records, columns, notes)]


def _header(
    records: Records, hints: Hints, is_sheet: bool, is_prose: bool, notes: list[str]
) -> tuple[list[str], Records]:
    """Return the headings, if there are any, and the rows under them."""
    given = {fold(x) for x in (hints.text_column, hints.speaker_column, hints.id_column) if x}
    is_first = True
    for at, (number, cells) in enumerate(records[: LATEST_HEADER * (hints.header is not False)]):
        if sum(map(bool, cells)) < 2:
            continue
        known = {
            *headed(cells),
            *(n for n, x in enumerate(cells) if fold(x) in given and not x.isdigit()),
        } - {None}
        below = [row for _, row in records[at + 1 :][:_SAMPLED_ROWS]]
        is_apart = not is_prose or (is_sheet and bool(known))
        may_be = is_first and is_apart and all(map(_is_like_heading, cells))
        is_named = len(known) > 1 or (is_first and hints.header) or (may_be and known)
        if not below and not (is_sheet and is_named):
            break
        if is_named or (may_be and _differs(cells, below, is_sheet)):
            if not is_named:
                notes.append(f"Assumed that line {number} is headings; --header no reads it.")
            if at:
                title = " ".join(records[0][1]).strip()
                notes.append(f"Left out what stands above the headings: {title[:40]!r}.")
            return cells, records[at + 1 :]
        is_first = False
    return [], records


def _is_like_heading(cell: str) -> bool:
    is_short = len(cell.split()) <= _MOST_WORDS_IN_HEADING
    return is_short and not re.search(r"[\d/?!。？！]|...\.", cell)


def _differs(cells: Sequence[str], below: Sequence[Sequence[str]], is_sheet: bool) -> bool:
    """Whether the rows under this one all have a number, or a sentence, where it has none."""
    columns = list(zip(*(row for row in below if len(row) >= len(cells)), strict=False))
    has_numbers = any(
        all(re.search(r"\d", x) and NAME.fullmatch(x) for x in column) for column in columns
    )
    has_sentences = any(all(map(ends_sentence, column)) for column in columns)
    return not any(map(ends_sentence, cells[1:])) and (has_numbers or (is_sheet and has_sentences))


def _columns(
    path: Path,
    cells: dict[int, Column],
    headings: Sequence[str],
    hints: Hints,
    is_table: bool,
    notes: list[str],
) -> Columns | None:
    """Take each column from the hints, else from the headings, else from what it holds."""
    name, text, speaker, _ = headed(headings)
    if name is not None and name != text and mostly(ends_sentence, cells[name]):
        name = None
    elif (
        name is not None
        and speaker is None
        and fold(headings[name]) == "name"
        and _are_people(cells[name])
    ):
        name, speaker = None, name
    has_ids = hints.id_column != "none"
    name, text, speaker = (
        place_of(given, headings, len(cells), path) if given else known
        for given, known in zip(
            (has_ids and hints.id_column, hints.text_column, hints.speaker_column),
            (name if has_ids else None, text, speaker),
            strict=True,
        )
    )
    name, speaker = (None if each == text else each for each in (name, speaker))
    rest = {n: x for n, x in cells.items() if n not in (name, text, speaker) and any(x)}
    guesses = []
    if name is None and has_ids:
        name = _id_column(rest, is_table and not headings)
        if name is not None and not are_ids(rest.pop(name)) and not _CODED.search(cells[name][0]):
            guesses.append((name, "ids", "--id-column none"))
    if text is None:
        texts, _ = text_columns(rest, name or 0)
        if not texts:
            return None
        del rest[text := texts[0]]
        if len(texts) > 1 or (name is None and not headings):
            guesses.append((text, "the text", "--text-column N"))
    if speaker is None and not headings and hints.speaker_from not in ("one", "id"):
        speaker = speaker_column(rest, cells[text], cells[text if name is None else name])
        if speaker is not None:
            del rest[speaker]
            guesses.append((speaker, "the speaker", "--speaker-from column:N or one"))
    shown = headings or [column[0] for column in cells.values()]
    notes += [
        f"Assumed that column {n + 1} ({shown[n][:20]!r}) holds {what}; {flag} settles it."
        for n, what, flag in guesses
    ]
    if rest and not hints.text_column:
        notes.append(
            f"Left out the column of {quote(shown[n] for n in rest)}; --text-column, --id-column "
            "and --speaker-from column:N choose columns, and --whole-lines reads them all."
        )
    return Columns(len(cells), name, text, speaker)


def _id_column(columns: dict[int, Column], may_be_words: bool) -> int | None:
    tokens = [
        index
        for index, column in columns.items()
        if mostly(NAME.fullmatch, column)
        and not mostly(_TIME.fullmatch, column)
        and not mostly(ends_sentence, column)
    ]
    found = [index for index in tokens if are_ids(columns[index]) and not _repeats(columns[index])]
    if found or len(columns) < 2 - (0 not in tokens):
        return next(iter(found), None)
    coded = [x for x in tokens if mostly(_CODED.search, columns[x]) and not _repeats(columns[x])]
    is_first = 0 in tokens and not _are_people(columns[0]) and not mostly(is_sentence, columns[0])
    return next(iter(coded), 0 if may_be_words and is_first else None)


def _repeats(column: Column) -> bool:
    return len({*column} - {""}) < 0.8 * sum(map(bool, column))


def _are_people(column: Column) -> bool:
    return _repeats(column) or all(x[:1].isupper() and not _CODED.search(x) for x in column)


def _rows(table: _Table, whole: dict[int, str]) -> Iterator[Row]:
    columns, delimiter = table.columns, table.delimiter
    for number, cells in table.records:
        while len(cells) > columns.width and not cells[-1]:
            cells.pop()
        if cells[0].startswith("# ") or (cells[0].startswith("#") and len(cells) == 1):
            continue
        if len(cells) == 1 and not is_sure(cells[0].split()[0]):
            yield Row(number, "", cells[0])
            continue
        # Nothing but the text can hold a delimiter that was not quoted.
        stop = columns.text + 1 + max(len(cells) - columns.width, 0)
        glue = ", " if ", " in whole[number] and delimiter == "," else delimiter
        cells[columns.text : stop] = [glue.join(cells[columns.text : stop])]
        for row in to_rows([(number, cells)], columns, delimiter):
            is_unnamed = columns.audio is not None and cells[columns.audio :][:1] == [""]
            yield row._replace(name="") if is_unnamed else row


def _one_column(path: Path, lines: Lines, hints: Hints) -> list[Row]:
    """Read a sheet of texts alone, which may be quoted and have a heading."""
    whole = dict(lines)
    records = split_cells(lines, "\t" if path.suffix.lower() == ".tsv" else ",")
    rows = [Row(n, "", x[0] if not any(x[1:]) else whole[n].strip()) for n, x in records]
    is_headed = bool(rows) and headed([rows[0].text])[1] is not None
    return rows[is_headed if hints.header is None else hints.header :]
