"""PyTorch's operators as ONNX nodes.

A rule takes the builder, the traced result and the operator's arguments in the order of its
schema, and returns the name of the result, or a list of them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import torch
from torch import Tensor

from prosody.export.onnx.builder import (
    END,
    Builder,
    Operand,
    Size,
    UnsupportedError,
    Value,
    element_type,
)
from prosody.export.onnx.solver import solve

Rule = Callable[..., str | list[str]]
_AnyRule = TypeVar("_AnyRule", bound=Rule)

RULES: dict[str, Rule] = {"prosody::solve": solve}
"""By the operator's name without its overload."""


def _rule(names: str) -> Callable[[_AnyRule], _AnyRule]:
    def register(rule: _AnyRule) -> _AnyRule:
        RULES.update({f"aten::{name}": rule for name in names.split()})
        return rule

    return register


def _table(rule: Rule, **kinds: str) -> None:
    RULES.update({f"aten::{name}": partial(rule, kind) for name, kind in kinds.items()})


# Element by element.


def _elementwise(kind: str, g: Builder, out: Tensor, *operands: Operand) -> str:
    if out.dtype == torch.bool:
        kind = {"Add": "Or", "Mul": "And"}.get(kind, kind)
    return g.op(kind, *(g.name(operand, out.dtype) for operand in operands))


def _arithmetic(kind: str, g: Builder, out: Tensor, a: Operand, b: Operand, option: Any = 1) -> str:
    if isinstance(option, str):
        raise UnsupportedError(f"{kind} with {option}")
    if option not in (1, None):  # It multiplies what is added or subtracted.
        b = Value(_elementwise("Mul", g, out, b, option), out)
    return _elementwise(kind, g, out, a, b)


def _compare(kind: str, g: Builder, out: Tensor, *pair: Operand) -> str:
    a, b = (x.traced if isinstance(x, Value) else x for x in pair)
    dtype = torch.result_type(a, 0 if isinstance(b, torch.SymInt) else b)
    return g.op(kind, *(g.name(operand, dtype) for operand in pair))


_table(_elementwise, abs="Abs", neg="Neg", exp="Exp", log="Log", sqrt="Sqrt", pow="Pow")
_table(_elementwise, tanh="Tanh", sigmoid="Sigmoid", relu="Relu", reciprocal="Reciprocal")
_table(_elementwise, floor="Floor", round="Round", minimum="Min", maximum="Max")
_table(_elementwise, bitwise_not="Not", __and__="And", __or__="Or")
_table(_arithmetic, add="Add", sub="Sub", mul="Mul", div="Div")
_table(_compare, eq="Equal", lt="Less", le="LessOrEqual", gt="Greater", ge="GreaterOrEqual")


@_rule("ne")
def _unequal(g: Builder, out: Tensor, a: Operand, b: Operand) -> str:
    return g.op("Not", _compare("Equal", g, out, a, b))


@_rule("rsub")
def _subtract_from(g: Builder, out: Tensor, a: Operand, b: Operand, alpha: float) -> str:
    return _arithmetic("Sub", g, out, b, a, alpha)


@_rule("lerp")
def _lerp(g: Builder, out: Tensor, start: Operand, end: Operand, share: Operand) -> str:
    step = g.op("Mul", _elementwise("Sub", g, out, end, start), g.name(share, out.dtype))
    return g.op("Add", g.name(start, out.dtype), step)


@_rule("floor_divide")
def _floor_divide(g: Builder, out: Tensor, a: Operand, b: Operand) -> str:
    if out.is_floating_point():
        raise UnsupportedError("floor division of floating numbers")
    dividend, divisor = g.name(a, out.dtype), g.name(b, out.dtype)
    return g.op("Div", g.op("Sub", dividend, g.op("Mod", dividend, divisor)), divisor)


@_rule("square")
def _square(g: Builder, out: Tensor, x: Value) -> str:
    return _elementwise("Mul", g, out, x, x)


@_rule("log1p")
def _log1p(g: Builder, out: Tensor, x: Value) -> str:
    return g.op("Log", _elementwise("Add", g, out, x, 1))


@_rule("silu")
def _silu(g: Builder, out: Tensor, x: Value) -> str:
    return g.op("Mul", x.name, g.op("Sigmoid", x.name))


