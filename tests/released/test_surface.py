"""Every module, name, argument, flag and config key of each release is still there."""

import argparse
import importlib
import inspect
import json
from functools import reduce
from pathlib import Path

import pytest

from prosody.training.config import compose

SURFACES = {
    path.parent.name: json.loads(path.read_bytes())
    for path in sorted(Path(__file__).parent.glob("*/surface.json"))
}
RENAMED = {"scene": "timed", "delivery": "variance_adaptor"}


@pytest.fixture(params=SURFACES)
def surface(request):
    return SURFACES[request.param]


def find(path):
    module, _, name = path.partition(":")
    return reduce(getattr, name.split("."), importlib.import_module(module))


def test_every_module_has_its_names(surface):
    missing = [
        f"{module}.{name}"
        for module, names in surface["modules"].items()
        for found in [importlib.import_module(module)]
        for name in names.split()
        if not hasattr(found, name)
    ]
    assert missing == []


def test_every_class_has_its_members():
    missing = [
        f"{path}.{name}"
        for path, names in SURFACES["version2"]["members"].items()
        for name in names.split()
        if not hasattr(find(path), name)
    ]
    assert missing == []


def takes(path, released):
    """Whether the released arguments stand where they stood, and all others may be left out."""
    if not released:
        return True
    now = [p for p in inspect.signature(find(path)).parameters.values() if p.name != "self"]
    now = [p for p in now if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    by_name = {p.name for p in now if p.kind == p.KEYWORD_ONLY}
    # An argument that a later release renamed keeps its place, and its first name as a keyword.
    released = [RENAMED.get(name, name) if name in by_name else name for name in released]
    positional = [p.name for p in now if p.name not in by_name]
    placed = [name for name in released if name not in by_name]
    in_order = positional[: len(placed)] == placed
    added = [p for p in now if p.name not in released]
    kept = len(now) - len(added) == len(released)
    return kept and in_order and all(p.default is not p.empty for p in added)


def test_every_call_takes_its_arguments(surface):
    assert [
        path for path, names in surface["calls"].items() if not takes(path, names.split())
    ] == []


def test_every_command_has_its_flags(surface):
    for command, flags in surface["flags"].items():
        parser = argparse.ArgumentParser()
        importlib.import_module(f"prosody.cli.{command}").configure(parser)
        assert set(flags.split()) <= set(parser._option_string_actions), command


def test_every_config_choice_has_its_keys(surface):
    for choice, keys in surface["config"].items():
        config = compose(["data.root=x", choice])
        for key in keys.split():
            *groups, last = key.split(".")
            assert last in reduce(dict.__getitem__, groups, config), (choice, key)
