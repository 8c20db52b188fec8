"""Check the kernels on a GPU, time them and a training step, and print tables for a report.

Each kernel's results and gradients are compared with those of plain tensor operations. Then the
operations are timed beside any of their peers that are installed, and a step of the default model
beside the same step on the CPU. The command fails if a kernel does.

With no GPU it checks and times the CPU's kernels. With TRITON_INTERPRET=1 it also checks the
GPU's kernels there, in Triton's interpreter.
"""

from __future__ import annotations

import argparse
import itertools
import os
from typing import TYPE_CHECKING

from prosody.errors import ProsodyError, import_extra

if TYPE_CHECKING:
    import torch


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--device", help="cuda, cuda:N or cpu (default: cuda if there is one)")
    parser.add_argument(
        "--rounds", type=int, default=30, help="of timing; 0 only checks (default: 30)"
    )
    parser.add_argument(
        "--compile-for",
        type=int,
        nargs="+",
        metavar="SM",
        help="only compile for these cards, such as 80 90, and print registers and spills",
    )


def _device(name: str | None) -> torch.device:
    import torch

    cards = torch.cuda.device_count()
    names = ["cpu", *(["cuda"] if cards else []), *(f"cuda:{n}" for n in range(cards))]
    if name is not None and name not in names:
        raise ProsodyError(
            f"PyTorch finds no device {name!r} here. Choose from: {', '.join(names)}."
        )
    return torch.device(name or ("cuda" if cards else "cpu"))


def run(arguments: argparse.Namespace) -> None:
    if arguments.rounds < 0:
        raise ProsodyError(f"--rounds is {arguments.rounds}, but must be 0 or more.")
    interpreting = os.environ.get("TRITON_INTERPRET", "0") != "0"
    if arguments.compile_for and (interpreting or min(arguments.compile_for) < 70):
        raise ProsodyError("--compile-for needs capabilities from 70, and TRITON_INTERPRET unset.")
    device = _device(arguments.device)
    on_card = device.type == "cuda"
    if arguments.compile_for or on_card or interpreting:
        import_extra("triton", "gpu")

    from prosody.devices import tables

    if arguments.compile_for:
        parts = [tables.resources(capability) for capability in arguments.compile_for]
    else:
        parts = [tables.machine(device), tables.kernels(device, triton=on_card)]
        if interpreting and not on_card:
            parts.append(tables.kernels(device, triton=True))
        if rounds := arguments.rounds:
            parts += [tables.peers(device, rounds), tables.steps(device, -(-rounds // 6))]
    failed = False
    for line in itertools.chain(*parts):
        print(line, flush=True)
        failed = failed or tables.FAILED in line
    if failed:
        raise ProsodyError(
            "A check failed. Training does without a GPU kernel that fails, more slowly. Please"
            " report the tables above."
        )
