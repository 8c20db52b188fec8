"""Predict pitch and timing for characters, pinyin or SSML.

With no --out-dir it prints a table, or JSON.
"""

from __future__ import annotations

import argparse
import gc
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import prosody
from prosody.cli import controls, output
from prosody.errors import ProsodyError

if TYPE_CHECKING:
    from prosody.corpus.layouts import Prompt
    from prosody.inference.predictor import Predictor
    from prosody.result import Prosody


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("text", nargs="?", metavar="TEXT")
    parser.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="PATH",
        help="a file with a sentence a line, or a folder of X.lab",
    )
    parser.add_argument(
        "--predict-timing", action="store_true", help="ignore the X.TextGrid beside an X.lab"
    )
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each text")
    controls.add_encoding_option(parser)
    controls.add_model_option(parser)
    controls.add_controls(parser)
    output.add_output_options(parser, "textgrid,pitchtier")


def _prompts(arguments: argparse.Namespace) -> list[Prompt]:
    from prosody.corpus.layouts import Prompt, read_prompts

    if (arguments.text is None) == (arguments.source is None):
        raise ProsodyError("Give either a TEXT or --from PATH. See `prosody predict --help`.")
    if arguments.source is None:
        return [Prompt("prediction", arguments.text, None, "")]
    prompts = read_prompts(arguments.source, arguments.encoding)
    output.protect_inputs(arguments.out_dir, (prompt.textgrid for prompt in prompts))
    return prompts


def _printed(results: Iterator[Prosody]) -> Iterator[Prosody]:
    from prosody import formats

    for result in results:
        print(json.dumps(formats.as_json(result), ensure_ascii=False))
        yield result


def _load(model: str | None) -> Predictor:
    """Load a model, and more quickly if this process does nothing but this command."""
    if sys.argv[1:2] != ["predict"]:
        return prosody.load(model)
    gc.disable()  # Imports make many objects and no garbage.
    from prosody.inference.predictor import Predictor
    from prosody.run import load_run

    predictor = Predictor(load_run(model, trainable=False))
    gc.freeze()
    gc.enable()
    return predictor


def run(arguments: argparse.Namespace) -> None:
    style, (names, options) = controls.style(arguments), output.output_options(arguments)
    if arguments.format and arguments.out_dir is None:
        raise ProsodyError("--format writes files, so it needs --out-dir DIR.")
    prompts = _prompts(arguments)

    from prosody import formats
    from prosody.inference.script import Script

    predictor = _load(arguments.model)
    scripts = (
        Script.read(
            prompt.text,
            id=prompt.id,
            speaker=arguments.speaker or "",
            textgrid=None if arguments.predict_timing else prompt.textgrid,
            encoding=arguments.encoding,
            source=prompt.source,
        )
        for prompt in prompts
    )
    results: Iterator[Prosody] = predictor.perform(scripts, style)
    if arguments.json:
        results = _printed(results)
    if arguments.out_dir is not None:
        formats.write(results, arguments.out_dir, names, options)
        return
    for place, result in enumerate(results):
        if not arguments.json:
            print("\n" * bool(place) + formats.table(result))
