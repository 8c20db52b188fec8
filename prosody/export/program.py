"""Writing a `torch.export` program, and running it."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, fx
from torch.export import ExportedProgram
from torch.utils._pytree import tree_map_only

from prosody.export.graph import Graph, Runner
from prosody.export.tracing import quickly, trace
from prosody.run import METADATA_KEY

_aten = torch.ops.aten
# `detach` stays: torch 2.9 checks a loop that needs a gradient against the shapes that we drop.
_IDLE = (_aten.detach_.default,)
_RESHAPING = (_aten.to, _aten.slice, _aten.expand, _aten.expand_as, _aten.view, _aten.flatten)
_KEPT = ("val", "unbacked_bindings")


def lighten(program: ExportedProgram) -> None:
    """Make a program quick to load. PyTorch's loader spends most of its time on nodes' shapes.

    Nodes that change nothing or repeat another go, and the inner ones lose their shapes, which
    running does not need and tracing finds again.
    """
    for module in program.graph_module.modules():
        if isinstance(module, fx.GraphModule):
            _lighten(module, module is program.graph_module)


def _lighten(module: fx.GraphModule, outermost: bool) -> None:
    graph, seen = module.graph, dict[str, fx.Node]()
    results = set(graph.output_node().all_input_nodes)
    inner = [x for x in graph.nodes if x.op == "call_function" and x not in results]
    # Two nodes that compute the same are not the same if one's result is written to.
    pure = not any(_mutates(node) and node.target not in _IDLE for node in graph.nodes)
    for node in inner:
        same = node
        if _is_idle(node):
            same = node.args[0]
        elif pure and isinstance(node.meta.get("val"), Tensor | list | tuple):
            same = seen.setdefault(repr((node.target, node.args, node.kwargs)), node)
        if same is not node:
            node.replace_all_uses_with(same)
            graph.erase_node(node)
    graph.eliminate_dead_code()
    for node in graph.nodes:
        if node.op == "call_function":
            node.meta = {"nn_module_stack": {}} | {x: node.meta[x] for x in _KEPT if x in node.meta}
        if "val" in node.meta and not (outermost and (node.op == "placeholder" or node in results)):
            node.meta["val"] = tree_map_only(Tensor, lambda x: x.new_empty(()), node.meta["val"])
    module.recompile()


def _is_idle(node: fx.Node) -> bool:
    if node.target in _IDLE or node.target is _aten._assert_tensor_metadata.default:
        return True
    if getattr(node.target, "overloadpacket", None) not in _RESHAPING:
        return False
    before, after = (x.meta["val"] for x in (node.all_input_nodes[0], node))
    return before.dtype == after.dtype and str(before.shape) == str(after.shape)


def _mutates(node: fx.Node) -> bool:
    return isinstance(node.target, torch._ops.OpOverload) and node.target._schema.is_mutable


def write(
    graph: Graph, example: Sequence[Tensor], description: Mapping[str, Any], path: Path
) -> None:
    """Write the graph, with the description among its extra files."""
    program = trace(graph, example)
    with quickly(), path.open("wb") as file:
        lighten(program)
        torch.export.save(program, file, extra_files={METADATA_KEY: json.dumps(description)})


def load(path: Path) -> Runner:
    """Return a file that `write` has just made as a function. Others may hold pickles."""
    with quickly(), path.open("rb") as file:
        return torch.export.load(file).module()
