"""An ONNX graph under construction."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor

OPSET = 18
END = 2**62
"""A slice that ends here takes all the rest."""


class UnsupportedError(Exception):
    """The program holds something that has no translation here."""


@dataclass(frozen=True)
class Value:
    """A tensor of the graph, and the traced one that tells its dtype and symbolic shape."""

    name: str
    traced: Tensor

    @property
    def dtype(self) -> torch.dtype:
        return self.traced.dtype

    @property
    def shape(self) -> torch.Size:
        return self.traced.shape

    @property
    def ndim(self) -> int:
        return self.traced.ndim


Size = int | torch.SymInt
Operand = Value | Tensor | Size | float
"""A plain tensor is a constant. A size may be symbolic."""


class _Node(NamedTuple):
    proto: onnx.NodeProto
    needs: Sequence[str]


def element_type(dtype: torch.dtype) -> int:
    """Return ONNX's number for a dtype."""
    return helper.np_dtype_to_tensor_dtype(torch.empty(0, dtype=dtype).numpy().dtype)


class Builder:
    """Collects nodes, each of them once. The body of a loop has a builder of its own.

    Constants and sizes go to the outermost graph, so a loop does not compute them again.
    """

    def __init__(self, outer: Builder | None = None) -> None:
        self._root: Builder = self if outer is None else outer._root
        self._numbers: itertools.count[int] = itertools.count() if outer is None else outer._numbers
        self._nodes: list[_Node] = []
        self._known: dict[str, list[str]] = {}
        self._constants: dict[tuple[Any, ...], onnx.TensorProto] = {}
        self._symbols: dict[Any, str] = {}
        self._shapes: dict[str, onnx.ValueInfoProto] = {}

    def _new_name(self) -> str:
        return f"v{next(self._numbers)}"

    def op(self, kind: str, *inputs: str, **attributes: Any) -> str:
        """Return the result of an operator."""
        return self.multiple(kind, 1, *inputs, **attributes)[0]

    def multiple(self, kind: str, count: int, *inputs: str, **attributes: Any) -> list[str]:
        """Return the `count` results of an operator."""
        key = repr((kind, count, inputs, attributes))
        if key not in self._known:
            self._known[key] = [self._new_name() for _ in range(count)]
            self._add(helper.make_node(kind, inputs, self._known[key], **attributes))
        return self._known[key]

    def loop(
        self,
        going: str,
        start: Sequence[str],
        dtypes: Sequence[torch.dtype],
        step: Callable[[Builder, Sequence[str]], Sequence[str]],
    ) -> list[str]:
        """Return a loop's last state. `step` returns whether to go on, and then the next state."""

        def declare(*scalars: torch.dtype) -> list[onnx.ValueInfoProto]:
            shapes: list[list[int] | None] = [[] for _ in scalars]
            shapes += [None] * len(dtypes)
            return [
                helper.make_tensor_value_info(self._new_name(), element_type(dtype), shape)
                for dtype, shape in zip([*scalars, *dtypes], shapes, strict=True)
            ]

        body, inputs = Builder(self), declare(torch.long, torch.bool)
        results = step(body, [value.name for value in inputs[2:]])
        graph = body.finish(inputs, declare(torch.bool), results)
        names = [self._new_name() for _ in start]
        self._add(helper.make_node("Loop", ["", going, *start], names, body=graph))
        return names

    def _add(self, node: onnx.NodeProto) -> None:
        node.name = node.output[0]  # ONNX Runtime 1.20 names what it fuses after the parts.
        inner = [name for a in node.attribute for step in a.g.node for name in step.input]
        self._nodes.append(_Node(node, [*node.input, *inner]))

    def constant(self, values: Tensor) -> str:
        array, constants = values.detach().numpy(), self._root._constants
        key = (array.dtype, array.shape, array.tobytes())
        if key not in constants:
            constants[key] = numpy_helper.from_array(array, self._new_name())
        return constants[key].name

    def name(self, operand: Operand, dtype: torch.dtype | None = None) -> str:
        """Return an operand as a tensor of the graph, in `dtype` or else in its own."""
        if isinstance(operand, torch.SymInt):
            operand = Value(self._root._evaluate(operand.node.expr), torch.tensor(0))
        if not isinstance(operand, Value):
            return self.constant(torch.as_tensor(operand, dtype=dtype))
        if dtype in (None, operand.dtype):
            return operand.name
        return self.op("Cast", operand.name, to=element_type(dtype))

    def sizes(self, sizes: Iterable[Size]) -> str:
        """Return sizes or axes as a vector."""
        root, sizes = self._root, list(sizes)
        if all(isinstance(size, int) for size in sizes):
            return self.constant(torch.tensor(sizes, dtype=torch.long))
        parts = [root.op("Unsqueeze", root.name(size), root.sizes([0])) for size in sizes]
        return root.op("Concat", *parts, axis=0)

    def describe(self, name: str, dtype: torch.dtype, shape: Sequence[Size]) -> None:
        """Record the shape of a node's result, with a name for each size that is free.

        While it loads a graph, ONNX Runtime searches all spent tensors for one of the same shape
        as each new one. Without the names none matches, and that takes seconds.
        """
        sizes = (size if isinstance(size, int) else size.node.expr for size in shape)
        named = [int(x) if isinstance(x, int) or x.is_Integer else str(x) for x in sizes]
        self._shapes.setdefault(
            name, helper.make_tensor_value_info(name, element_type(dtype), named)
        )

    def learn(self, size: Size, name: str) -> None:
        """Note that a tensor of the graph holds a size, if that is a new symbol."""
        if isinstance(size, torch.SymInt) and size.node.expr.is_Symbol:
            self._symbols.setdefault(size.node.expr, name)

    def _evaluate(self, size: Any) -> str:
        if size.is_Integer:
            return self.name(int(size))
        if size in self._symbols:
            return self._symbols[size]
        kind = type(size).__name__
        # Sizes are not negative, so ONNX's division towards zero is the floor.
        kind = {"FloorDiv": "Div", "PythonMod": "Mod"}.get(kind, kind)
        if kind not in ("Add", "Mul", "Div", "Mod", "Max", "Min"):
            raise UnsupportedError(f"the size {size}")
        return reduce(lambda a, b: self.op(kind, a, b), map(self._evaluate, size.args))

    def reshape(self, name: str, shape: Sequence[Size]) -> str:
        """Return a tensor in another shape."""
        free = [not isinstance(size, int) for size in shape]
        if sum(free) == 1 and math.prod(s for s in shape if isinstance(s, int)) > 0:
            shape = [-1 if unknown else size for size, unknown in zip(shape, free, strict=True)]
        return self.op("Reshape", name, self.sizes(shape), allowzero=1)

    def any(self, name: str) -> str:
        """Return whether any element is true. Opset 18 reduces no booleans."""
        numbers = self.op("Cast", name, to=onnx.TensorProto.UINT8)
        return self.op("Cast", self.op("ReduceMax", numbers, keepdims=0), to=onnx.TensorProto.BOOL)

    def finish(
        self,
        inputs: Sequence[onnx.ValueInfoProto],
        outputs: Sequence[onnx.ValueInfoProto],
        results: Sequence[str],
    ) -> onnx.GraphProto:
        """Return the graph of the nodes that `results`, declared as `outputs`, depend on."""
        for output, result in zip(outputs, results, strict=True):
            self._add(helper.make_node("Identity", [result], [output.name]))
        needed, kept = {output.name for output in outputs}, []
        for node in reversed(self._nodes):
            if needed.intersection(node.proto.output):
                needed.update(node.needs)
                kept.append(node.proto)
        constants = [constant for constant in self._constants.values() if constant.name in needed]
        shapes = [self._shapes[x] for node in kept for x in node.output if x in self._shapes]
        name = self._new_name()
        return helper.make_graph(kept[::-1], name, inputs, outputs, constants, value_info=shapes)
