"""How kernels are declared and launched.

A program works on a tile of ROWS rows by BLOCK frames. Arguments in capitals are compiled in, and
no other is, so the machine code that passed the check at first use serves every shape.
"""

# Triton reads a kernel's annotations as its own types.
# ruff: noqa: ANN001, ANN201
# mypy: allow-untyped-defs, allow-incomplete-defs

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

import numpy as np
import torch
import triton
import triton.language as tl
from torch import Tensor

INTERPRETED = bool(triton.knobs.runtime.interpret)
# The interpreter takes as long over a large tile as over a small one, and runs programs in turn.
_LARGEST_TILE = (256, 1024) if INTERPRETED else (1, 128)


class Launch(NamedTuple):
    """A kernel, with the arguments that vary and those that are compiled in."""

    function: Any
    arguments: tuple[Tensor | float, ...]
    constants: dict[str, int]


_recordings: list[list[Launch]] = []


@contextmanager
def recording() -> Iterator[list[Launch]]:
    """Collect launches, and run none of them."""
    _recordings.append([])
    try:
        yield _recordings[-1]
    finally:
        _recordings.pop()


def kernel(function: Callable[..., None]) -> Any:
    """Declare a kernel."""
    varying = [name for name in inspect.signature(function).parameters if not name.isupper()]
    return triton.jit(function, do_not_specialize=varying)


def power_of_two(size: int) -> int:
    """Return the least side of a tile that holds `size` elements."""
    return 1 << max(size - 1, 0).bit_length()


def block(frames: int) -> int:
    """Return BLOCK for rows of this many frames."""
    return min(power_of_two(frames + 1), _LARGEST_TILE[1]) if INTERPRETED else _LARGEST_TILE[1]


def launch(function: Any, rows: int, *arguments: Tensor | float, **constants: int) -> None:
    """Run `function(*arguments, rows, ROWS, **constants)` in programs that cover the rows."""
    if rows == 0:
        return
    each = min(power_of_two(rows), _LARGEST_TILE[0])
    if _recordings:
        _recordings[-1].append(Launch(function, (*arguments, rows), {"ROWS": each, **constants}))
        return
    first = arguments[0]
    assert isinstance(first, Tensor)
    # The interpreter is NumPy, which warns about the arithmetic of lanes that are masked out.
    with (
        torch.cuda.device(first.device) if first.is_cuda else nullcontext(),
        np.errstate(all="ignore"),
    ):
        function[(-(-rows // each),)](*arguments, rows, ROWS=each, **constants)


@triton.jit
def own_rows(lengths, width, rows, ROWS: tl.constexpr):
    """Return this program's rows, whether each exists, and its length, each of shape (ROWS, 1)."""
    row = tl.program_id(0).to(tl.int64) * ROWS + tl.arange(0, ROWS)[:, None]
    real = row < rows
    # The host cannot check lengths that lie on the device without waiting for it.
    size = tl.minimum(tl.maximum(tl.load(lengths + row, real, 0), 0), width)
    return row, real, size.to(tl.int32)
