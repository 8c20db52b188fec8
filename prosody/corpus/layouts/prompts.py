"""Sentences to predict, from a file or from a folder of transcripts."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from prosody.corpus.decoding import read_text, read_texts
from prosody.corpus.layouts import subtitles
from prosody.corpus.layouts.alignments import GRID_SUFFIXES, is_timed
from prosody.corpus.layouts.cells import Columns, find_header, tabulated, to_rows
from prosody.corpus.layouts.columns import full_rows, mostly, text_columns
from prosody.corpus.layouts.festvox import prompt_rows
from prosody.corpus.layouts.folder import TRANSCRIPT_SUFFIXES
from prosody.corpus.layouts.manifest import parse_objects, text_and_id
from prosody.corpus.layouts.passages import whole_text
from prosody.corpus.layouts.rows import Lines, Row, is_heading, split_name
from prosody.corpus.layouts.tags import without_directions
from prosody.corpus.layouts.transcript import id_rows
from prosody.corpus.layouts.tree import Index, Tree, fold, is_about_the_corpus
from prosody.errors import ProsodyError, ProsodyWarning

_NAME = re.compile(r"[\w.:/\\-]+")
# A year or a count may start a sentence, and so may a name such as B2.
_SURE_ID = re.compile(
    r"0\d{2,}|\d{5,}|(?=.*\d\d)(?=.*[a-zA-Z_]|.*-.*-0)[\w./\\-]{4,}|\S+\.(?:wav|flac)", re.A
)


@dataclass(frozen=True, slots=True)
class Prompt:
    """A sentence to predict.

    Attributes:
        id: Names its output files. Unique whatever the letter case.
        text: One line. Empty for an empty transcript.
        textgrid: Where its timing is given.
        source: The file, or `file:line`, for messages.
        slot_seconds: How long a subtitle is shown.
    """

    id: str
    text: str
    textgrid: Path | None
    source: str
    slot_seconds: float | None = None


def read_prompts(path: Path, encoding: str | None = None) -> list[Prompt]:
    """Read a file with a sentence a line, one `X.lab`, or a folder of `X.lab` or `X.txt`.

    Lines are numbered 0001, 0002 and so on, without the blank ones, unless the file is a list with
    ids that `discover` would read. A transcript keeps its name, after those of its folders where
    two share one, and takes the `X.TextGrid` beside it.
    """
    path = Path(path)
    prompts = _from_folder(path, encoding) if path.is_dir() else _from_file(path, encoding)
    if not any(prompt.text for prompt in prompts):
        raise ProsodyError(
            f"{path} has no sentences. "
            "Give a file with a sentence a line, or a folder of X.lab or X.txt files."
        )
    return prompts


def _from_file(path: Path, encoding: str | None) -> list[Prompt]:
    text = read_text(path, encoding)
    if path.suffix.lower() in subtitles.SUFFIXES:
        return _from_subtitles(path, text)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    beside = (path.parent / f"{path.stem}{suffix}" for suffix in (".TextGrid", *GRID_SUFFIXES))
    grid = next((each for each in beside if each.is_file()), None)
    if path.suffix.lower() == ".lab" or (grid and len(lines) == 1):
        return [Prompt(path.stem, " ".join(text.split()), grid, str(path))]
    taken: Counter[str] = Counter()
    rows = _listed(path, lines) or [Row(number, "", line.strip()) for number, line in lines]
    return [
        Prompt(_unique(split_name(name)[1] or f"{count:04d}", taken), text, None, f"{path}:{line}")
        for count, (line, name, text, *_) in enumerate(rows, 1)
    ]


def _from_subtitles(path: Path, text: str) -> list[Prompt]:
    """Return a prompt a cue, but for those that hold only sounds."""
    cues = (list(turns) for _, turns in groupby(subtitles.parse_cues(text), lambda cue: cue.line))
    return [
        Prompt(f"{number:04d}", said, None, f"{path}:cue {number}", near and near.end - near.start)
        for number, turns in enumerate(cues, 1)
        for said, near in [(whole_text(turns), turns[0].near)]
        if said
    ]


def _listed(path: Path, lines: Lines) -> list[Row]:
    """Return the rows of a list with ids, or none if the lines are plain sentences."""
    objects, _ = parse_objects(path, lines)
    rows = [Row(number, *text_and_id(each)[::-1]) for number, each in objects.items()]
    rows = rows if any(row.text for row in rows) else prompt_rows(lines)
    if rows:
        # A broken line is kept with no text, so that it is reported.
        broken = {n for n, line in lines if line.lstrip()[:1] in "{("} - {row.line for row in rows}
        return sorted(rows + [Row(n, "", "") for n in broken if lines[0][1].lstrip()[0] != "["])
    rows = _table(lines)
    if not rows:
        rows = [row for row in id_rows(lines) if not is_heading(row.name)]
        if not mostly(_SURE_ID.fullmatch, [row.name for row in rows]) or not rows[0].text:
            return []
        whole = dict(lines)
        rows = [x if _SURE_ID.fullmatch(x.name) else Row(x.line, "", whole[x.line]) for x in rows]
    return [row._replace(text=without_directions(row.text, "spoken")[0].strip()) for row in rows]


def _table(lines: Lines) -> list[Row]:
    for delimiter, records in tabulated(lines):
        if header := find_header(records):
            return list(to_rows(header[1], header[0], delimiter))
        width, rows = full_rows(records)
        names, *others = list(zip(*rows, strict=True)) or [()]
        is_id = _SURE_ID if delimiter in ",;" else _NAME
        texts, _ = text_columns(dict(enumerate(others, 1)), 0)
        if texts and all(names) and 2 * len(rows) >= len(lines) and mostly(is_id.fullmatch, names):
            found = to_rows(records, Columns(width, 0, texts[0]), delimiter)
            whole = dict(lines)
            return [
                row if row.text or delimiter in whole[row.line] else Row(row.line, "", row.name)
                for row in found
                if not row.name.startswith("#")
            ]
    return []


def _unique(name: str, taken: Counter[str]) -> str:
    while taken[fold(name)]:
        taken[fold(name)] += 1
        name = f"{name}-{taken[fold(name)]}"
    taken[fold(name)] += 1
    return name


def _from_folder(folder: Path, encoding: str | None) -> list[Prompt]:
    tree = Tree(folder)
    files = [
        path
        for path in tree.files(*TRANSCRIPT_SUFFIXES)
        if not is_about_the_corpus(path) and not is_timed(path)
    ]
    index, grids = Index(files), Index(tree.files(*GRID_SUFFIXES))
    files = sorted(path for path in files if index.beside(path.parent, path.stem) == path)
    texts = read_texts(files, encoding)
    taken: Counter[str] = Counter()
    prompts = []
    for path in files:
        text = texts[path]
        if isinstance(text, ProsodyError):
            warnings.warn(str(text), ProsodyWarning, stacklevel=3)
            text = ""
        name = path.stem
        if len(index.namesakes(name)) > 1:
            name = "-".join((*path.parent.relative_to(folder).parts, name))
        grid = grids.beside(path.parent, path.stem)
        prompts.append(Prompt(_unique(name, taken), " ".join(text.split()), grid, str(path)))
    return prompts
