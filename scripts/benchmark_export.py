"""Time an exported model in ONNX Runtime against PyTorch with its compiled kernels, on one core.

    python scripts/benchmark_export.py [--model RUN] [--onnx FILE]

The two take turns on the same random sentences. Each figure is the least CPU time of its rounds.
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from pathlib import Path

import torch

from prosody.cli.controls import add_model_option
from prosody.export.destination import Destination
from prosody.export.graph import Graph, Inputs, Runner
from prosody.export.onnx.file import load
from prosody.export.probes import Probes
from prosody.export.writing import export
from prosody.run import load_run

SIZES = ((1, 1), (1, 15), (1, 100), (1, 500), (8, 20), (32, 20))


def milliseconds(runner: Runner, inputs: Inputs) -> float:
    start = time.process_time()
    runner(*inputs)
    return 1000 * (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_model_option(parser)
    parser.add_argument("--onnx", type=Path, help="its export, if there is one already")
    parser.add_argument("--rounds", type=int, default=10)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    run = load_run(arguments.model)
    with tempfile.TemporaryDirectory() as folder:
        if arguments.onnx is None:
            destination, start = Destination.of(Path(folder), "onnx"), time.process_time()
            export(run, destination, lambda step: print(step, file=sys.stderr))
            print(f"Exported and checked in {time.process_time() - start:.0f} s.\n")
        runners = Graph(run.model), load(arguments.onnx or destination.model)

    print("| sentences | syllables | frames | PyTorch, ms | ONNX Runtime, ms | speed-up |")
    print("| --- " * 6 + "|")
    with torch.inference_mode():
        for count, length in SIZES:
            inputs = Probes(run).plain([length] * count)
            frames = runners[0](*inputs)["f0_hz"].shape[1]
            rounds = [[milliseconds(r, inputs) for r in runners] for _ in range(arguments.rounds)]
            eager, exported = map(min, zip(*rounds, strict=True))
            times = f"{eager:.1f} | {exported:.1f} | {eager / exported:.2f}"
            print(f"| {count} | {length} | {frames} | {times} |", flush=True)


if __name__ == "__main__":
    main()
