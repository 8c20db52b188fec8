"""Cutting the lines of a table into cells, and finding the columns that a header names."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from prosody.corpus.layouts import script
from prosody.corpus.layouts.rows import AUDIO_HEADING, Lines, Row
from prosody.corpus.layouts.tags import language_code
from prosody.corpus.layouts.tree import fold
from prosody.errors import ProsodyError

DELIMITERS = "|\t,;｜"

Records = list[tuple[int, list[str]]]
"""A table's rows that are not empty, with their line numbers."""

_TEXT_HEADING = re.compile(
    r"(?:normali[sz]ed[ _])?(?:text|sentence|transcript(?:ion)?s?)|words|content|"
    + script.TEXT_HEADING
)
SPEAKER_HEADING = re.compile(
    rf"(?:speaker|spk|client|character|actor|voice)[ _-]?(?:id|name)?|{script.SPEAKER_HEADING}"
)
_PINYIN_HEADING = re.compile(script.READING_HEADING)
_QUOTED = re.compile(r'"(?:[^"]|"")*+"')
_SAVED_ID = re.compile(r'[\w.-]*([,;])|"[\w.-]*"([,;\t|])', re.ASCII)
LATEST_HEADER = 10
_LONGEST_HEADING = 30


class Columns(NamedTuple):
    """Where a table has what, counted from 0, and how many columns it has."""

    width: int
    audio: int | None
    text: int
    speaker: int | None = None
    pinyin: int | None = None
    language: int | None = None


def split_cells(lines: Lines, delimiter: str) -> Records:
    """Cut at the delimiter. Tables with tabs or bars are unquoted, so a lone quote is text."""
    if delimiter in ",;":
        records = _csv_records(lines, delimiter)
    else:
        whole = _with_whole_cells(lines, re.escape(delimiter))
        records = [(number, _unquoted(line.split(delimiter))) for number, line in whole]
    stripped = ((number, [cell.strip() for cell in cells]) for number, cells in records)
    return [(number, cells) for number, cells in stripped if any(cells)]


def tabulated(lines: Lines) -> Iterator[tuple[str, Records]]:
    """Yield each delimiter that most of the lines have, and the table that it makes."""
    for delimiter in DELIMITERS:
        if 2 * sum(delimiter in line for _, line in lines) >= len(lines) - 2:
            yield delimiter, split_cells(lines, delimiter)


def retabbed(lines: Lines) -> Lines:
    """Give back its tabs to a table of ids that a spreadsheet saved with commas or quotes."""
    found = Counter(match[1] or match[2] for _, line in lines if (match := _SAVED_ID.match(line)))
    if 2 * found.total() < len(lines) or not found:
        return lines
    records = split_cells(lines, found.most_common(1)[0][0])
    return [(number, "\t".join(cells)) for number, cells in records]


def find_header(records: Records) -> tuple[Columns, Records] | None:
    """Return the columns that a header row names, and the rows under it."""
    for at, (_, cells) in enumerate(records[:LATEST_HEADER]):
        audio, text, speaker, pinyin = headed(cells)
        if audio is not None and text is not None:
            return Columns(len(cells), audio, text, speaker, pinyin), records[at + 1 :]
    return None


def headed(cells: Sequence[str]) -> tuple[int | None, int | None, int | None, int | None]:
    """Return which of a row's cells head the recording, the text, the speaker and the pinyin."""
    names = [fold(cell[:_LONGEST_HEADING]) for cell in cells]
    audio, text, speaker, pinyin = (
        [index for index, name in enumerate(names) if heading.fullmatch(name)]
        for heading in (AUDIO_HEADING, _TEXT_HEADING, SPEAKER_HEADING, _PINYIN_HEADING)
    )
    # A path says more than an id, and of two texts the later is the normalised one.
    path = min(audio, key=lambda index: names[index].endswith(("id", "key")), default=None)
    reading = pinyin[0] if text and pinyin else None
    return path, max(text or pinyin, default=None), min(speaker, default=None), reading


