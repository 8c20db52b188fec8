"""Which column of a table without a header holds the text, and which the speaker."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from difflib import SequenceMatcher
from statistics import StatisticsError, correlation

from prosody.corpus.layouts import script
from prosody.corpus.layouts.cells import Records
from prosody.corpus.layouts.passages import ends_sentence
from prosody.corpus.layouts.rows import is_heading, is_sentence
from prosody.corpus.layouts.tags import language_code
from prosody.corpus.layouts.tree import is_style

Column = Sequence[str]

_NO_NAME = re.compile(r"(?i)-?\d*[.,]\d+|.*[/\\].*|[mf]|(?:fe)?male|true|false|train|dev|test|val")
_PATH = re.compile(r"\S*[/\\]\S*|\S+\.\w{2,4}")
_PHONES = re.compile(r"\{.*\}|.*[ˈˌː].*|.*\b[A-Z]{2}[012] .*|(?:\S{1,3} ){7,}\S{1,3}")
_WIDEST = 32
_LONGEST_SPEAKER = 130
_COMPARED_CHARACTERS = 200


def full_rows(records: Records) -> tuple[int, list[list[str]]]:
    """Return a table's width, and the rows that have all its columns."""
    rows = [cells for _, cells in records if len(cells) > 1 and not is_heading(cells[0])]
    widths = Counter(map(len, rows))
    # Delimiters inside texts make some rows wider than the table.
    width = min((each for each, n in widths.items() if 5 * n >= max(widths.values())), default=0)
    return width, [cells[: min(width, _WIDEST)] for cells in rows if len(cells) >= width]


def mostly(test: Callable[..., object], *columns: Column) -> bool:
    """Whether half of the filled rows or more pass a test."""
    filled = [cells for cells in zip(*columns, strict=True) if all(cells)]
    return 2 * sum(bool(test(*cells)) for cells in filled) >= max(len(filled), 1)


def text_columns(columns: Mapping[int, Column], audio: int) -> tuple[list[int], int | None]:
    """Return the columns that may be the text, the likeliest first, and that of its reading."""
    written = [
        index
        for index, column in columns.items()
        if mostly(_is_written, column) and not mostly(language_code, column)
    ]
    variety = {index: len(set(column)) for index, column in columns.items()}
    weight = {index: len("".join(column).encode()) for index, column in columns.items()}
    if not written:
        return [], None
    spelt = [index for index in written if not mostly(_PHONES.fullmatch, columns[index])]
    varied = max(variety[index] for index in spelt or written)
    texts = [index for index in spelt or written if 2 * variety[index] > varied]
    heaviest = max(texts, key=lambda index: (mostly(is_sentence, columns[index]), weight[index]))
    punctuated = [index for index in texts if mostly(ends_sentence, columns[index])]

    def is_minor(index: int) -> bool:
        is_label = heaviest in punctuated and index > heaviest and index not in punctuated
        return is_label or 2 * variety[index] <= varied or 4 * weight[index] < weight[heaviest]

    long = [
        x for x in texts if 2 * weight[x] >= weight[heaviest] and mostly(is_sentence, columns[x])
    ]
    texts = [index for index in long if not is_minor(index)] or [heaviest]
    # LJSpeech's lists have each text twice: as written, and with its numbers spelt out.
    copies = [index for index in written if mostly(_is_copy, columns[index], columns[texts[0]])]
    text, reading = _chinese_columns(columns, audio)
    if text is None or (is_minor(text) and text not in copies):
        text, reading = max(copies, default=texts[0]), None
    others = [x for x in texts if x != reading and not mostly(_is_copy, columns[x], columns[text])]
    return [text, *others], reading


def speaker_column(columns: Mapping[int, Column], texts: Column, audios: Column) -> int | None:
    """Return the column that could name speakers: no mood, language, length, copy or id."""

    def is_name(cell: str, audio: str) -> bool:
        is_other = _NO_NAME.fullmatch(cell) or is_style(cell) or language_code(cell)
        is_id = re.search(rf"(?:^|[/\\]){re.escape(cell)}(?:\.\w+)?$", audio)
        is_text = len(cell.split()) > 4 or re.search("[。！？!?]", cell)
        return len(cell) <= _LONGEST_SPEAKER and not (is_other or is_id or is_text)

    names = [
        index
        for index, column in columns.items()
        if mostly(is_name, column, audios)
        and not (mostly(_is_copy, column, texts) or _measures(column, texts))
    ]
    repeated = [x for x in names if 2 * len(set(columns[x])) <= len(texts) + 1]
    return next(iter(repeated or names), None)


def _is_written(cell: str) -> bool:
    return (any(map(str.isalpha, cell)) and not _PATH.fullmatch(cell)) or not cell.isascii()


def _is_copy(first: str, second: str) -> bool:
    first, second = (text[:_COMPARED_CHARACTERS].casefold() for text in (first, second))
    return SequenceMatcher(None, first, second, autojunk=False).ratio() > 0.55


def _measures(column: Column, texts: Column) -> bool:
    """Whether a column of whole numbers grows with the text, as a count of frames does."""
    try:
        numbers = [float(cell) for cell in column]
        return len(set(column)) > 4 and correlation(numbers, [len(x) for x in texts]) > 0.7
    except (ValueError, StatisticsError):
        return False


def _chinese_columns(columns: Mapping[int, Column], audio: int) -> tuple[int | None, int | None]:
    """Return the column of Mandarin, and that of its pinyin."""
    written = [x for x, column in columns.items() if mostly(script.CHARACTER.search, column)]
    spoken = (x for x in sorted(columns, reverse=True) if mostly(script.pinyin_length, columns[x]))
    pinyin = next(spoken, None)
    if not written:
        return pinyin, None
    # The text is the last such column, unless that repeats itself as names and moods do.
    variety = {index: len(set(columns[index])) for index in written}
    weight = {index: len("".join(columns[index])) for index in written}
    varied = [index for index in written if 3 * variety[index] >= max(variety.values())]
    heaviest = max(varied, key=weight.__getitem__)
    text = varied[-1]
    if text < audio or 3 * weight[text] < 2 * weight[heaviest] or mostly(is_style, columns[text]):
        is_name = heaviest == audio + 1 < text and variety[heaviest] < variety[text]
        text = text if is_name and not mostly(is_style, columns[text]) else heaviest
    if pinyin is None:
        return text, None
    is_as_varied = 2 * variety[text] > len(set(columns[pinyin]))
    if is_as_varied and mostly(script.reads_as, columns[text], columns[pinyin]):
        return text, pinyin
    return max(text, pinyin), None
