"""Telling the ids of a list from the words of its sentences, where no recording can say."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from prosody.corpus.layouts.columns import mostly
from prosody.corpus.layouts.labels import is_numbered_speaker
from prosody.corpus.layouts.listing import Hints
from prosody.corpus.layouts.passages import ends_sentence
from prosody.corpus.layouts.rows import Lines, Row, is_heading
from prosody.corpus.layouts.transcript import id_rows

NAME = re.compile(r"[\w.:/\\#-]+")
"""One token, as an id is."""

# No word is padded with zeros, or holds an underscore. COVID-19 and A320 are words.
_SURE = re.compile(
    r"(?:.*[^\d.,:])?0\d\d.*|.*[a-z]0\d.*|.*[^\W_]_[^\W_].*|.+\.(?:wav|flac|mp3)", re.I
)
_CODE = re.compile(r"(?=.*\d)[\w./\\-]*\w", re.A)
_KEYED = re.compile(r"[a-z][\w.-]*:[^\s/\d]", re.A)
_AT_END = re.compile(r"[\s,;|]\(?([\w./\\-]{0,200}\w)\)?$", re.A)


def are_ids(names: Sequence[str]) -> bool:
    """Whether most of these tokens look like no word, or they count upwards."""
    return mostly(is_sure, names) or _count_upwards(names)


def is_sure(name: str) -> bool:
    """Whether a token is an id by its shape alone."""
    is_token = name.isascii() and NAME.fullmatch(name)
    return bool(is_token and _SURE.fullmatch(name)) and not is_numbered_speaker(name)


def named_lines(lines: Lines, hints: Hints, notes: list[str]) -> list[Row]:
    """Return the rows of `id text`, `id:text` or `text id`, or none if the lines are sentences."""
    if hints.id_column == "none":
        return []
    whole = {number: line.strip() for number, line in lines}
    first = [row for row in id_rows(lines) if not (row.name[:1] == "#" or _is_header(row))]
    # A comma after the first word belongs to a sentence or a number, since the file is no table.
    first = [
        Row(x.line, "", whole[x.line]) if whole[x.line].startswith(f"{x.name},") else x
        for x in first
    ]
    last = [_with_id_last(number, line) for number, line in whole.items()]
    if hints.id_column in ("1", "2"):
        return first if hints.id_column == "1" else last
    if len({x.name for x in first}) == len(lines) > 1 and all(map(_KEYED.match, whole.values())):
        notes.append(_assumed(first[0].name))
        return first
    for column, rows in enumerate((first, last), 1):
        names = [row.name for row in rows]
        is_sentence = _goes_on if column == 1 else _is_unfinished
        are_apart = len(rows) > 1 and all(is_sure(x) and _CODE.fullmatch(x) for x in names)
        if 2 * sum(bool(row.name and row.text) for row in rows) < len(rows) or not are_ids(names):
            continue
        if not are_apart and mostly(is_sentence, [row.text for row in rows]):
            continue
        if not are_apart or column == 2 or any(_goes_on(row.text) for row in rows):
            notes.append(_assumed(next(filter(None, names))))
        # A line without an id keeps its first word, even if that has a digit.
        shapes = Counter(map(_shape, filter(_CODE.fullmatch, names)))
        return [
            x if is_sure(x.name) or shapes[_shape(x.name)] > 1 else Row(x.line, "", whole[x.line])
            for x in rows
        ]
    if first and all(_CODE.fullmatch(x.name) and not x.name.isdigit() and x.text for x in first):
        notes.append(f"Assumed that {first[0].name!r} is said; --id-column 1 takes it for an id.")
    return []


def _assumed(name: str) -> str:
    return f"Assumed that {name!r} is an id, and not said; --id-column none keeps it."


def _with_id_last(number: int, line: str) -> Row:
    match = _AT_END.search(line)
    return (
        Row(number, match[1], line[: match.start()].rstrip(" ,;|"))
        if match
        else Row(number, "", line)
    )


def _shape(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def _is_header(row: Row) -> bool:
    return row.line == 1 and is_heading(row.name) and row.text.isalpha()


def _goes_on(text: str) -> bool:
    """Whether this is the rest of a sentence, whose first word is missing."""
    return text[:1].islower() and ends_sentence(text)


def _is_unfinished(text: str) -> bool:
    return text[-1].isalnum()


def _count_upwards(names: Sequence[str]) -> bool:
    codes = [name for name in names if _CODE.fullmatch(name) and not is_numbered_speaker(name)]
    if (
        len(set(codes)) < 2
        or 2 * len(set(codes)) <= len(names)
        or len(set(codes)) < 0.9 * len(codes)
    ):
        return False
    digits = ["".join(re.findall(r"\d", name)) for name in codes]
    if min(map(len, digits)) >= 5:
        return True
    numbers = [int(each[-9:]) for each in digits]
    steps = [after - before for before, after in pairwise(numbers)]
    # Years also follow one another.
    is_count = not codes[0].isdigit() or numbers[0] <= 1
    is_alike = 2 * len(set(map(_shape, codes))) <= len(codes)
    return is_count and is_alike and 2 * steps.count(1) >= len(steps)
