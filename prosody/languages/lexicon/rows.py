"""The lines of a lexicon as cells, whatever stands between a word and its phones."""

from __future__ import annotations

import csv
import json
import re
from collections import defaultdict
from collections.abc import Sequence

Row = tuple[int, list[str]]
"""A line's number and its cells, the word first."""

_COMMENT = re.compile(r"^\s*(?:;;;|#\s(?!.*\t)|##).*|\s#\s+[^\W\d_]{4}.*|(?<=[A-Z012]) # .*")
_PHRASE = re.compile(r"\S+(?: [^\s\d]+)+")
_QUOTED = re.compile(r"""\s*(["'])([^"]*)\1,?\s*""")
_COMMAS = ",;，；"
_SIGNS = "[-=]+>|[:：=|→]"
_FIRST_COMMA = re.compile(rf'(?:"[^"]+"|[^"]+?) *((?<!\d),|,(?!\d)|[{_COMMAS[1:]}])')
_WORD_AND_SIGN = re.compile(rf"(\S+?) *({_SIGNS}) *(\S.*)")
_SPACED_SIGN = re.compile(rf"(\S+?)(?: *(?:{_SIGNS})| +[-–—]) +(\S.*)")
_WORD_HEADING = re.compile(
    r"(?i)(words?|graphemes?|terms?|spelling|orthography|text|[单單]?[词詞][语語条]?)"
)
_PHONES_HEADING = re.compile(
    r"(?i)pronunciations?|pron|phon(e|eme|etic)s?|transcription|ipa|arpabet|pinyin|拼音|[读讀发發]音"
)
_MOST_TITLE_LINES = 5


def rows_of(text: str) -> list[Row]:
    """Return the rows of a table or of a JSON object, without comments, titles and headings.

    Raises:
        ValueError: It is XML, or JSON that is broken or is no object.
    """
    if re.match(r"\s*<(\?xml|lexicon)", text):
        raise ValueError("it is XML")
    if re.match(r'\s*(//.*\s*)?(\{\s*"|\[\s*[{["])', text):
        if not isinstance(listed := json.loads(text), dict):
            raise ValueError("it is a JSON list")
        pairs = ([word, way] for word, value in listed.items() for way in _ways(value))
        return list(enumerate(pairs, 1))
    lines = [_COMMENT.sub("", line.lstrip("\ufeff")).strip() for line in text.splitlines()]
    lines = [line if line.strip(_COMMAS + '"') and line[:-1] != "sep=" else "" for line in lines]
    filled = [line for line in lines if line]
    table = 2 * sum(bool(_FIRST_COMMA.match(line)) for line in filled[:200]) > len(filled[:200])
    sign = _usual_sign(filled)
    return _by_headings([(n, _cells(x, sign, table)) for n, x in enumerate(lines, 1) if x])


def _ways(value: object) -> list[str]:
    """Return the pronunciations in a JSON value: one, a list of them, or a list of phones."""
    ways = list(map(str, value)) if isinstance(value, list) else [str(value or "")]
    return [" ".join(ways)] if all(len(way) < 4 and " " not in way for way in ways) else ways


def _usual_sign(lines: Sequence[str]) -> str:
    """Return the sign that follows the word on most lines. Elsewhere a colon may mark length."""
    found = (_WORD_AND_SIGN.match(line) for line in lines if "\t" not in line)
    signs = [match[2] for match in found if match]
    return max(signs, key=signs[:100].count) if 2 * len(signs) >= max(len(lines), 1) else ""


def _cells(line: str, sign: str, table: bool) -> list[str]:
    """Cut a line. Only in a `table` with commas may the word before one hold a space."""
    comma = None if "\t" in line else _FIRST_COMMA.match(line)
    if "\t" in line:
        word, *cells = line.split("\t")
        if " " in word.strip() and not _PHRASE.fullmatch(word.strip()):
            word, *cells = *word.split(maxsplit=1), *cells
        cells = [word, *cells]
    elif comma and not re.search(f"(?:{_SIGNS}) | /" if table else r" [^ ,;]", comma[0]):
        cells = next(csv.reader([line[: csv.field_size_limit()]], delimiter=comma[1]))
    elif sign and sign in line[1:]:
        cells = line.split(sign, -1 if sign == "|" else 1)
    else:
        cells = list(m.groups()) if (m := _SPACED_SIGN.match(line)) else line.split(maxsplit=1)
    return [(m[2] if (m := _QUOTED.fullmatch(cell)) else cell).strip() for cell in cells]


def _by_headings(rows: list[Row]) -> list[Row]:
    """Keep the columns that a row of headings names as words, probabilities and phones."""
    for place, (_, cells) in enumerate(rows[:_MOST_TITLE_LINES]):
        words = [n for n, cell in enumerate(cells) if _WORD_HEADING.fullmatch(cell)]
        odds = [n for n, cell in enumerate(cells) if cell.lower().startswith("prob")]
        phones = [n for n, cell in enumerate(cells) if _PHONES_HEADING.fullmatch(cell)]
        if words and phones:
            return [(n, _chosen(row, words[0], odds, phones[0])) for n, row in rows[place + 1 :]]
    return rows


def _chosen(cells: list[str], word: int, odds: Sequence[int], phones: int) -> list[str]:
    cell = defaultdict(str, enumerate(cells))
    numbers = [cell[n] for n in odds[:1] if re.fullmatch(r"[01]?(?:[.,][0-9Ee+-]+)?", cell[n])]
    return [cell[word], *numbers, cell[phones]]
