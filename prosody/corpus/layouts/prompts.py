"""Sentences to predict, from a file or from a folder of transcripts."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from prosody.corpus.decoding import read_text, read_texts
from prosody.corpus.layouts.alignments import GRID_SUFFIXES
from prosody.corpus.layouts.folder import TRANSCRIPT_SUFFIXES
from prosody.corpus.layouts.tree import Index, Tree, fold, is_about_the_corpus
from prosody.errors import ProsodyError


@dataclass(frozen=True, slots=True)
class Prompt:
    """A sentence to predict.

    Attributes:
        id: Names its output files. Unique whatever the letter case.
        text: One line. Empty for an empty transcript.
        textgrid: Where its timing is given.
        source: The file, or `file:line`, for messages.
    """

    id: str
    text: str
    textgrid: Path | None
    source: str


def read_prompts(path: Path, encoding: str | None = None) -> list[Prompt]:
    """Read a file with a sentence a line, one `X.lab`, or a folder of `X.lab` or `X.txt`.

    Lines are numbered 0001, 0002 and so on, without the blank ones. A transcript keeps its name,
    after those of its folders where two share one, and takes the `X.TextGrid` beside it.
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
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    beside = (path.parent / f"{path.stem}{suffix}" for suffix in (".TextGrid", *GRID_SUFFIXES))
    grid = next((each for each in beside if each.is_file()), None)
    if path.suffix.lower() == ".lab" or (grid and len(lines) == 1):
        return [Prompt(path.stem, " ".join(text.split()), grid, str(path))]
    return [
        Prompt(f"{count:04d}", line.strip(), None, f"{path}:{number}")
        for count, (number, line) in enumerate(lines, 1)
    ]


def _from_folder(folder: Path, encoding: str | None) -> list[Prompt]:
    tree = Tree(folder)
    files = [path for path in tree.files(*TRANSCRIPT_SUFFIXES) if not is_about_the_corpus(path)]
    index, grids = Index(files), Index(tree.files(*GRID_SUFFIXES))
    files = sorted(path for path in files if index.beside(path.parent, path.stem) == path)
    texts = read_texts(files, encoding)
    taken: Counter[str] = Counter()
    prompts = []
    for path in files:
        text = texts[path]
        if isinstance(text, ProsodyError):
            raise text
        name = path.stem
        if len(index.namesakes(name)) > 1:
            name = "-".join((*path.parent.relative_to(folder).parts, name))
        while taken[fold(name)]:
            taken[fold(name)] += 1
            name = f"{name}-{taken[fold(name)]}"
        taken[fold(name)] += 1
        grid = grids.beside(path.parent, path.stem)
        prompts.append(Prompt(name, " ".join(text.split()), grid, str(path)))
    return prompts
