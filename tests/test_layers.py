"""Imports point one way, and only `languages/zh` knows Mandarin."""

import ast
import graphlib
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "prosody"
LAYERS = (
    "ops nn audio text languages align corpus data encoders modules models run inference "
    "plots formats export speech report training devices editor cli"
).split()
"""Each imports only those before it, and the package's own small modules."""
MAY_KNOW_MANDARIN = (
    "languages.zh",
    "compat",
    "corpus.layouts",
    "corpus.synthetic",
)

MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom) and f"{node.module}.".startswith("prosody."):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}".removeprefix("prosody.")
                yield whole if whole in MODULES else whole.rpartition(".")[0]


IMPORTS = {name: set(imported(path)) - {"", name} for name, path in MODULES.items()}
EDGES = [(name, other) for name, others in IMPORTS.items() for other in others]


def layer(module):
    top = module.partition(".")[0]
    return LAYERS.index(top) if top in LAYERS else -1


def test_imports_point_down():
    doors = ("__init__", "__main__", "compat")
    assert [(a, b) for a, b in EDGES if layer(a) < layer(b) and not a.startswith(doors)] == []


def test_no_modules_import_each_other():
    assert list(graphlib.TopologicalSorter(IMPORTS).static_order())


def test_the_package_uses_no_old_name_itself():
    assert [(a, b) for a, b in EDGES if b not in MODULES] == []


def test_the_operations_stand_alone():
    assert [(a, b) for a, b in EDGES if a.startswith("ops") and not b.startswith("ops")] == []


def test_the_layers_need_only_the_operations():
    assert [
        (a, b) for a, b in EDGES if a.startswith("nn") and not b.startswith(("nn", "ops"))
    ] == []


def test_mandarin_stays_in_its_folder():
    knowing = [a for a, b in EDGES if b.startswith("languages.zh")]
    assert [name for name in knowing if not name.startswith(MAY_KNOW_MANDARIN)] == []
