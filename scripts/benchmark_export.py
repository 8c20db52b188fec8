"""Time an exported model on one core.

    python scripts/benchmark_export.py [--model RUN] [--onnx FILE] [--general]
    python scripts/benchmark_export.py --load FILE... [--node-modules DIR]

The first runs ONNX Runtime against PyTorch with its compiled kernels. They take turns on the same
random sentences, and each figure is the least CPU time of its rounds. --general adds the graph
that torch.onnx.export makes of the same model.

The second gives the CPU seconds in which a new process loads each .onnx or .pt2. If DIR holds
onnxruntime-node or onnxruntime-web, so do Node and Chromium, which needs `pip install playwright`.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Iterator
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path
from typing import Any
from unittest import mock

import torch

from prosody.cli.controls import add_model_option
from prosody.errors import ProsodyError
from prosody.export import writing
from prosody.export.check import check
from prosody.export.destination import Destination
from prosody.export.graph import Graph, Inputs, Runner
from prosody.export.onnx import file
from prosody.export.onnx.builder import UnsupportedError
from prosody.export.probes import Probes
from prosody.run import Run, load_run

SIZES = ((1, 1), (1, 15), (1, 100), (1, 500), (8, 20), (32, 20))
IN_PYTHON = {
    ".onnx": """
import sys, time, onnxruntime
options = onnxruntime.SessionOptions()
options.intra_op_num_threads = 1
start = time.process_time()
onnxruntime.InferenceSession(sys.argv[1], options)
print(time.process_time() - start)""",
    ".pt2": """
import sys, time, torch
start = time.process_time()
torch.export.load(sys.argv[1]).module()
print(time.process_time() - start)""",
}
IN_NODE = """
const ort = require(process.argv[2]), start = process.cpuUsage();
ort.InferenceSession.create(process.argv[1], { intraOpNumThreads: 1 }).then(() => {
  const { user, system } = process.cpuUsage(start);
  console.log((user + system) / 1e6);
});"""


def in_process(*command: str | Path) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return "fails" if done.returncode else f"{float(done.stdout):.1f}"


def in_browser(model: Path, package: Path) -> str:
    """Return the seconds of the page's thread, with the start of the WebAssembly runtime."""
    from playwright.sync_api import Error, sync_playwright

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        Path(folder, "dist").symlink_to(package / "dist")
        Path(folder, "model.onnx").symlink_to(model)
        Path(folder, "index.html").write_text('<script src="dist/ort.wasm.min.js"></script>')
        server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder))
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable")

        def seconds() -> float:
            metrics = tools.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

        start = seconds()
        try:
            page.evaluate("ort.InferenceSession.create('model.onnx').then(() => null)")
            return f"{seconds() - start:.1f}"
        except Error:
            return "fails"
        finally:
            server.shutdown()


def loadings(path: Path, modules: Path | None) -> Iterator[str]:
    yield f"Python {in_process(sys.executable, '-c', IN_PYTHON[path.suffix], path)}"
    if modules and path.suffix == ".onnx":
        if (package := modules.resolve() / "onnxruntime-node").exists():
            yield f"Node {in_process('node', '-e', IN_NODE, path, package)}"
        if (package := modules.resolve() / "onnxruntime-web").exists():
            yield f"Chromium {in_browser(path, package)}"


def exported(run: Run, folder: Path) -> Path:
    """Export a run, and keep the file even if the check refuses it."""
    destination, times = Destination.of(folder, "onnx"), []

    def lenient(*arguments: Any, **options: Any) -> float:
        try:
            return check(*arguments, **options)
        except ProsodyError as refusal:
            print(refusal)
            return float("nan")

    with mock.patch.object(writing, "check", lenient):
        writing.export(run, destination, lambda _: times.append(time.process_time()))
    path = destination.model
    print(
        f"{folder.name}: written in {times[1] - times[0]:.0f} s, "
        f"{path.stat().st_size / 1e6:.1f} MB, loaded in {next(loadings(path, None))} s.",
        flush=True,
    )
    return path


def milliseconds(runner: Runner, inputs: Inputs) -> float:
    start = time.process_time()
    runner(*inputs)
    return 1000 * (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add_model_option(parser)
    parser.add_argument("--onnx", type=Path, help="its export, if there is one already")
    parser.add_argument("--general", action="store_true")
    parser.add_argument("--rounds", type=int, default=10)
    parser.add_argument("--load", type=Path, nargs="+", metavar="FILE")
    parser.add_argument("--node-modules", type=Path, metavar="DIR")
    arguments = parser.parse_args()
    for path in arguments.load or ():
        print(path, *loadings(path.resolve(), arguments.node_modules), sep=" | ", flush=True)
    if arguments.load:
        return

    torch.set_num_threads(1)
    run = load_run(arguments.model)
    runners: dict[str, Runner] = {"PyTorch": Graph(run.model)}
    with tempfile.TemporaryDirectory() as folder:
        runners["ONNX Runtime"] = file.load(arguments.onnx or exported(run, Path(folder, "ours")))
        if arguments.general:
            refusing = mock.patch.object(file, "translate", side_effect=UnsupportedError)
            with refusing, warnings.catch_warnings(action="ignore"):
                runners["torch.onnx.export"] = file.load(exported(run, Path(folder, "general")))

    print("\n| sentences | syllables | frames |", *(f"{name}, ms |" for name in runners))
    print("| --- " * (3 + len(runners)) + "|")
    with torch.inference_mode():
        for count, length in SIZES:
            inputs = Probes(run).plain([length] * count)
            frames = runners["PyTorch"](*inputs)["f0_hz"].shape[1]
            rounds = [
                [milliseconds(runner, inputs) for runner in runners.values()]
                for _ in range(arguments.rounds)
            ]
            times = (f"{min(some):.1f} |" for some in zip(*rounds, strict=True))
            print(f"| {count} | {length} | {frames} |", *times, flush=True)


if __name__ == "__main__":
    main()
