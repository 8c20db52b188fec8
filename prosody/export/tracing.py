"""A predictor as a `torch.export` program for any batch size and length."""

from __future__ import annotations

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import torch
import torch.fx.config
from torch import Tensor, nn
from torch.export import Dim, ExportedProgram
from torch.overrides import TorchFunctionMode


@torch.library.custom_op("prosody::lstm", mutates_args=())
def _lstm(
    input: Tensor,
    hx: list[Tensor],
    params: list[Tensor],
    has_biases: bool,
    num_layers: int,
    dropout: float,
    train: bool,
    bidirectional: bool,
    batch_first: bool,
) -> tuple[Tensor, Tensor, Tensor]:
    """Stands in for `torch.lstm`, whose shapes are found by a loop that would fix the length."""
    options = has_biases, num_layers, dropout, train, bidirectional, batch_first
    return torch.lstm(input, hx, params, *options)


@_lstm.register_fake
def _lstm_shapes(input: Tensor, hx: list[Tensor], *rest: Any) -> tuple[Tensor, ...]:
    width = hx[0].shape[2] * (2 if rest[-2] else 1)
    return input.new_empty(*input.shape[:2], width), *map(torch.empty_like, hx)


class _WholeLSTMs(TorchFunctionMode):
    def __torch_function__(
        self, func: Callable[..., Any], types: Any, args: Any = (), kwargs: Any = None
    ) -> Any:
        return (_lstm if func is torch.lstm else func)(*args, **(kwargs or {}))


@contextmanager
def quickly() -> Iterator[None]:
    """Spare building a graph two costs that are of no use here."""
    collecting, config = gc.isenabled(), vars(torch.fx.config)
    traceless = config.get("do_not_emit_stack_traces", False)
    gc.disable()  # Tracing keeps millions of objects alive, for each collection to walk through.
    config["do_not_emit_stack_traces"] = True  # They would also put this machine's paths in files.
    try:
        yield
    finally:
        config["do_not_emit_stack_traces"] = traceless
        if collecting:
            gc.enable()


def trace(graph: nn.Module, example: Sequence[Tensor], standard: bool = True) -> ExportedProgram:
    """Return the program of a `Graph`. The example needs 2 or more sentences and syllables.

    Args:
        standard: If false, LSTMs stay `prosody::lstm`, so that tracing again fixes no length.
    """
    free = [dict.fromkeys(range(min(tensor.ndim, 2)), Dim.DYNAMIC) for tensor in example]
    with quickly(), _WholeLSTMs(), torch.no_grad():
        program = torch.export.export(graph, tuple(example), dynamic_shapes=free)
    for node in program.graph.nodes:
        if standard and node.target is torch.ops.prosody.lstm.default:
            node.target = torch.ops.aten.lstm.input
    program.graph_module.recompile()
    return program
