"""Changes to a finished ONNX graph, whichever exporter made it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper


def _graphs(graph: onnx.GraphProto) -> Iterator[onnx.GraphProto]:
    yield graph
    for node in graph.node:
        for attribute in node.attribute:
            if attribute.HasField("g"):
                yield from _graphs(attribute.g)


def default_to_zero(graph: onnx.GraphProto, names: Sequence[str]) -> None:
    """Let a caller leave out these float inputs, whose axes are the first input's leading ones."""
    for value in (value for value in graph.input if value.name in names):
        name, rank = value.name, len(value.type.tensor_type.shape.dim)
        for node in (node for inner in _graphs(graph) for node in inner.node):
            node.input[:] = [f"{name}.spread" if x == name else x for x in node.input]
        graph.initializer.append(numpy_helper.from_array(np.zeros([1] * rank, np.float32), name))
        spreading = (
            helper.make_node("Shape", [graph.input[0].name], [f"{name}.shape"], end=rank),
            helper.make_node("Expand", [name, f"{name}.shape"], [f"{name}.spread"]),
        )
        for place, node in enumerate(spreading):
            graph.node.insert(place, node)


def narrow_to_float32(graph: onnx.GraphProto) -> None:
    """Compute in float32 whatever the graph does in float64."""
    for inner in _graphs(graph):
        attributes = [attribute for node in inner.node for attribute in node.attribute]
        for tensor in (*inner.initializer, *(x.t for x in attributes if x.HasField("t"))):
            if tensor.data_type == TensorProto.DOUBLE:
                values, limit = numpy_helper.to_array(tensor), np.finfo(np.float32).max
                values = np.where(np.isfinite(values), values.clip(-limit, limit), values)
                tensor.CopyFrom(numpy_helper.from_array(values.astype(np.float32), tensor.name))
        for attribute in attributes:
            if attribute.name == "to" and attribute.i == TensorProto.DOUBLE:
                attribute.i = TensorProto.FLOAT
        for value in (*inner.input, *inner.output, *inner.value_info):
            if value.type.tensor_type.elem_type == TensorProto.DOUBLE:
                value.type.tensor_type.elem_type = TensorProto.FLOAT