@_rule("gelu")
def _gelu(g: Builder, out: Tensor, x: Value, approximate: str) -> str:
    if approximate != "none":
        raise UnsupportedError(f"gelu by {approximate}")
    erf = g.op("Erf", _elementwise("Div", g, out, x, 2**0.5))
    twice = g.op("Mul", x.name, g.op("Add", erf, g.name(1, out.dtype)))
    return g.op("Mul", twice, g.name(0.5, out.dtype))


@_rule("clamp")
def _clamp(g: Builder, out: Tensor, x: Value, low: Operand | None, high: Operand | None) -> str:
    if any(getattr(bound, "ndim", 0) for bound in (low, high)):
        raise UnsupportedError("clamp between tensors")
    return g.op(
        "Clip", *("" if part is None else g.name(part, out.dtype) for part in (x, low, high))
    )


@_rule("where")
def _where(g: Builder, out: Tensor, condition: Operand, yes: Operand, no: Operand) -> str:
    return g.op("Where", g.name(condition), g.name(yes, out.dtype), g.name(no, out.dtype))


@_rule("masked_fill")
def _masked_fill(g: Builder, out: Tensor, x: Operand, mask: Operand, value: Operand) -> str:
    return _where(g, out, mask, value, x)


@_rule("to type_as detach detach_ contiguous clone alias")
def _same_values(g: Builder, out: Tensor, x: Value, *_: Any) -> str:
    return g.name(x, out.dtype)


# New tensors.


def _filled(g: Builder, out: Tensor, value: Operand) -> str:
    return g.op("Expand", g.name(value, out.dtype), g.sizes(out.shape))


_rule("zeros zeros_like new_zeros")(lambda g, out, *_: _filled(g, out, 0))
_rule("ones ones_like new_ones")(lambda g, out, *_: _filled(g, out, 1))
_rule("full full_like")(lambda g, out, _, value, *__: _filled(g, out, value))
_rule("new_full")(lambda g, out, _, size, value, *__: _filled(g, out, value))
_rule("expand expand_as")(lambda g, out, x, *_: _filled(g, out, x))


@_rule("arange")
def _arange(g: Builder, out: Tensor, *arguments: Any) -> str:
    limits = arguments[:-4]  # The others are dtype, layout, device and pin_memory.
    start, end, step = (0, *limits, 1) if len(limits) == 1 else (*limits, 1)[:3]
    return g.op("Range", *(g.name(limit, out.dtype) for limit in (start, end, step)))


# Shapes.


@_rule("view view_as reshape flatten unflatten squeeze")
def _reshape(g: Builder, out: Tensor, x: Value, *_: Any) -> str:
    return x.name if str(x.shape) == str(out.shape) else g.reshape(x.name, out.shape)


@_rule("unsqueeze")
def _unsqueeze(g: Builder, out: Tensor, x: Operand, axis: int) -> str:
    return g.op("Unsqueeze", g.name(x, out.dtype), g.sizes([axis % out.ndim]))


@_rule("permute")
def _permute(g: Builder, out: Tensor, x: Value, axes: Sequence[int]) -> str:
    return g.op("Transpose", x.name, perm=[axis % x.ndim for axis in axes])


@_rule("transpose")
def _transpose(g: Builder, out: Tensor, x: Value, first: int, second: int) -> str:
    axes = list(range(x.ndim))
    axes[first], axes[second] = axes[second], axes[first]
    return _permute(g, out, x, axes)


@_rule("cat")
def _concatenate(g: Builder, out: Tensor, parts: Sequence[Operand], axis: int) -> str:
    return g.op("Concat", *(g.name(part, out.dtype) for part in parts), axis=axis)


@_rule("stack")
def _stack(g: Builder, out: Tensor, parts: Sequence[Operand], axis: int) -> str:
    if out.ndim > 1 and axis in (-1, out.ndim - 1):  # That would copy one element at a time.
        return _transpose(g, out, Value(_stack(g, out, parts, -2), out), -1, -2)
    return g.op("Concat", *(_unsqueeze(g, out, part, axis) for part in parts), axis=axis)


@_rule("split split_with_sizes chunk")
def _split(g: Builder, out: Sequence[Tensor], x: Value, _: Any, axis: int) -> list[str]:
    sizes = g.sizes(part.shape[axis] for part in out)
    return g.multiple("Split", len(out), x.name, sizes, axis=axis)


