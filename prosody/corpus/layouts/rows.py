"""What the layouts that keep their sentences in one file share: finding each row's recording."""

from __future__ import annotations

import math
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from prosody.corpus.decoding import read_lines
from prosody.corpus.layouts import script
from prosody.corpus.layouts.listing import Batch, Cut, Entry, Skipped
from prosody.corpus.layouts.tags import is_wide
from prosody.corpus.layouts.tree import AUDIO_SUFFIXES, Tree, fold
from prosody.errors import ProsodyError

Lines = list[tuple[int, str]]
"""A file's lines that are not blank, with their numbers."""

AUDIO_HEADING = re.compile(
    r"(?:(?:audio|wave?|file|clip|utt(?:erance)?|rec(?:ording)?|sentence)?[ _-]?){0,2}"
    r"(?:path|name|id|key|audio|wave?|file|clip|utt(?:erance)?)|" + script.AUDIO_HEADING
)
_NAME_OF_FILE = re.compile(r"[\d./]")
_SENTENCE = re.compile(r"[^\W\d]{2}.*[.?!।؟]$|[^\W\d]\W*\s.*[^\W\d]|[\u0e00-\u109f]{5}")
_TRANSCRIPT_NAME = re.compile(r"(?i)metadata|te?xt|trans|prompt|script|list|train|label")
_WIDEST_NUMBER = 12
_NO_ROW = re.compile(r"sep=.\s*|```\w*\s*|[\s|,;]*|\|[\s|:-]*")


class Row(NamedTuple):
    """A sentence in a table.

    Attributes:
        line: Its number in the file.
        name: The recording as the table has it: an id, a file name or a path.
        speaker: "" where the folders must say.
        id: "" to take the recording's name.
    """

    line: int
    name: str
    text: str
    speaker: str = ""
    pinyin: str | None = None
    id: str = ""
    cut: Cut | None = None
    language: str = ""


def read_tables(
    tables: Iterable[Path], encoding: str | None, parse: Callable[[Path, Lines], Batch]
) -> Iterator[Batch]:
    """Parse each table. One that cannot be decoded costs only itself."""
    for table in tables:
        try:
            yield parse(table, filled(read_lines(table, encoding)))
        except ProsodyError as error:
            yield [Skipped(table, str(error))]


def filled(lines: Lines) -> Lines:
    """Return a table's lines without its empty rows, a spreadsheet's `sep=` and code fences."""
    return [each for each in lines if not _NO_ROW.fullmatch(each[1])]


def is_heading(name: str) -> bool:
    """Whether this stands where a recording's name would, in a header row or a comment."""
    return name.startswith("#") or (len(name) < 30 and bool(AUDIO_HEADING.fullmatch(fold(name))))


def is_sentence(text: str) -> bool:
    """Whether a cell looks like running text in any language, and not like a name or a number."""
    has_words = any(is_wide(x) and x.isalpha() for x in text[:40]) or _SENTENCE.search(text[:200])
    return bool(has_words or script.pinyin_length(text))


def holds_text(table: Path, cells: Sequence[str]) -> bool:
    """Whether a column is of transcripts. Single words are, only in a file that is named so."""
    if 2 * sum(map(is_sentence, cells)) >= max(sum(map(bool, cells)), 1):
        return True
    are_words = all(cell.isalpha() for cell in cells if cell) and len(set(cells)) > 1
    return are_words and bool(_TRANSCRIPT_NAME.search(table.stem))


def cut_of(start: str | float, end: str | float, channel: int | None = None) -> Cut:
    """Return the part of a recording between two times, or raise a `ValueError`."""
    if not 0 <= float(start) < float(end) <= math.inf:
        raise ValueError(f"its times, {start} and {end} s, are not in order")
    return Cut(float(start), float(end), channel)


def split_name(name: str) -> tuple[list[str], str]:
    """Return the folders and the stem of a recording's name, as Windows or Unix writes it."""
    *folders, file = name.replace("\\", "/").split("/")
    stem, suffix = os.path.splitext(file)
    return folders, stem if fold(suffix) in AUDIO_SUFFIXES else file


