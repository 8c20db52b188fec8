"""Measure what a training step asks of a GPU, and how fast training is on the CPU.

    python scripts/benchmark_step.py count [KEY=VALUE ...]
    python scripts/benchmark_step.py graphs [KEY=VALUE ...]
    python scripts/benchmark_step.py speed --corpus PREPARED --release DIR [KEY=VALUE ...]

count   the tensor operations and host-to-device copies of a step on the GPU's path
graphs  how many graphs `torch.compile` makes of the losses
speed   `prosody train` beside that of another checkout, such as a release, taking turns

None of them needs a GPU. `speed` needs a quiet machine.
"""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def count(arguments: argparse.Namespace) -> None:
    import torch

    from prosody.devices import step
    from prosody.ops.kernels.gpu.launch import recording
    from prosody.ops.paths import choosing

    # The meta device shows the copies. CPU tensors also take the optimiser and real constants, and
    # with the launches recorded and not run, they need no interpreter.
    with choosing("path", "unchecked triton"):
        copies = step.count(step.training_step(torch.device("meta"), arguments.overrides)).copies
        with recording() as launches:
            counts = step.count(step.training_step(torch.device("cpu"), arguments.overrides))
    print("| operations | in float64 | Triton launches | views | host-to-device copies |")
    print("| --- " * 5 + "|")
    cells = counts.operations, counts.in_float64, len(launches) // 2, counts.views, copies
    print("|", " | ".join(map(str, cells)), "|")


def graphs(arguments: argparse.Namespace) -> None:
    import torch

    from prosody.devices.step import made_up_batch
    from prosody.training.assemble import assemble
    from prosody.training.config import compose

    model = assemble(compose(["data.root=unused", *arguments.overrides]), ["speaker"]).model
    found = torch._dynamo.explain(model.train().losses)(made_up_batch(model.inventory))
    print(f"{found.graph_count} graph(s)", *(why.reason for why in found.break_reasons), sep="\n")


def train(checkout: Path, arguments: argparse.Namespace) -> tuple[float, float, float]:
    """Return the wall and CPU seconds of one training, and its milliseconds a step."""
    from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-P", "-m", "prosody", "train", f"out={folder}/run"]
        command += [f"data.root={arguments.corpus}", f"trainer.max_epochs={arguments.epochs}"]
        command += ["trainer.log_every_n_steps=5", "trainer.enable_progress_bar=false"]
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        began, before = time.perf_counter(), sum(os.times()[2:4])
        subprocess.run(
            [*command, *arguments.overrides], env=environment, stdout=sys.stderr, check=True
        )
        wall, cpu = time.perf_counter() - began, sum(os.times()[2:4]) - before
        log = EventAccumulator(str(next(Path(folder).rglob("events.out.*")).parent)).Reload()
        first, *_, last = log.Scalars("train/contour")
    return wall, cpu, 1000 * (last.wall_time - first.wall_time) / (last.step - first.step)


def speed(arguments: argparse.Namespace) -> None:
    if not (arguments.corpus and arguments.release and (arguments.release / "prosody").is_dir()):
        sys.exit("speed needs --corpus, and as --release a folder that holds the package.")
    print("| code | wall s | CPU s | ms a step |\n" + "| --- " * 4 + "|")
    for _ in range(arguments.rounds):
        theirs, ours = (train(checkout, arguments) for checkout in (arguments.release, CHECKOUT))
        ratios = [before / after for before, after in zip(theirs, ours, strict=True)]
        for name, figures in (("release", theirs), ("this", ours), ("times as fast", ratios)):
            print("|", name, "|", " | ".join(f"{x:.2f}" for x in figures), "|", flush=True)


def main() -> None:
    measures = {"count": count, "graphs": graphs, "speed": speed}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=measures)
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--corpus", type=Path, help="prepared in a version that both can read")
    parser.add_argument("--release", type=Path, help="a checkout of the code to compare with")
    parser.add_argument("--epochs", type=int, default=2, help="default: 2")
    parser.add_argument("--rounds", type=int, default=1, help="default: 1")
    arguments = parser.parse_intermixed_args()
    measures[arguments.measure](arguments)


if __name__ == "__main__":
    main()