def place_of(column: str, headings: Sequence[str], width: int, table: Path) -> int:
    """Return the index of the column that a user gave by its heading, or by its number from 1."""
    names = list(map(fold, headings))
    if fold(column) in names:
        return names.index(fold(column))
    if column.isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    raise ProsodyError(f"{table} has no column {column!r}. Give one from 1 to {width}.")


def to_rows(records: Records, columns: Columns, delimiter: str) -> Iterator[Row]:
    """Pick the columns. A delimiter in a text that is the last column belongs to the text."""
    for number, cells in records:
        if delimiter == "\t" and len(cells) < columns.width == columns.text + 1:
            # A table that was typed may have spaces for some of its tabs.
            cells = " ".join(cells).split(maxsplit=columns.text)
        padded = [*cells, *[""] * (columns.width - len(cells))]
        text = padded[columns.text]
        if columns.text == columns.width - 1:
            text = delimiter.join(padded[columns.text :]).rstrip(delimiter)
        speaker = "" if columns.speaker is None else padded[columns.speaker]
        pinyin = None if columns.pinyin is None else padded[columns.pinyin]
        code = "" if columns.language is None else language_code(padded[columns.language])
        name = "" if columns.audio is None else padded[columns.audio] or cells[0]
        yield Row(number, name, text, speaker, pinyin, language=code)


def are_spaced(lines: Lines, delimiter: str) -> bool:
    """Whether a space follows the first delimiter of most lines, as it does in a sentence."""
    return 2 * sum(line.partition(delimiter)[2][:1] == " " for _, line in lines) >= len(lines)


def _with_whole_cells(lines: Lines, delimiter: str) -> Iterator[tuple[int, str]]:
    """Join the lines of a quoted cell. A quote that the next row does not close is text."""
    inside = rf'(?:[^"{delimiter}]|"")*+'
    opens = re.compile(rf'(?:^|{delimiter})"{inside}$')
    at = 0
    while at < len(lines):
        (number, line), at = lines[at], at + 1
        while opens.search(line):
            last = at
            while last < len(lines) and re.fullmatch(inside, lines[last][1]):
                last += 1
            if last == len(lines) or not re.match(
                rf'{inside}"\s*(?:{delimiter}|$)', lines[last][1]
            ):
                break
            line, at = "\n".join([line, *(text for _, text in lines[at : last + 1])]), last + 1
        yield number, line


def _csv_records(lines: Lines, delimiter: str) -> Records:
    # Where no space follows a line's first comma, one that does is part of a sentence.
    is_spaced = are_spaced(lines, delimiter)
    reader = csv.reader(
        (f"{line.rstrip()}\n" for _, line in lines),
        delimiter=delimiter,
        skipinitialspace=is_spaced,
        strict=True,
    )
    try:
        ends = [(reader.line_num, cells) for cells in reader]
        starts = [0, *(end for end, _ in ends)]
        records = [(lines[at][0], cells) for at, (_, cells) in zip(starts, ends, strict=False)]
    except csv.Error:
        records = [(number, _unquoted(line.split(delimiter))) for number, line in lines]
    if is_spaced or not records:
        return records
    widths = [len(_rejoined(cells, delimiter, 0)) for _, cells in records]
    width = max(widths[0], Counter(widths).most_common(1)[0][0])
    return [(number, _rejoined(cells, delimiter, width)) for number, cells in records]


def _rejoined(cells: list[str], delimiter: str, width: int) -> list[str]:
    """Give a sentence back its commas, as long as the row has more cells than the table."""
    whole = cells[:2]
    for at, cell in enumerate(cells[2:], 2):
        if cell.startswith(" ") and cell.strip() and len(whole) + len(cells) - at > width:
            whole[-1] += delimiter + cell
        else:
            whole.append(cell)
    return whole


def _unquoted(cells: list[str]) -> list[str]:
    """Undo a spreadsheet's quoting: it shows in a doubled quote, a line end or several cells."""
    quoted = [cell[:1] == '"' and bool(_QUOTED.fullmatch(cell.strip())) for cell in cells]
    return [
        cell.strip()[1:-1].replace('""', '"')
        if is_quoted and ('""' in cell or "\n" in cell or sum(quoted) > 1)
        else cell
        for cell, is_quoted in zip(cells, quoted, strict=True)
    ]
