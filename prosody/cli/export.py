"""Write a model for another runtime, with a JSON description beside it.

  onnx         the whole predictor, for ONNX Runtime
  torch        the same as a torch.export program, which loads without this package
  safetensors  the weights in one file, which prosody.load and --model read

The file is run against PyTorch, on sentences of 1 to 500 syllables, before it is kept.
"""

from __future__ import annotations

import argparse
import sys
from functools import partial
from pathlib import Path

from prosody.cli import controls


def configure(parser: argparse.ArgumentParser) -> None:
    controls.add_model_option(parser)
    parser.add_argument("--language", metavar="CODE", help="whose bundled model (default: zh)")
    parser.add_argument("--format", help="onnx, torch or safetensors (default: by PATH's suffix)")
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help="a file that ends in .onnx, .pt2 or .safetensors, or a folder to hold model.SUFFIX",
    )
    parser.add_argument(
        "--no-float64", action="store_true", help="an ONNX graph for a runtime that lacks float64"
    )
    parser.add_argument(
        "--all-inputs",
        action="store_true",
        help="make emphasis and question inputs that must be given, as JavaScript and torch need",
    )


def run(arguments: argparse.Namespace) -> None:
    from prosody.export.destination import Destination

    destination = Destination.of(arguments.out, arguments.format)

    from prosody.export.writing import export
    from prosody.run import load_run

    trained = load_run(arguments.model, language=arguments.language, trainable=False)
    options = {"float64": not arguments.no_float64, "all_inputs": arguments.all_inputs}
    difference_st = export(trained, destination, partial(print, file=sys.stderr), **options)
    durations = "durations within 0.1 ms" if arguments.no_float64 else "identical durations"
    print(
        f"Wrote {destination.model} and {destination.description.name}. Checked against PyTorch: "
        f"{durations}, pitch within {difference_st:.1g} semitones."
    )
