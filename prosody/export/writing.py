"""One export: write it out of sight, run it against PyTorch, and only then move it into place."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch

from prosody.errors import import_extra
from prosody.export import program
from prosody.export.check import check
from prosody.export.description import describe_interface
from prosody.export.destination import Destination
from prosody.export.graph import Graph, Runner
from prosody.export.probes import Probes
from prosody.formats.staging import Staging
from prosody.run import Run, load_run, save_weights

_TRACED_LENGTHS = (11, 9, 4, 11, 2, 6, 7)  # Neither their count nor the longest is ever checked.


def _write(run: Run, format: str, path: Path, probes: Probes) -> tuple[dict[str, Any], Runner]:
    graph, example = Graph(run.model), probes.steered(_TRACED_LENGTHS)
    with torch.no_grad():
        outputs, model = graph(*example), run.model
    default_speaker = model.speakers.index(None)
    interface = describe_interface(
        example, outputs, default_speaker, model.language, model.inventory
    )
    if format == "safetensors":
        return save_weights(run, path, interface), Graph(load_run(path, trainable=False).model)
    writer: Any = program
    if format == "onnx":
        for module in ("onnx", "onnxruntime"):
            import_extra(module, "onnx")
        from prosody.export.onnx import file as writer
    description = run.describe() | interface
    writer.write(graph, example, description, path)
    return description, writer.load(path)


def export(run: Run, destination: Destination, report: Callable[[str], None]) -> float:
    """Write a run and its description, and return how far its pitch is from PyTorch's.

    Args:
        report: Is told of each step as it begins.

    Returns:
        The greatest difference that the check saw, in semitones.
    """
    probes = Probes(run)
    with Staging(destination.model.parent) as staging:
        report(f"Exporting to {destination.format}…")
        path = staging.new(destination.model.name)
        description, runner = _write(run, destination.format, path, probes)
        report("Checking it against PyTorch…")
        difference_st = check(runner, Graph(run.model), probes)
        text = json.dumps(description, ensure_ascii=False, indent=1) + "\n"
        staging.write(destination.description.name, text)
    return difference_st