@_rule("unbind")
def _unbind(g: Builder, out: Sequence[Tensor], x: Value, axis: int) -> list[str]:
    parts = g.multiple("Split", len(out), x.name, g.sizes([1] * len(out)), axis=axis)
    return [g.op("Squeeze", part, g.sizes([axis])) for part in parts]


@_rule("slice")
def _slice(
    g: Builder, out: Tensor, x: Value, axis: int, start: Size | None, end: Size | None, step: int
) -> str:
    limits = [0 if start is None else start, END if end is None else end, axis, step]
    if str(x.shape) == str(out.shape):
        return x.name
    return g.op("Slice", x.name, *(g.sizes([limit]) for limit in limits))


@_rule("flip")
def _flip(g: Builder, out: Tensor, x: Value, axes: Sequence[int]) -> str:
    start, end, step = (g.sizes([limit] * len(axes)) for limit in (-1, -END, -1))
    return g.op("Slice", x.name, start, end, g.sizes(axes), step)


@_rule("pad")
def _pad(
    g: Builder, out: Tensor, x: Value, sides: Sequence[Size], mode: str, value: float | None
) -> str:
    if mode != "constant":
        raise UnsupportedError(f"{mode} padding")
    sides = [*sides, *[0] * (2 * x.ndim - len(sides))]
    pads = g.sizes([*sides[-2::-2], *sides[::-2]])
    return g.op("Pad", x.name, pads, g.name(value or 0, out.dtype))


# Indexing.


@_rule("select index_select")
def _select(g: Builder, out: Tensor, x: Operand, axis: int, index: Operand) -> str:
    return g.op("Gather", g.name(x), g.name(index), axis=axis)


@_rule("embedding")
def _embedding(g: Builder, out: Tensor, table: Operand, index: Operand, *_: Any) -> str:
    return _select(g, out, table, 0, index)


def _elements(g: Builder, out: Tensor, x: Value, indices: Sequence[Value]) -> str:
    """Pick single elements, as trees do. The general operators call memcpy for each."""
    place = g.name(indices[0], torch.long)
    for size, index in zip(x.shape[1:], indices[1:], strict=True):
        step = g.name(index, torch.long)
        from_end = g.op("Cast", g.op("Less", step, g.name(0)), to=element_type(torch.long))
        place = g.op("Add", g.op("Mul", g.op("Add", place, from_end), g.name(size)), step)
    table, places = (g.op("Reshape", name, g.sizes([-1])) for name in (g.name(x), place))
    return g.reshape(g.op("GatherElements", table, places), out.shape)


@_rule("index")
def _index(g: Builder, out: Tensor, x: Value, indices: Sequence[Value | None]) -> str:
    given = [index for index in indices if index is not None]
    if any(index.dtype == torch.bool for index in given) or 1 < len(given) < len(indices):
        raise UnsupportedError("indexing by a mask, or by tensors between slices")
    if len(given) == x.ndim:
        return _elements(g, out, x, given)
    if len(given) == 1:
        return _select(g, out, x, [index is None for index in indices].index(False), given[0])
    shape = g.sizes(out.shape[: out.ndim - x.ndim + len(given)])
    spread = (g.op("Expand", g.name(index, torch.long), shape) for index in given)
    places = g.op("Concat", *(g.op("Unsqueeze", i, g.sizes([-1])) for i in spread), axis=-1)
    return g.op("GatherND", g.name(x), places)


@_rule("gather")
def _gather(g: Builder, out: Tensor, x: Operand, axis: int, index: Operand, _: bool) -> str:
    return g.op("GatherElements", g.name(x), g.name(index), axis=axis)


@_rule("scatter_add")
def _scatter_add(g: Builder, out: Tensor, x: Operand, axis: int, *rest: Operand) -> str:
    return g.op("ScatterElements", *map(g.name, (x, *rest)), axis=axis, reduction="add")


# Reductions and layers.


def _reduce(
    kind: str, g: Builder, out: Tensor, x: Value, axes: Any = None, keep: bool = False, *_: Any
) -> str:
    if not isinstance(out, Tensor) or isinstance(axes, Value):
        raise UnsupportedError(f"{kind} with indices, or of two tensors")
    listed = [axes] if isinstance(axes, int) else axes if isinstance(axes, list) else []
    return g.op(kind, g.name(x, out.dtype), g.sizes(listed) if listed else "", keepdims=int(keep))


