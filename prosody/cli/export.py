"""Write a model for another runtime, with a JSON description beside it.

  onnx         the whole predictor, for ONNX Runtime
  torch        the same as a torch.export program, which loads without this package
  safetensors  the weights in one file, which prosody.load and --model read

The file is run against PyTorch, on sentences of 1 to 500 syllables, before it is kept.
"""

from __future__ import annotations

import argparse
import sys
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


def run(arguments: argparse.Namespace) -> None:
    from prosody.export.destination import Destination

    destination = Destination.of(arguments.out, arguments.format)

    from prosody.export.writing import export
    from prosody.run import load_run

    trained = load_run(arguments.model, language=arguments.language, trainable=False)
    difference_st = export(trained, destination, lambda step: print(step, file=sys.stderr))
    print(
        f"Wrote {destination.model} and {destination.description.name}. Checked against PyTorch: "
        f"identical durations, pitch within {difference_st:.1g} semitones."
    )
