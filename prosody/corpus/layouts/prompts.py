"""Sentences to predict, from a file or from a folder of transcripts."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

from prosody.corpus.decoding import read_text, read_texts
from prosody.corpus.layouts import subtitles
from prosody.corpus.layouts.alignments import GRID_SUFFIXES, is_timed
from prosody.corpus.layouts.book import book_rows, heading_level
from prosody.corpus.layouts.cues import has_cues
from prosody.corpus.layouts.folder import TRANSCRIPT_SUFFIXES
from prosody.corpus.layouts.labels import split_labels
from prosody.corpus.layouts.listing import Hints
from prosody.corpus.layouts.lists import read_list
from prosody.corpus.layouts.rows import speaker_in_id, split_name
from prosody.corpus.layouts.tree import Index, Tree, fold, is_about_the_corpus
from prosody.corpus.layouts.turns import read_turns
from prosody.errors import ProsodyError, ProsodyWarning

_OTHER_SUBTITLES = re.compile(
    r"(?i)\s*(?:<\?xml[^>]*>\s*)?(?:<(?:tt:)?tt\b|<sami\b|\{\d+\}\{\d+\}|\[\d+\]\[\d+\])"
)


@dataclass(frozen=True, slots=True)
class Prompt:
    """A text to predict.

    Attributes:
        id: Names its output files. Unique whatever the letter case.
        text: One line, unless it is SSML. Empty for an empty transcript. The names in SSML's
            `voice` stay in it, and come out as the `voices` of its reading.
        textgrid: Where its timing is given.
        source: The file, or `file:line`, for messages.
        slot_seconds: How long a subtitle is shown.
        speaker: Who says it, as the file names them, or "".
        start_seconds: When a subtitle appears. The speakers of one cue share its time by the
            lengths of their texts.
        heading: Its level from 1, if it is a heading in a book, and else 0.
    """

    id: str
    text: str
    textgrid: Path | None
    source: str
    slot_seconds: float | None = None
    speaker: str = ""
    start_seconds: float | None = None
    heading: int = 0

    @property
    def end_seconds(self) -> float | None:
        """When a subtitle goes."""
        if self.start_seconds is None or self.slot_seconds is None:
            return None
        return self.start_seconds + self.slot_seconds


def read_prompts(
    path: Path,
    encoding: str | None = None,
    hints: Hints | None = None,
    text: str | None = None,
    books: bool = False,
) -> list[Prompt]:
    """Read lines of text, a list, a table, subtitles, SSML, or a folder of `X.lab` or `X.txt`.

    Texts without ids are numbered 0001, 0002 and so on. A transcript keeps its name, after those
    of its folders where two share one, and takes the `X.TextGrid` beside it. Whatever is guessed or
    left out gives a `ProsodyWarning`.

    Args:
        hints: What settles a guess.
        text: What the file holds, if it is read already. `path` then only names it.
        books: Take Markdown and wrapped prose a paragraph at a time, and mark the headings.
    """
    path, hints = Path(path), hints or Hints()
    notes: list[str] = []
    if text is None and path.is_dir():
        prompts = _from_folder(path, encoding, hints, notes)
    else:
        text = read_text(path, encoding) if text is None else text
        prompts = _from_file(path, text, hints, notes, books)
    for note in notes:
        warnings.warn(f"{path}: {note}", ProsodyWarning, stacklevel=2)
    if not any(prompt.text for prompt in prompts):
        raise ProsodyError(
            f"{path} has no sentences. "
            "Give a file with a sentence a line, subtitles, or a folder of X.lab or X.txt files."
        )
    taken: Counter[str] = Counter()
    return [replace(x, id=_unique(x.id, taken), speaker=_speaker(x, hints)) for x in prompts]


def _from_file(path: Path, text: str, hints: Hints, notes: list[str], books: bool) -> list[Prompt]:
    if not hints.whole_lines:
        if path.suffix.lower() in subtitles.SUFFIXES or has_cues(text):
            return list(_from_subtitles(path, text, hints, notes))
        if _OTHER_SUBTITLES.match(text):
            raise ProsodyError(
                f"{path} is in a format of subtitles that is not read. Save it as SRT."
            )
    beside = (path.parent / f"{path.stem}{suffix}" for suffix in (".TextGrid", *GRID_SUFFIXES))
    grid = next((each for each in beside if each.is_file()), None)
    if path.suffix.lower() == ".lab" or (grid and "\n" not in text.strip()):
        return [Prompt(path.stem, " ".join(text.split()), grid, str(path))]
    rows = (books and book_rows(path, text, hints, notes)) or read_list(path, text, hints, notes)
    return [
        Prompt(
            split_name(name)[1] or f"{count:04d}",
            said,
            None,
            f"{path}:{line}",
            speaker=speaker,
            heading=heading_level(said) if books else 0,
        )
        for count, (line, name, said, speaker, *_) in enumerate(rows, 1)
    ]


def _from_subtitles(path: Path, text: str, hints: Hints, notes: list[str]) -> Iterator[Prompt]:
    """Yield a prompt for each speaker of each cue."""
    for number, turns in enumerate(read_turns(text, hints, notes), 1):
        edges = [0, *accumulate(len(turn.text) for turn in turns)]
        for turn, before in zip(turns, edges, strict=False):
            start = slot = None
            if near := turn.near:
                start = near.start + (near.end - near.start) * (before / edges[-1])
                slot = (near.end - near.start) * (len(turn.text) / edges[-1])
            source = f"{path}:cue {number}"
            yield Prompt(f"{number:04d}", turn.text, None, source, slot, turn.speaker, start)


def _speaker(prompt: Prompt, hints: Hints) -> str:
    if hints.speaker_from == "id":
        return speaker_in_id(prompt.id)
    return "" if hints.speaker_from == "one" else prompt.speaker


def _unique(name: str, taken: Counter[str]) -> str:
    while taken[fold(name)]:
        taken[fold(name)] += 1
        name = f"{name}-{taken[fold(name)]}"
    taken[fold(name)] += 1
    return name


def _from_folder(
    folder: Path, encoding: str | None, hints: Hints, notes: list[str]
) -> list[Prompt]:
    tree = Tree(folder)
    files = [
        path
        for path in tree.files(*TRANSCRIPT_SUFFIXES)
        if not is_about_the_corpus(path) and not is_timed(path)
    ]
    index, grids = Index(files), Index(tree.files(*GRID_SUFFIXES))
    files = sorted(path for path in files if index.beside(path.parent, path.stem) == path)
    texts = read_texts(files, encoding)
    kind, _, depth = (hints.speaker_from or "").partition(":")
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
        speaker = tree.speaker_at(path, depth) if kind == "folder" else ""
        prompts.append(Prompt(name, " ".join(text.split()), grid, str(path), None, speaker))
    labelled = split_labels(["" if hints.whole_lines else x.text for x in prompts], hints, notes)
    return [
        replace(prompt, speaker=prompt.speaker or label, text=text) if label else prompt
        for prompt, (label, text) in zip(prompts, labelled, strict=True)
    ]
