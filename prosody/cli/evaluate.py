"""Score models side by side on recordings, with intervals, by speaker and by tone or stress.

Pitch is predicted given the natural timing, and timing from the text alone.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from prosody.cli import controls, sources
from prosody.errors import ProsodyError
from prosody.files import write_text

_BUNDLED = Path("bundled")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("corpus", type=Path, metavar="CORPUS", help="raw or prepared")
    parser.add_argument(
        "--model",
        type=Path,
        action="append",
        metavar="RUN",
        help="a run's folder, or `bundled` (the default); may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print JSON in place of the tables")
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="also write a page with plots and sound"
    )
    parser.add_argument("--alignments", type=Path, metavar="DIR", help="TextGrids for a raw corpus")
    controls.add_encoding_option(parser)
    sources.add_language_options(parser, "the first run's, or the corpus's")


def _named(paths: Sequence[Path]) -> dict[str, Path | None]:
    """Name each run by its folder, or by its whole path where two folders have one name."""
    distinct = list(dict.fromkeys(paths))
    short = [path.name or path.resolve().name for path in distinct]
    return {
        name if short.count(name) == 1 else str(path): (
            None if path == _BUNDLED and not path.exists() else path
        )
        for name, path in zip(short, distinct, strict=True)
    }


def _check_report(path: Path) -> None:
    """Refuse, before the work, a page that would replace something else or cannot be written."""
    if path.is_dir() or path.suffix.lower() not in (".html", ".htm"):
        raise ProsodyError(f"--report {path} must name a file that ends in .html.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise ProsodyError(f"Cannot write {path}: {folder} is not a writable folder.")


def run(arguments: argparse.Namespace) -> None:
    if arguments.report is not None:
        _check_report(arguments.report)

    from prosody.report import summary
    from prosody.report.evaluation import evaluate
    from prosody.run import load_run

    paths = _named(arguments.model) if arguments.model else {_BUNDLED.name: None}
    given = {name: load_run(path) for name, path in paths.items() if path is not None}
    first = next(iter(given.values()), None)
    language = first.model.language if first else sources.language_of(arguments.corpus, arguments)
    runs = {name: given.get(name) or load_run(language.bundled_file("model")) for name in paths}
    corpus = sources.open_for_run(arguments.corpus, arguments, next(iter(runs.values())))
    evaluation = evaluate(corpus, runs)
    if arguments.report is not None:
        from prosody.report.page import render

        write_text(arguments.report, render(evaluation, arguments.corpus.resolve().name))
        print(f"Wrote {arguments.report}.", file=sys.stderr)
    if arguments.json:
        print(json.dumps(summary.as_json(evaluation), ensure_ascii=False))
    else:
        print(summary.tables(evaluation))
