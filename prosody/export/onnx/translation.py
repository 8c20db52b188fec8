"""A traced program as an ONNX graph, node by node.

`torch.onnx.export` traces the program twice more and then simplifies what it made, which takes
minutes for a combined model. This takes a second, for the operators that have a rule.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from typing import Any

import onnx
import torch
from onnx import helper
from torch import Tensor, fx
from torch.export import ExportedProgram

from prosody.export.onnx.builder import (
    OPSET,
    Builder,
    UnsupportedError,
    Value,
    element_type,
)
from prosody.export.onnx.operators import RULES

_IR_VERSION = 8  # the oldest that has the opset, so that older runtimes load the file


def translate(program: ExportedProgram, output_names: Sequence[str]) -> onnx.ModelProto:
    """Return a program as an ONNX model, or raise `UnsupportedError`."""
    g, stored = Builder(), {**program.state_dict, **program.constants}
    placeholders = program.graph.find_nodes(op="placeholder")
    arguments: list[Any] = []
    for spec, node in zip(program.graph_signature.input_specs, placeholders, strict=True):
        traced = node.meta["val"]
        arguments.append(Value(node.name, traced) if spec.target is None else stored[spec.target])
    inputs = [argument for argument in arguments if isinstance(argument, Value)]
    for value in inputs:
        for axis, size in enumerate(value.shape):
            g.learn(size, g.op("Gather", g.op("Shape", value.name), g.name(axis)))
    results = _run(g, program.graph_module, arguments)
    graph = g.finish(
        [_declare(value.name, value) for value in inputs],
        [_declare(*named) for named in zip(output_names, results, strict=True)],
        [g.name(result) for result in results],
    )
    opsets = [helper.make_opsetid("", OPSET)]
    return helper.make_model(graph, opset_imports=opsets, ir_version=_IR_VERSION)


def _declare(name: str, like: Value | Tensor) -> onnx.ValueInfoProto:
    shape = [size if isinstance(size, int) else None for size in like.shape]
    return helper.make_tensor_value_info(name, element_type(like.dtype), shape)


def _run(g: Builder, module: fx.GraphModule, arguments: Sequence[Any]) -> list[Any]:
    known = dict(zip(module.graph.find_nodes(op="placeholder"), arguments, strict=True))
    for node in module.graph.nodes:
        if node.op == "get_attr":
            known[node] = getattr(module, node.target)
        elif node.op == "call_function":
            known[node] = _call(
                g, node, *fx.node.map_arg((node.args, node.kwargs), known.__getitem__)
            )
    results = fx.node.map_arg([module.graph.output_node().args[0]], known.__getitem__)[0]
    return list(results) if isinstance(results, list | tuple) else [results]


def _call(g: Builder, node: fx.Node, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Any:
    target = node.target
    traced: Any = node.meta.get("val")
    names: str | list[str]
    if target is operator.getitem:
        return args[0][args[1]]
    if target is torch.ops.aten.item.default:
        g.learn(traced, g.reshape(g.name(args[0], torch.long), []))
    if not isinstance(traced, Tensor | list | tuple):
        return traced  # An assertion, or a size, which is worked out from its symbols when needed.
    if target is torch.ops.higher_order.while_loop:
        names = _loop(g, *args)
    elif not isinstance(target, torch._ops.OpOverload):
        raise UnsupportedError(str(target))
    elif not _varies([*args, *kwargs.values()]):
        return target(*args, **kwargs)
    elif rule := RULES.get(target._schema.name):
        rest = target._schema.arguments[len(args) :]
        names = rule(g, traced, *args, *(kwargs.get(a.name, a.default_value) for a in rest))
    else:
        raise UnsupportedError(str(target))
    if isinstance(traced, Tensor):
        return _described(g, str(names), traced)
    return [_described(g, *pair) for pair in zip(names, list(traced), strict=True)]


def _described(g: Builder, name: str, traced: Tensor) -> Value:
    g.describe(name, traced.dtype, traced.shape)
    return Value(name, traced)


def _varies(argument: Any) -> bool:
    if isinstance(argument, list | tuple):
        return any(map(_varies, argument))
    return isinstance(argument, Value | torch.SymInt)


def _loop(
    g: Builder,
    condition: fx.GraphModule,
    step: fx.GraphModule,
    start: Sequence[Any],
    fixed: Sequence[Any],
) -> list[str]:
    traced = [node.meta["val"] for node in step.graph.find_nodes(op="placeholder")[: len(start)]]

    def advance(body: Builder, state: Sequence[str]) -> list[str]:
        following = _run(body, step, [*map(Value, state, traced), *fixed])
        return list(map(body.name, [*_run(body, condition, [*following, *fixed]), *following]))

    going = g.name(_run(g, condition, [*start, *fixed])[0])
    return g.loop(going, list(map(g.name, start)), [part.dtype for part in traced], advance)