def _extreme(kind: str, g: Builder, out: Tensor, x: Value, axis: int | None, keep: bool) -> str:
    if axis is None:
        raise UnsupportedError(f"{kind} of a whole tensor")
    return g.op(kind, x.name, axis=axis, keepdims=int(keep))


_table(_reduce, sum="ReduceSum", mean="ReduceMean")
_table(_reduce, max="ReduceMax", amax="ReduceMax", amin="ReduceMin")
_table(_extreme, argmax="ArgMax", argmin="ArgMin")


@_rule("any")
def _any(g: Builder, out: Tensor, x: Value, *axes: Any) -> str:
    if axes:
        raise UnsupportedError("any along an axis")
    return g.any(g.name(x, torch.bool))


@_rule("logsumexp")
def _logsumexp(g: Builder, out: Tensor, x: Value, axes: list[int], keep: bool) -> str:
    # ONNX Runtime's own is slow. With the peak taken out, float32 loses only 1e-7 of the rest.
    over, limit = g.sizes(axes), torch.finfo(out.dtype).max
    peak = g.op("ReduceMax", x.name, over)
    peak = g.op("Clip", peak, g.name(-limit, out.dtype), g.name(limit, out.dtype))
    below = g.op("Cast", g.op("Sub", x.name, peak), to=element_type(torch.float32))
    rest = g.op("Log", g.op("ReduceSum", g.op("Exp", below), over))
    result = g.op("Add", g.op("Cast", rest, to=element_type(out.dtype)), peak)
    return result if keep else g.op("Squeeze", result, over)


@_rule("cumsum")
def _cumsum(g: Builder, out: Tensor, x: Value, axis: int, _: Any) -> str:
    return g.op("CumSum", g.name(x, out.dtype), g.name(axis))


@_rule("softmax")
def _softmax(g: Builder, out: Tensor, x: Value, axis: int, _: Any) -> str:
    return g.op("Softmax", g.name(x, out.dtype), axis=axis)


@_rule("matmul bmm")
def _matmul(g: Builder, out: Tensor, a: Value, b: Value) -> str:
    operands = g.name(a, out.dtype), g.name(b, out.dtype)
    if out.dtype == torch.float64 and a.ndim == b.ndim > 1:
        # Up to 1.24, ONNX Runtime fuses a Transpose into a MatMul that it has for float32 alone.
        batch = "abcdefgh"[: a.ndim - 2]
        return g.op("Einsum", *operands, equation=f"{batch}ij,{batch}jk->{batch}ik")
    return g.op("MatMul", *operands)


@_rule("linear")
def _linear(g: Builder, out: Tensor, x: Operand, weight: Operand, bias: Operand | None) -> str:
    product = g.op("MatMul", g.name(x), g.op("Transpose", g.name(weight), perm=[1, 0]))
    return product if bias is None else g.op("Add", product, g.name(bias))


@_rule("layer_norm")
def _layer_norm(
    g: Builder, out: Tensor, x: Value, shape: list[int], gain: Any, bias: Any, eps: float, _: bool
) -> str:
    gain = g.name(torch.ones(shape) if gain is None else gain, out.dtype)
    bias = "" if bias is None else g.name(bias)
    return g.op("LayerNormalization", x.name, gain, bias, axis=-len(shape), epsilon=eps)


@_rule("lstm")
def _lstm(
    g: Builder, out: list[Tensor], x: Value, start: list[Value], weights: list[Tensor], *rest: Any
) -> list[str]:
    has_biases, *_, batch_first = rest
    if len(weights) != 4 or not has_biases:
        raise UnsupportedError("an LSTM with several layers or directions, or with no biases")

    def time_first(name: str) -> str:
        return g.op("Transpose", name, perm=[1, 0, 2]) if batch_first else name

    # ONNX has the output gate second, and PyTorch has it last.
    own, recurrent, *biases = (
        w.unflatten(0, (1, 4, -1))[:, [0, 3, 1, 2]].flatten(1, 2) for w in weights
    )
    inputs = [*map(g.name, (own, recurrent, torch.cat(biases, 1))), "", *map(g.name, start)]
    steps, *last = g.multiple(
        "LSTM", 3, time_first(x.name), *inputs, hidden_size=recurrent.shape[2]
    )
    return [time_first(g.op("Squeeze", steps, g.sizes([1]))), *last]
