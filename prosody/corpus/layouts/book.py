"""A book to read aloud: Markdown, or prose whose lines are wrapped, as paragraphs and headings."""

from __future__ import annotations

import re
from itertools import pairwise
from pathlib import Path

from prosody.corpus.layouts import script
from prosody.corpus.layouts.ids import named_lines
from prosody.corpus.layouts.listing import Hints
from prosody.corpus.layouts.lists import labelled_rows
from prosody.corpus.layouts.rows import Row
from prosody.text.ssml import is_ssml

_HASHES = re.compile(r"(#{1,6}) +\S")
_NUMBER = (
    r"\d+|[ivxlc]+|the \w+|(?:one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|"
    r"\w+teen|(?:twen|thir|for|fif|six|seven|eigh|nine)ty(?:[- ]\w+)?)"
)
_CHAPTER = re.compile(
    rf"(?:(?i:(?:chapter|part|book) (?:{_NUMBER})|prologue|epilogue|preface|afterword)"
    rf"(?: ?[.:—–-].{{0,70}}| [A-Z][^.!?]{{0,70}})?|[IVX]+\.?|"
    rf"(?:{script.CHAPTER})(?:[\s：].{{0,30}})?)"
)
_FRONT_MATTER = re.compile(r"\A---\n\w[\w -]*:.*?\n(?:---|\.\.\.)(?=\n)", re.S)
_ENDED = re.compile(r"[.!?…。！？][\"'”’」』)*_]*$")
_LABEL = re.compile(r"\**[A-Z\u3400-\u9fff][\w .]{0,24}\**[:：]")
_WIDEST_WRAP = 130


def heading_level(text: str) -> int:
    """Return the level of a Markdown heading, 1 for a line such as "Chapter IV", and else 0."""
    if hashes := _HASHES.match(text):
        return len(hashes[1])
    return int(bool(_CHAPTER.fullmatch(text)))


def book_rows(path: Path, text: str, hints: Hints, notes: list[str]) -> list[Row]:
    """Return a book's paragraphs and headings, or nothing if the text is a list of lines."""
    if hints.whole_lines or hints.text_column or hints.id_column not in (None, "none"):
        return []
    is_markdown = path.suffix.lower() in (".md", ".markdown")
    lines = [line.strip() for line in text.split("\n")]
    if not is_markdown:
        filled = [(n, x) for n, x in enumerate(lines, 1) if x and not _HASHES.match(x)]
        is_data = 2 * sum(bool(re.search(r"\S\t|\||^[{(]", x)) for _, x in filled) > len(filled)
        if is_data or path.suffix.lower() not in ("", ".txt", ".text") or is_ssml(text):
            return []
        if named_lines(filled, hints, []):
            return []
        is_markdown = any(_HASHES.match(x) and not after for x, after in pairwise(lines))
    if is_markdown:
        rows = _from_markdown(text, notes)
    elif _is_wrapped(lines):
        notes.append("Assumed to be wrapped paragraphs; --whole-lines says each line alone.")
        rows = _paragraphs(lines, 1)
    else:
        return []
    return labelled_rows(rows, hints, notes)


def _is_wrapped(lines: list[str]) -> bool:
    """Whether many lines run to one margin and stop there in the middle of a sentence."""
    followed = [line for line, after in pairwise(lines) if line and after]
    if not followed or not any(map(_ENDED.search, lines)):
        return False
    margin = sorted(map(len, followed))[len(followed) * 9 // 10]
    cut = sum(len(line) > 0.75 * margin and not _ENDED.search(line) for line in followed)
    is_wide = margin > (20 if script.CHARACTER.search(followed[0]) else 35)
    return is_wide and margin <= _WIDEST_WRAP and 2 * cut >= len(followed)


def _paragraphs(lines: list[str], first: int) -> list[Row]:
    """Join lines up to a blank one, a heading, or a speaker's label after a sentence."""
    groups: list[tuple[int, list[str]]] = []
    for number, (last, line) in enumerate(pairwise(["", *lines]), first):
        turns = _ENDED.search(last) and (_LABEL.match(line) or heading_level(line))
        if line and last and not turns and not heading_level(last):
            unspaced = min(last[-1], line[0]) >= "\u3000"
            groups[-1][1].append(line if unspaced else f" {line}")
        elif line:
            groups.append((number, [line]))
    return [Row(number, "", "".join(parts)) for number, parts in groups]


def _from_markdown(text: str, notes: list[str]) -> list[Row]:
    from markdown_it import MarkdownIt

    text = _FRONT_MATTER.sub(lambda match: "\n" * match[0].count("\n"), text)
    parser, lines = MarkdownIt("commonmark").enable("table"), text.split("\n")
    tokens = parser.disable(["code", "inline"]).parse(text)
    rows, number = [], ""
    for token, after in zip(tokens, [*tokens[1:], *tokens[-1:]], strict=True):
        start, stop = token.map or (0, 0)
        if token.type == "heading_open":
            title = " ".join(after.content.split())
            rows.append(Row(start + 1, "", f"{'#' * int(token.tag[1])} {title}"))
        elif token.type == "list_item_open":
            number = f"{token.info}. " if token.info else ""
        elif token.type == "paragraph_open":
            own = (number + after.content).split("\n")
            rows += _paragraphs([line.strip().removesuffix("\\") for line in own], start + 1)
            number = ""
        elif token.type == "fence" and token.info.strip() not in ("", "text"):
            notes.append(f"Left out the block of code at line {start + 1}.")
        elif token.type == "fence":
            rows += _paragraphs([x.strip() for x in token.content.split("\n")], start + 2)
        elif token.type in ("table_open", "html_block"):
            block = "\n".join(lines[start:stop])
            if any(map(str.isalnum, re.sub(r"(?s)<!--.*?-->|<[^<>]*>", "", block))):
                rows.append(Row(start + 1, "", block))
    return rows
