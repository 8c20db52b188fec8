"""Writing a `torch.export` program, and running it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch

from prosody.export.graph import Graph, Inputs, Runner
from prosody.export.tracing import quickly, trace
from prosody.run import METADATA_KEY


def write(graph: Graph, example: Inputs, description: Mapping[str, Any], path: Path) -> None:
    """Write the graph, with the description among its extra files."""
    program = trace(graph, example)
    with quickly(), path.open("wb") as file:
        torch.export.save(program, file, extra_files={METADATA_KEY: json.dumps(description)})


def load(path: Path) -> Runner:
    """Return a file that `write` has just made as a function. Others may hold pickles."""
    with quickly(), path.open("rb") as file:
        return torch.export.load(file).module()
