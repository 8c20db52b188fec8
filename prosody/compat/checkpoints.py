"""The description that a checkpoint of release 0.1.0 lacks, from the files beside it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import safetensors
import yaml

from prosody.folders import CONFIG, WEIGHTS
from prosody.inventory import first_inventory


def _speakers(data: Mapping[str, Any], count: int) -> list[str]:
    """Return the names that the config or its prepared corpus gives, and else numbers."""
    names = set(data["speakers"] or ())
    with suppress(OSError, ValueError, KeyError):
        manifest = Path(data["root"], "manifest.jsonl")
        names = names or {
            json.loads(line)["speaker"] for line in manifest.read_bytes().splitlines()
        }
    return sorted(names) if len(names) == count else [str(number) for number in range(count)]


def describe_released(folder: Path, state: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return the description of the run in a folder, or None if there is no run."""
    if (folder / WEIGHTS).is_file():
        with safetensors.safe_open(folder / WEIGHTS, "pt") as file:
            return dict(json.loads(file.metadata()["prosody"]))
    if not (folder / CONFIG).is_file():
        return None
    config = yaml.safe_load((folder / CONFIG).read_bytes())
    config["model"].pop("tune", None)
    names = _speakers(config["data"], len(state["speakers.frames.weight"]))
    return {
        "format_version": 1,
        "architecture": {section: config[section] for section in ("model", "encoder", "timing")},
        "inventory": first_inventory().describe(),
        "trained_speakers": len(names),
        "speakers": [{"name": name} for name in names],
    }