def speaker_in_id(name: str) -> str:
    """Return the `p225` of `p225_001`."""
    return re.split(r"(?<=.)[-_ ]", name)[0]


def find_audio(tree: Tree, table: Path, name: str, speaker: str = "") -> Path | None:
    """Return the recording that a table means, even if the corpus has been moved since."""
    folders, stem = split_name(name)
    near = tree.audio_near(table.parent)
    if name.isdigit() and not near.namesakes(stem):
        # A spreadsheet drops the zeros of 000001.
        padded = (stem.zfill(width) for width in range(len(stem), _WIDEST_NUMBER))
        stem = next(filter(near.namesakes, padded), stem)
    namesakes = near.namesakes(stem)
    if not folders:
        if len(namesakes) <= 1:
            return namesakes[0] if namesakes else None
        return (
            near.under([speaker], stem) or tree.audio_at(table.parent, stem) or tree.only(namesakes)
        )
    written = "/".join(folders) + "/"
    for base in (table.parent, tree.root):
        if exact := tree.audio_index.beside(Path(os.path.normpath(base / written)), stem):
            return exact
    moved = near.under(folders, stem) or (namesakes[0] if len(namesakes) == 1 else None)
    for base in (table.parent, tree.root):
        literal = base / name.replace("\\", "/")
        if literal.suffix.lower() in AUDIO_SUFFIXES and os.path.isfile(literal):
            return (
                moved if moved and os.path.realpath(moved) == os.path.realpath(literal) else literal
            )
    return moved or near.under([speaker], stem) or tree.only(namesakes)


def pair_rows(
    tree: Tree, table: Path, rows: Iterable[Row], sources: tuple[Path, ...] = ()
) -> Batch:
    """Return an entry for each row that has its recording. `sources` has the text first."""
    claims: dict[tuple[Path, Cut | None], list[Row]] = defaultdict(list)
    unmatched = []
    for row in rows:
        if audio := find_audio(tree, table, row.name, row.speaker):
            claims[audio, row.cut].append(row)
        elif not is_heading(row.name):
            unmatched.append(row)
    are_numbered = bool(claims) and all(_NAME_OF_FILE.search(audio.stem) for audio, _ in claims)
    # A title, a header or a total is no sentence that has lost its recording.
    unmatched = [
        row
        for row in unmatched
        if _NAME_OF_FILE.search(row.name) or (is_sentence(row.text) and not are_numbered)
    ]
    batch: Batch = []
    for (audio, cut), claimants in claims.items():
        if len(claimants) > 1:
            best = max(_likeness(row, audio) for row in claimants)
            unmatched += [row for row in claimants if _likeness(row, audio) < best]
            claimants = [row for row in claimants if _likeness(row, audio) == best]
        row = claimants[0]
        if other := next((each for each in claimants if each.text != row.text), None):
            cause = f"{table} has two texts for {audio.name}, on lines {row.line} and {other.line}."
            batch.append(Skipped(audio, f"{cause} Delete one."))
            continue
        speaker = unicodedata.normalize("NFKC", row.speaker) or tree.speaker_of(audio)
        batch.append(
            Entry(
                row.id
                or (f"{audio.stem}-{1000 * cut.start:08.0f}" if cut and cut.start else audio.stem),
                speaker,
                audio,
                row.text,
                row.pinyin,
                None,
                sources or (table,),
                cut,
                language=row.language,
            )
        )
    batch.extend(
        Skipped(
            table,
            f"{table}:{row.line} has no recording {row.name[:200]!r}. Add it, or delete the line.",
        )
        for row in unmatched
    )
    return batch


def _likeness(row: Row, audio: Path) -> tuple[bool, int, bool]:
    """How well a row's name, folders and speaker fit a recording that several rows could mean."""
    written, stem = split_name(row.name)
    actual = list(map(fold, audio.parts[-2::-1]))
    shared = sum(takewhile(bool, map(str.__eq__, map(fold, reversed(written)), actual)))
    return stem == audio.stem, shared, fold(row.speaker) in actual
