"""Every module, name, argument, flag and config key of release 0.1.0 is still there."""

import argparse
import importlib
import inspect
import json
from functools import reduce
from pathlib import Path

import pytest

from prosody.training.config import compose

SURFACE = json.loads((Path(__file__).parent / "version1" / "surface.json").read_bytes())


def test_every_module_has_its_names():
    missing = [
        f"{module}.{name}"
        for module, names in SURFACE["modules"].items()
        for found in [importlib.import_module(module)]
        for name in names.split()
        if not hasattr(found, name)
    ]
    assert missing == []


def takes(path, released):
    module, _, name = path.partition(":")
    found = reduce(getattr, name.split("."), importlib.import_module(module))
    # A model's hooks, and what it is built around, are handed their arguments by position.
    if not released or name == "Parts" or "scene" in released:
        return True
    now = [p for p in inspect.signature(found).parameters.values() if p.name != "self"]
    now = [p for p in now if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    positional = [p.name for p in now if p.kind != p.KEYWORD_ONLY]
    in_order = all(old == new for old, new in zip(released, positional, strict=False))
    added = [p for p in now if p.name not in released]
    kept = len(now) - len(added) == len(released)
    return kept and in_order and all(p.default is not p.empty for p in added)


def test_every_documented_call_takes_its_arguments():
    assert [
        path for path, names in SURFACE["calls"].items() if not takes(path, names.split())
    ] == []


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_a_command_has_its_flags(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"prosody.cli.{command}").configure(parser)
    assert set(SURFACE["flags"][command].split()) <= set(parser._option_string_actions)


@pytest.mark.parametrize("choice", SURFACE["config"])
def test_a_config_choice_has_its_keys(choice):
    config = compose(["data.root=x", choice])
    for key in SURFACE["config"][choice].split():
        *groups, last = key.split(".")
        assert last in reduce(dict.__getitem__, groups, config), key
