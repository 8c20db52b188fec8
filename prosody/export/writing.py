"""One export: write it out of sight, run it against PyTorch, and only then move it into place."""

from __future__ import annotations

import importlib
import json
import warnings
from collections.abc import Callable
from typing import Any

import torch

from prosody.errors import ProsodyError, ProsodyWarning, import_extra
from prosody.export import program
from prosody.export.check import check
from prosody.export.description import describe_interface, describe_tensor
from prosody.export.destination import Destination
from prosody.export.graph import Graph, Inputs, Outputs, Runner
from prosody.export.probes import Probes
from prosody.formats.staging import Staging
from prosody.run import Run, load_run, save_weights

_TRACED_LENGTHS = (11, 9, 4, 11, 2, 6, 7)  # Neither their count nor the longest is ever checked.


def _describe(run: Run, graph: Graph, example: Inputs) -> dict[str, Any]:
    with torch.no_grad():
        outputs, model = graph(*example), run.model
    default_speaker = model.speakers.index(None)
    return describe_interface(example, outputs, default_speaker, model.language, model.inventory)


def _writer(format: str) -> Any:
    if format != "onnx":
        return program
    for module in ("onnx", "onnxruntime"):
        import_extra(module, "onnx")
    return importlib.import_module("prosody.export.onnx.file")


def export(
    run: Run,
    destination: Destination,
    report: Callable[[str], None],
    *,
    float64: bool = True,
    all_inputs: bool = False,
) -> float:
    """Write a run and its description, and return how far its pitch is from PyTorch's.

    Args:
        report: Is told of each step as it begins.
        float64: If false, an ONNX graph computes in float32 alone, a little less exactly.
        all_inputs: Make `emphasis` and `question` inputs that must be given. By default an ONNX
            graph has them with defaults, and a torch program lacks them.

    Returns:
        The greatest difference that the check saw, in semitones.
    """
    format = destination.format
    if not float64 and format != "onnx":
        raise ProsodyError(f"Only an ONNX graph can be without float64, and this is {format}.")
    if run.model.vectors and format != "safetensors":
        message = (
            f"The {format} export reads symbols alone, without the run's pretrained encoder or the "
            "previous sentence, so it predicts a little less well. safetensors keeps them."
        )
        warnings.warn(message, ProsodyWarning, stacklevel=2)
    probes, graph = Probes(run), Graph(run.model)
    example = probes.steered(_TRACED_LENGTHS)
    interface, accents = _describe(run, graph, example), probes.accents(example)
    entries = [describe_tensor(*named) for named in accents._asdict().items()]
    if all_inputs:
        interface["inputs"] += entries
    elif format == "onnx":
        interface["optional_inputs"] = entries
    if format == "onnx":
        interface["float64"] = float64
    accented = all_inputs or format == "onnx"

    with Staging(destination.model.parent) as staging:
        report(f"Exporting to {format}…")
        path = staging.new(destination.model.name)
        if format == "safetensors":
            description = save_weights(run, path, interface)
            runner: Runner = Graph(load_run(path, trainable=False).model)
        else:
            writer, description = _writer(format), run.describe() | interface
            writer.write(graph, (*example, *accents) if accented else example, description, path)
            runner = writer.load(path)
        report("Checking it against PyTorch…")
        if all_inputs:
            runner = _with_plain_accents(runner)
        difference_st = check(runner, graph, probes, accented=accented, exact=float64)
        text = json.dumps(description, ensure_ascii=False, indent=1) + "\n"
        staging.write(destination.description.name, text)
    return difference_st


def _with_plain_accents(runner: Runner) -> Runner:
    def run(*inputs: torch.Tensor) -> Outputs:
        plain = torch.zeros(inputs[0].shape[:2]), torch.zeros(len(inputs[0]))
        return runner(*inputs, *plain[len(inputs) - len(Inputs._fields) :])

    return run
