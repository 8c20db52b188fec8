"""The argument that is a corpus or one recording, and the options that help to read it."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from prosody import advice
from prosody.cli import controls
from prosody.errors import ProsodyError
from prosody.folders import holds_model

if TYPE_CHECKING:
    from prosody.corpus.store import PreparedCorpus
    from prosody.languages import Language
    from prosody.run import Run
    from prosody.utterance import Utterance


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    """Add the source and what helps to read it."""
    parser.add_argument("source", type=Path, metavar="CORPUS_OR_AUDIO")
    parser.add_argument("--text", help="what one recording says (default: its X.lab or X.txt)")
    parser.add_argument("--alignments", type=Path, metavar="DIR", help="TextGrids for a corpus")
    controls.add_encoding_option(parser)
    add_language_options(parser)


def add_language_options(parser: argparse.ArgumentParser, default: str = "the model's") -> None:
    """Add the options that say how recordings are read and aligned."""
    add = parser.add_argument
    add("--language", metavar="CODE", help=f"zh, en, or any with --lexicon (default: {default})")
    add("--lexicon", type=Path, metavar="FILE", help="pronunciations: a word and its phones a line")
    add("--aligner", type=Path, metavar="FILE", help="start from this aligner")
    add(
        "--no-match-check",
        dest="match_check",
        action="store_false",
        help="keep recordings that do not seem to match their transcripts",
    )
    add = parser.add_argument_group("settling what is guessed of a corpus").add_argument
    add(
        "--speaker-from",
        metavar="WHERE",
        help="folder, folder:N, column:N, column:NAME, labels (every Name: before a line), "
        "labels:NAME,NAME, labels:none, id (its start), or one (a single speaker)",
    )
    add("--text-column", metavar="N", help="a table's column of text, by number or name")
    add(
        "--brackets",
        choices=("auto", "spoken", "unspoken"),
        default="auto",
        help="whether text in brackets is said (default: the sound decides)",
    )


def language_options(arguments: argparse.Namespace, run: Run | None = None) -> dict[str, Any]:
    """Return those options as keywords of `prepare`. What is left out is the run's."""
    names = "language lexicon aligner match_check speaker_from text_column brackets".split()
    options = {name: getattr(arguments, name) for name in names if hasattr(arguments, name)}
    if run is not None:
        own = run.model.language
        if options.get("language") not in (None, own.code):
            raise ProsodyError(
                f"The model speaks {own.name}, so it cannot take --language {options['language']}. "
                "Leave that out, or give a --model of that language."
            )
        options["language"] = own
        options["aligner"] = options.get("aligner") or _aligner_of(arguments)
    return options


def _aligner_of(arguments: argparse.Namespace) -> Path | None:
    """Return the aligner that a run carries, as one does whose language has none bundled."""
    from prosody.corpus.store import ALIGNER

    given = getattr(arguments, "model", None)
    paths = map(Path, given if isinstance(given, list) else filter(None, [given]))
    files = ((path if path.is_dir() else path.parent) / ALIGNER for path in paths)
    return next((file for file in files if file.is_file() and holds_model(file.parent)), None)


def open_for_run(root: Path, arguments: argparse.Namespace, run: Run | None) -> PreparedCorpus:
    """Open a raw or prepared corpus in the language of a run."""
    from prosody.corpus.prepare import open_corpus

    options = language_options(arguments, run)
    return open_corpus(
        root, alignments=arguments.alignments, encoding=arguments.encoding, **options
    )


def load_for_recordings(arguments: argparse.Namespace) -> Run:
    """Return the run of `--model`, or the bundled one of the recordings' language."""
    from prosody.run import load_run

    if arguments.model is not None:
        return load_run(arguments.model)
    return load_run(language_of(arguments.source, arguments).bundled_file("model"))


def language_of(source: Path, arguments: argparse.Namespace) -> Language:
    """Return the language of `--language`, or else that of a corpus or of one recording's text."""
    from prosody import languages
    from prosody.corpus.language import choose_language
    from prosody.corpus.layouts import Hints
    from prosody.corpus.recipe import list_corpus
    from prosody.corpus.store import PreparedCorpus, is_prepared

    if arguments.language is not None:
        return languages.get(arguments.language, arguments.lexicon)
    if is_prepared(source):
        return PreparedCorpus(source).language
    if source.is_file():
        return languages.detect(_text(source, arguments))
    hints = Hints(text_column=arguments.text_column, alignments=arguments.alignments)
    listing = list_corpus(source, arguments.encoding, hints)
    language, assumed = choose_language(listing.entries)
    if assumed:
        advice.tell(assumed)
    return language


def _beside(audio: Path, *suffixes: str, folder: Path | None = None) -> Path | None:
    files = (path for path in (folder or audio.parent).iterdir() if path.stem == audio.stem)
    found = {path.suffix.lower(): path for path in files}
    return next((found[suffix] for suffix in suffixes if suffix in found), None)


def labels_of(audio: Path) -> list[Path]:
    """Return the transcripts and the TextGrid that lie beside a recording."""
    suffixes = (".lab", ".txt", ".textgrid") if audio.is_file() else ()
    return [path for suffix in suffixes if (path := _beside(audio, suffix))]


def _text(audio: Path, arguments: argparse.Namespace) -> str:
    from prosody.corpus.decoding import read_text

    if getattr(arguments, "text", None) is not None:
        return str(arguments.text)
    if (transcript := _beside(audio, ".lab", ".txt")) is None:
        raise ProsodyError(f"{audio} has no {audio.stem}.lab beside it. Give its --text.")
    return read_text(transcript, arguments.encoding)


def open_recordings(
    arguments: argparse.Namespace, run: Run | None = None
) -> tuple[Iterable[Utterance], Sequence[str]]:
    """Return the measured recordings, which can be iterated many times, and their speakers."""
    from prosody.corpus.prepare import prepare_recording

    source = arguments.source
    if not source.exists():
        raise ProsodyError(f"{source} does not exist. Give a corpus's folder or a recording.")
    if source.is_dir():
        if arguments.text is not None:
            raise ProsodyError(f"--text is for one recording, but {source} is a folder.")
        corpus = open_for_run(source, arguments, run)
        return corpus, corpus.speakers
    textgrid = _beside(source, ".textgrid", folder=arguments.alignments)
    options = language_options(arguments, run)
    options = {
        name: x for name, x in options.items() if name not in ("speaker_from", "text_column")
    }
    recording = prepare_recording(source, _text(source, arguments), textgrid=textgrid, **options)
    return [recording], [recording.speaker]


def own_textgrids(arguments: argparse.Namespace) -> Iterator[Path]:
    """Yield the TextGrids that came with the source."""
    source = arguments.source
    beside = source.parent.glob("*") if source.is_file() else source.rglob("*")
    given = arguments.alignments.rglob("*") if arguments.alignments else ()
    for path in (*beside, *given):
        if path.suffix.lower() == ".textgrid" and (source.is_dir() or path.stem == source.stem):
            yield path
