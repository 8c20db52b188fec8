"""The argument that is a corpus or one recording, shared by `analyze` and `adapt`."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from prosody.cli import controls
from prosody.errors import ProsodyError

if TYPE_CHECKING:
    from prosody.utterance import Utterance


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    """Add the source and what helps to read it."""
    parser.add_argument("source", type=Path, metavar="CORPUS_OR_AUDIO")
    parser.add_argument("--text", help="what one recording says (default: its X.lab or X.txt)")
    parser.add_argument("--alignments", type=Path, metavar="DIR", help="TextGrids for a corpus")
    controls.add_encoding_option(parser)


def _beside(audio: Path, *suffixes: str, folder: Path | None = None) -> Path | None:
    files = (path for path in (folder or audio.parent).iterdir() if path.stem == audio.stem)
    found = {path.suffix.lower(): path for path in files}
    return next((found[suffix] for suffix in suffixes if suffix in found), None)


def open_recordings(arguments: argparse.Namespace) -> tuple[Iterable[Utterance], Sequence[str]]:
    """Return the measured recordings, which can be iterated many times, and their speakers."""
    from prosody.corpus.decoding import read_text
    from prosody.corpus.prepare import open_corpus, prepare_recording

    source, text = arguments.source, arguments.text
    if not source.exists():
        raise ProsodyError(f"{source} does not exist. Give a corpus's folder or a recording.")
    if source.is_dir():
        if text is not None:
            raise ProsodyError(f"--text is for one recording, but {source} is a folder.")
        corpus = open_corpus(source, alignments=arguments.alignments, encoding=arguments.encoding)
        return corpus, corpus.speakers
    if text is None:
        if (transcript := _beside(source, ".lab", ".txt")) is None:
            raise ProsodyError(f"{source} has no {source.stem}.lab beside it. Give its --text.")
        text = read_text(transcript, arguments.encoding)
    textgrid = _beside(source, ".textgrid", folder=arguments.alignments)
    recording = prepare_recording(source, text, textgrid=textgrid)
    return [recording], [recording.speaker]


def own_textgrids(arguments: argparse.Namespace) -> Iterator[Path]:
    """Yield the TextGrids that came with the source."""
    source = arguments.source
    beside = source.parent.glob("*") if source.is_file() else source.rglob("*")
    given = arguments.alignments.rglob("*") if arguments.alignments else ()
    for path in (*beside, *given):
        if path.suffix.lower() == ".textgrid" and (source.is_dir() or path.stem == source.stem):
            yield path
