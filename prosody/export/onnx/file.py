"""Writing an ONNX file, and running it."""

from __future__ import annotations

import json
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import onnx
import onnxruntime
import torch
from torch import nn

from prosody import __version__
from prosody.errors import ProsodyError, ProsodyWarning, import_extra
from prosody.export.graph import Accents, Graph, Inputs, Outputs, Runner
from prosody.export.onnx.builder import OPSET, UnsupportedError
from prosody.export.onnx.rewriting import default_to_zero, narrow_to_float32
from prosody.export.onnx.solver import generate_by_chunks, generate_refined
from prosody.export.onnx.translation import translate
from prosody.export.tracing import trace
from prosody.ops.generation import generating_by
from prosody.ops.scan import NO_ONNX_LOOPS, onnx_takes_loops
from prosody.run import METADATA_KEY


def convert(
    graph: nn.Module,
    example: Sequence[torch.Tensor],
    output_names: Sequence[str],
    float64: bool = True,
) -> onnx.ModelProto:
    """Return a module as an ONNX model for any batch size and length."""
    # Only this trace may hold an operator of ours. Any other must run without the package.
    with generating_by(generate_by_chunks if float64 else generate_refined):
        program = trace(graph, example)
    try:
        return translate(program, output_names)
    except UnsupportedError as cause:
        targets = [node.target for node in program.graph.nodes]
        if torch.ops.higher_order.while_loop in targets and not onnx_takes_loops():
            raise ProsodyError(f"We have no translation of {cause}. {NO_ONNX_LOOPS}") from cause
        message = f"There is no quick translation of {cause}, so this may take minutes."
        warnings.warn(message, ProsodyWarning, stacklevel=2)
        import_extra("onnxscript", "onnx")
        from onnxscript.function_libs.torch_lib.ops.core import aten_lstm

        general = torch.onnx.export(
            trace(graph, example, standard=False),
            output_names=output_names,
            custom_translation_table={torch.ops.prosody.lstm.default: aten_lstm},
            opset_version=OPSET,
            verbose=False,
        )
        assert general is not None
        return general.model_proto


def write(
    graph: Graph, example: Sequence[torch.Tensor], description: Mapping[str, Any], path: Path
) -> None:
    """Write the graph, with the description's free axes, optional inputs and precision."""
    float64 = description.get("float64", True)
    model = convert(graph, example, [output["name"] for output in description["outputs"]], float64)
    declared, optional = (
        [*model.graph.input, *model.graph.output],
        description.get("optional_inputs", []),
    )
    entries = description["inputs"] + optional + description["outputs"]
    for value, entry in zip(declared, entries, strict=True):
        element = value.type.tensor_type.elem_type
        value.type.CopyFrom(onnx.helper.make_tensor_type_proto(element, entry["shape"]))
        value.doc_string = entry["meaning"]
    default_to_zero(model.graph, [entry["name"] for entry in optional])
    if not float64:
        narrow_to_float32(model.graph)
    model.graph.name = model.producer_name = "prosody"
    model.producer_version = __version__
    onnx.helper.set_model_props(model, {METADATA_KEY: json.dumps(description)})
    onnx.checker.check_model(model)
    path.write_bytes(model.SerializeToString())


def load(path: Path) -> Runner:
    """Return the file as a function that runs on one core."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.log_severity_level = 3  # It warns of every input that has a default.
    session = onnxruntime.InferenceSession(path.read_bytes(), options, ["CPUExecutionProvider"])
    names = [output.name for output in session.get_outputs()]

    def run(*inputs: torch.Tensor) -> Outputs:
        named = zip(Inputs._fields + Accents._fields, inputs, strict=False)
        feed = {name: tensor.numpy() for name, tensor in named}
        return dict(zip(names, map(torch.from_numpy, session.run(names, feed)), strict=True))

    return run
