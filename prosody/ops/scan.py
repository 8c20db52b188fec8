"""Recurrences in a logarithmic number of tensor operations."""

from collections.abc import Callable

import torch
from torch import Tensor

from prosody.ops.shapes import exporting, take

Elements = tuple[Tensor, ...]
Combine = Callable[[Elements, Elements], Elements]

NO_ONNX_LOOPS = (
    f"The ONNX exporter of PyTorch {torch.__version__} cannot translate loops. "
    "Run: pip install 'torch>=2.14'"
)


def prefix_scan(combine: Combine, elements: Elements) -> Elements:
    """Return the running combination of `elements` along their last dimension.

    `combine(earlier, later)` must be associative.
    """
    if not exporting():
        return _scan_by_halves(combine, elements)

    def step(state: Elements, index: Tensor, stride: Tensor, last: Tensor) -> Elements:
        source = index - stride
        reached, source = source >= 0, source.clamp(min=0)
        joined = combine(tuple(take(part, source) for part in state), state)
        return tuple(torch.where(reached, *pair) for pair in zip(joined, state, strict=True))

    return doubling_loop(step, elements)


def doubling_loop(
    step: Callable[[Elements, Tensor, Tensor, Tensor], Elements],
    state: Elements,
    unsettled: Callable[[Elements], Tensor] | None = None,
) -> Elements:
    """Apply `step(state, index, stride, last)` for strides 1, 2, 4, ... up to `last`.

    This is the form for export. The state keeps its shape and the stride is a tensor, so the step
    is traced once, and becomes a `while_loop` or an ONNX `Loop` that suits every length.

    Args:
        step: Gives the next state. `index` runs from 0 to `last` along its last dimension.
        state: Tensors with the same last dimension. No gradient reaches them.
        unsettled: The loop ends early once this is false of the state.
    """
    if _loops_are_refused():
        raise RuntimeError(NO_ONNX_LOOPS)

    def unfinished(stride: Tensor, *loop: Tensor) -> Tensor:
        short = stride <= loop[-1]
        return short if unsettled is None else short & unsettled(loop[:-2])

    def advance(stride: Tensor, *loop: Tensor) -> Elements:
        return stride + stride, *step(loop[:-2], loop[-2], stride, loop[-1])

    index = torch.arange(state[0].shape[-1], device=state[0].device)
    carried = (index.new_ones(()), *(part.detach().contiguous() for part in state))
    # `torch.while_loop` would first compile the step with Dynamo, which takes seconds a loop.
    return tuple(
        torch.ops.higher_order.while_loop(unfinished, advance, carried, (index, index.amax(0)))[1:]
    )


def onnx_takes_loops() -> bool:
    """Return whether `torch.onnx.export` has a rule for `while_loop`, which 2.9 lacks."""
    if torch.__version__ >= "2.14":
        return True
    from torch.onnx._internal.exporter._torchlib.ops import hop

    return hasattr(hop, "higher_order_while_loop")


def _loops_are_refused() -> bool:
    return torch.onnx.is_in_onnx_export() and not onnx_takes_loops()


# The exporter's second try is by the compiler, which takes `is_in_onnx_export` to be false.
_loops_are_refused._dynamo_marked_constant = True  # type: ignore[attr-defined]


def interleave(even: Tensor, odd: Tensor) -> Tensor:
    """Merge along the last dimension. `even` is as long as `odd` or one longer."""
    pairs = odd.shape[-1]
    merged = torch.stack([even[..., :pairs], odd], dim=-1).flatten(-2)
    return merged if even.shape[-1] == pairs else torch.cat([merged, even[..., pairs:]], dim=-1)


def _scan_by_halves(combine: Combine, elements: Elements) -> Elements:
    """Scan the pairs, then fill in between them: linear work, where doubling takes T log T."""
    size = elements[0].shape[-1]
    if size < 2:
        return elements

    def cut(parts: Elements, start: int, stop: int, step: int) -> Elements:
        return tuple(part[..., start:stop:step] for part in parts)

    odd = _scan_by_halves(
        combine, combine(cut(elements, 0, size - 1, 2), cut(elements, 1, size, 2))
    )
    even = combine(cut(odd, 0, (size - 1) // 2, 1), cut(elements, 2, size, 2))
    return tuple(
        interleave(torch.cat([part[..., :1], rest], dim=-1), between)
        for part, rest, between in zip(elements, even, odd, strict=True)
    )
