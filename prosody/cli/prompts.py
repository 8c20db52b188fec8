"""`--from`, and the options that settle what is guessed of its file."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from prosody.errors import ProsodyError

if TYPE_CHECKING:
    from prosody.corpus.layouts import Prompt

_PIPED = Path("standard input")


def add_source_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that `read` takes."""
    parser.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="PATH",
        help="lines of text, a list, a table, subtitles, SSML, a folder of X.lab, or - for "
        "standard input",
    )
    add = parser.add_argument_group("settling what is guessed of --from").add_argument
    add("--encoding", help="of the text files, where it cannot be told from them")
    add("--whole-lines", action="store_true", help="say every line as it stands")
    add("--header", choices=("yes", "no"), help="whether a table's first row is headings")
    add("--text-column", metavar="N", help="the column of text, by number or name")
    add("--id-column", metavar="N", help="the column of ids, by number or name, or none")
    add(
        "--speaker-from",
        metavar="WHERE",
        help="column:N, column:NAME, labels (every Name: before a line), labels:NAME,NAME, "
        "labels:none, id (its start), folder, or one (a single speaker)",
    )
    add(
        "--brackets",
        choices=("auto", "spoken", "unspoken"),
        default="auto",
        help="whether text in brackets is said (default: all but sounds and directions)",
    )


def read(arguments: argparse.Namespace, books: bool = False) -> list[Prompt]:
    """Return the texts of `--from`, or else the one of the command line."""
    from prosody.corpus.layouts import Hints, Prompt, read_prompts

    if arguments.source is None:
        return [Prompt("prediction", arguments.text, None, "")]
    hints = Hints(
        arguments.speaker_from,
        arguments.text_column,
        arguments.brackets,
        id_column=arguments.id_column,
        header=None if arguments.header is None else arguments.header == "yes",
        whole_lines=arguments.whole_lines,
    )
    if arguments.source == Path("-"):
        return read_prompts(_PIPED, None, hints, _piped(arguments.encoding), books)
    return read_prompts(arguments.source, arguments.encoding, hints, books=books)


def _piped(encoding: str | None) -> str:
    """Return standard input, decoded as a file would be."""
    from prosody.corpus.decoding import read_text

    with TemporaryDirectory() as folder:
        path = Path(folder, _PIPED)
        stream = getattr(sys.stdin, "buffer", None)
        path.write_bytes(stream.read() if stream else sys.stdin.read().encode())
        try:
            return read_text(path, encoding)
        except ProsodyError as error:
            raise ProsodyError(str(error).replace(str(path), str(_PIPED))) from error
