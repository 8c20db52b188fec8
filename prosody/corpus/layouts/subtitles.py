"""A long recording beside its subtitles: `X.srt`, `X.en.vtt` with a language, or their kin."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from prosody.corpus.decoding import read_text
from prosody.corpus.layouts.cues import has_cues
from prosody.corpus.layouts.listing import Batch, Entry, Hints, Passage, Skipped
from prosody.corpus.layouts.passages import split_lines, whole_text
from prosody.corpus.layouts.tags import language_code
from prosody.corpus.layouts.tree import Tree
from prosody.corpus.layouts.turns import read_turns
from prosody.errors import ProsodyError

SUFFIXES = (".srt", ".vtt", ".ass", ".ssa", ".sbv")


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Give each recording the sentences of its subtitles."""
    files = _by_recording(tree, *SUFFIXES)
    yield [_entry(tree, audio, paths, encoding) for audio, paths in files.items()]


def read_whisper(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Give each recording that has no other transcript the segments of its `X.json` or `X.tsv`."""
    batch = []
    for audio, paths in _by_recording(tree, ".json", ".tsv").items():
        with suppress(ProsodyError):
            if audio in tree.unclaimed and has_cues(read_text(paths[0], encoding)):
                batch.append(_entry(tree, audio, paths[:1], encoding))
    yield batch


def parse_cues(text: str, brackets: str = "auto") -> list[Passage]:
    """Return the speech of subtitles, by cue and speaker, without the sounds in brackets."""
    return [turn for cue in read_turns(text, Hints(brackets=brackets), []) for turn in cue]


def _by_recording(tree: Tree, *suffixes: str) -> dict[Path, list[Path]]:
    files: dict[Path, list[Path]] = {}
    for path in sorted(tree.files(*suffixes), key=lambda path: len(path.stem)):
        for stem in (path.stem, Path(path.stem).stem):
            namesakes = tree.audio_index.namesakes(stem)
            only = namesakes[0] if len(namesakes) == 1 else None
            if audio := tree.audio_index.beside(path.parent, stem) or only:
                files.setdefault(audio, []).append(path)
                break
    return files


def _entry(tree: Tree, audio: Path, files: list[Path], encoding: str | None) -> Entry | Skipped:
    path, *others = files
    notes: list[str] = []
    try:
        cues = read_turns(read_text(path, encoding), tree.hints, notes)
    except ProsodyError as error:
        return Skipped(audio, str(error))
    passages = split_lines(
        [x if len(cue) == 1 else x._replace(near=None) for cue in cues for x in cue]
    )
    if any(other.stem != path.stem for other in others):
        notes.append(
            f"Assumed that this is what {audio.name} says; remove its other subtitles if not."
        )
    return Entry(
        audio.stem,
        tree.speaker_of(audio),
        audio,
        whole_text(passages),
        sources=(path,),
        passages=passages,
        language=language_code(Path(path.stem).suffix[1:]),
        assumed=tuple(f"{path}: {note}" for note in notes),
    )
