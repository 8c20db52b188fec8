"""Score models side by side on recordings, with intervals, by speaker and by tone.

Pitch is predicted given the natural timing, and timing from the text alone.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from pathlib import Path

from prosody.cli import controls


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
    parser.add_argument("--alignments", type=Path, metavar="DIR", help="TextGrids for a raw corpus")
    controls.add_encoding_option(parser)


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


_BUNDLED = Path("bundled")


def run(arguments: argparse.Namespace) -> None:
    from prosody.corpus.prepare import open_corpus
    from prosody.report import summary
    from prosody.report.evaluation import evaluate
    from prosody.run import load_run

    paths = _named(arguments.model) if arguments.model else {_BUNDLED.name: None}
    runs = {name: load_run(path) for name, path in paths.items()}
    corpus = open_corpus(
        arguments.corpus, alignments=arguments.alignments, encoding=arguments.encoding
    )
    evaluation = evaluate(corpus, runs)
    if arguments.json:
        print(json.dumps(summary.as_json(evaluation), ensure_ascii=False))
    else:
        print(summary.tables(evaluation))
