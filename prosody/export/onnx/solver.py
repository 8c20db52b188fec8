"""The banded solve, written for ONNX Runtime.

The traced solve sweeps over all frames log T times, which would take most of the time. Here
the frames are cut into chunks, and all chunks eliminate their inner frames side by side in one
sweep. That leaves each chunk's last two frames, a system an eighth of the size, for the sweeps.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn.functional import pad

from prosody.export.onnx.builder import END, Builder, Size, Value
from prosody.ops.reduction import solve_by_reduction
from prosody.ops.shapes import positions, row_lengths

_CHUNK = 16  # frames
_NEGLIGIBLE = 1e-15  # a coupling that moves the solution no more than rounding does


@torch.library.custom_op("prosody::solve", mutates_args=())
def _solve(main: Tensor, near: Tensor, far: Tensor, rhs: Tensor) -> Tensor:
    """`solve_by_reduction`, as an operator that a trace does not look into."""
    return solve_by_reduction(main, near, far, rhs)


_solve.register_fake(lambda main, near, far, rhs: rhs.new_empty(rhs.shape))


def generate_by_chunks(
    mean: Tensor, precision: Tensor, windows: Tensor, lengths: Tensor | None, ridge: float
) -> Tensor:
    """`ops.generate`, to be traced for ONNX. It sums over the beliefs before it shifts frames."""
    taps, place = windows.transpose(1, 2), positions(mean)
    earliest = (windows[..., :1] != 0).long()
    end = row_lengths(mean, lengths)[..., None] - (windows[..., 2:] != 0).long()
    kept = (place >= earliest) & (place < end)
    weight, value = (
        pad(x.transpose(1, 2).where(kept, 0), (1, 1)).double() for x in (precision, mean)
    )
    pairs = torch.cat([taps[:, : 3 - band] * taps[:, band:] for band in range(3)], 1)
    products, pulls = (pairs @ weight).unbind(1), (taps @ (weight * value)).unbind(1)

    def on_frame(*by_tap: Tensor) -> Tensor:
        """Add the terms of frames t + 1, t and t − 1, whose taps 0, 1 and 2 fall on t."""
        return reduce(torch.add, (x[:, 2 - tap : -tap or None] for tap, x in enumerate(by_tap)))

    main, near, far = on_frame(*products[:3]), on_frame(*products[3:5]), on_frame(products[5])
    return _solve(main * (1 + ridge) + (main == 0), near, far, on_frame(*pulls))


def generate_refined(
    mean: Tensor, precision: Tensor, windows: Tensor, lengths: Tensor | None, ridge: float
) -> Tensor:
    """Solve twice more for what the contour leaves unexplained, as a float32 graph must.

    The normal equations square the condition of a target's inverse filter. The residual does not.
    """
    contour = generate_by_chunks(mean, precision, windows, lengths, ridge)
    for _ in range(2):
        padded = pad(contour, (1, 1))
        seen = windows @ torch.stack([padded[:, :-2], contour, padded[:, 2:]], 1)
        left = mean - seen.transpose(1, 2)
        contour = contour + generate_by_chunks(left, precision, windows, lengths, ridge)
    return contour


class _Array:
    """A float64 tensor of the graph. Its last two axes are the batch and the chunks."""

    def __init__(self, g: Builder, name: str) -> None:
        self.g, self.name = g, name

    def shaped(self, *shape: Size) -> _Array:
        """Tell the graph a shape that it cannot infer."""
        self.g.describe(self.name, torch.float64, shape)
        return self

    def op(self, kind: str, *others: _Array | str | list[int], **attributes: Any) -> _Array:
        names = (self.g.sizes(x) if isinstance(x, list) else getattr(x, "name", x) for x in others)
        return _Array(self.g, self.g.op(kind, self.name, *names, **attributes))  # type: ignore[arg-type]

    def __add__(self, other: _Array) -> _Array:
        return self.op("Add", other)

    def __sub__(self, other: _Array) -> _Array:
        return self.op("Sub", other)

    def __mul__(self, other: _Array) -> _Array:
        return self.op("Mul", other)

    def __truediv__(self, other: _Array) -> _Array:
        return self.op("Div", other)

    def split(self, axis: int, *sizes: int) -> list[_Array]:
        names = self.g.multiple("Split", len(sizes), self.name, self.g.sizes(sizes), axis=axis)
        return [_Array(self.g, name) for name in names]

    def beside(self, stride: _Array | None = None) -> tuple[_Array, _Array]:
        """Return the values `stride` chunks before and after, by default 1, and 0 past the ends."""
        stride = stride or _Array(self.g, self.g.sizes([1]))
        padded = self.op("Pad", _join(0, stride, stride), "", [-1])
        twice = stride + stride
        before = padded.op("Slice", [0], twice.op("Neg"), [-1])
        return before, padded.op("Slice", twice, [END], [-1])


def _join(axis: int, *parts: _Array) -> _Array:
    return parts[0].op("Concat", *parts[1:], axis=axis)


class _Eliminated(NamedTuple):
    """Inner frame t is sides[t]·(−p₀, −p₁, 1) − near[t]·x[t + 1] − far[t]·x[t + 2].

    p₀ and p₁ are the last two frames of the chunk before. `sides` has shape (inner, 3, B, C).
    """

    sides: _Array
    near: list[_Array]
    far: list[_Array]


def solve(g: Builder, out: Tensor, *bands_and_rhs: Value) -> str:
    """The rule for `_solve`."""
    batch, frames = out.shape
    count = frames // _CHUNK + 1
    pads = g.sizes([0, 0, 0, _CHUNK - frames % _CHUNK])

    def chunked(values: Value, outside: float) -> _Array:
        """Map (B, T) to (chunk, 1, B, C). Frames beyond the end get the equation x = 0."""
        padded = g.op("Pad", g.name(values, torch.float64), pads, g.name(outside, torch.float64))
        columns = g.op("Transpose", g.reshape(padded, [batch * count, _CHUNK]), perm=[1, 0])
        return _Array(g, g.reshape(columns, [_CHUNK, 1, batch, count])).shaped(
            _CHUNK, 1, batch, count
        )

    inner, rows = _eliminate((batch, count), *map(chunked, bands_and_rhs, (1, 0, 0, 0)))
    solution = _substitute_back((batch, count), inner, _reduce(rows, g.sizes([count])))
    flat = g.op("Transpose", g.reshape(solution.name, [_CHUNK, batch * count]), perm=[1, 0])
    padded = g.reshape(flat, [batch, count * _CHUNK])
    return g.op("Slice", padded, g.sizes([0]), g.sizes([frames]), g.sizes([1]))


def _eliminate(sizes: Sequence[Size], *system: _Array) -> tuple[_Eliminated, _Array]:
    """Eliminate the inner frames, and return the rows that `_reduce` takes."""
    main, near, far = (band.split(0, *[1] * _CHUNK) for band in system[:3])
    # Each frame's coefficients of p₀ and p₁, and its right-hand side.
    sides = system[3].op("Pad", [2, 0], "", [1]).shaped(_CHUNK, 3, *sizes).split(0, *[1] * _CHUNK)
    zero = main[0] - main[0]
    sides[0] += _join(1, far[-2], near[-1], zero).beside()[0].shaped(1, 3, *sizes)
    sides[1] += _join(1, zero, far[-1], zero).beside()[0].shaped(1, 3, *sizes)
    scaled, by_near, by_far = [], [], []
    for t in range(_CHUNK - 2):
        scaled.append(sides[t] / main[t])
        by_near.append(near[t] / main[t])
        by_far.append(far[t] / main[t])
        main[t + 1] -= by_near[t] * near[t]
        near[t + 1] -= by_far[t] * near[t]
        main[t + 2] -= by_far[t] * far[t]
        sides[t + 1] -= by_near[t] * sides[t]
        sides[t + 2] -= by_far[t] * sides[t]
    inner = _Eliminated(_join(0, *scaled), by_near, by_far)

    # What a chunk's inner frames take from the equations of p₀ and p₁, shape (2, 3, B, C).
    coefficients = _join(0, *sides[:-2]).split(1, 1, 1, 1)[:2]
    taken = _join(0, *((column * inner.sides).op("ReduceSum", [0]) for column in coefficients))
    back, rhs = _join(0, *sides[-2:]).split(1, 2, 1)
    own = _join(0, _join(1, main[-2], near[-2]), _join(1, near[-2], main[-1]))
    block, rhs = (_join(1, own, rhs) - taken.beside()[1]).split(1, 2, 1)
    onward = back.op("Transpose", perm=[1, 0, 2, 3]).beside()[1]
    return inner, _divide(block, _join(1, back, onward, rhs))


def _divide(block: _Array, rows: _Array) -> _Array:
    """Solve block·x = rows, for shapes (2, 2, B, C) and (2, 5, B, C)."""
    (a, b), (c, d) = (row.split(1, 1, 1) for row in block.split(0, 1, 1))
    top, bottom = rows.split(0, 1, 1)
    ratio = c / a
    second = (bottom - ratio * top) / (d - ratio * b)
    return _join(0, (top - b * second) / a, second)


def _reduce(rows: _Array, count: str) -> _Array:
    """Solve x[i] + L·x[i − 1] + U·x[i + 1] = r, given [L | U | r]. Returns shape (2, 1, B, C)."""

    def double_the_stride(g: Builder, state: Sequence[str]) -> list[str]:
        stride, rows = (_Array(g, name) for name in state)
        *columns, rhs = rows.split(1, 1, 1, 1, 1, 1)
        neighbours = [row for side in rows.beside(stride) for row in side.split(0, 1, 1)]
        terms = [column * row for column, row in zip(columns, neighbours, strict=True)]
        far_left, back_left, rhs_left = (terms[0] + terms[1]).split(1, 2, 2, 1)
        back_right, far_right, rhs_right = (terms[2] + terms[3]).split(1, 2, 2, 1)
        # Both sides are negated, which saves negating the two far blocks.
        identity = _Array(g, g.name(torch.eye(2).view(2, 2, 1, 1), torch.float64))
        others = _join(1, far_left, far_right, rhs_left + rhs_right - rhs)
        rows, stride = _divide(back_left + back_right - identity, others), stride + stride
        # Testing each entry keeps a NaN in one sentence from ending the loop for the others.
        couplings = rows.op("Slice", [0], [4], [1]).op("Abs")
        coupled = couplings.op("Greater", g.name(_NEGLIGIBLE, torch.float64))
        going = _Array(g, g.any(coupled.name)).op("And", stride.op("Less", count).op("Squeeze"))
        return [going.name, stride.name, rows.name]

    g, dtypes = rows.g, (torch.long, torch.float64)
    solved = g.loop(g.name(True), [g.sizes([1]), rows.name], dtypes, double_the_stride)[1]
    return _Array(g, solved).split(1, 4, 1)[1]


def _substitute_back(sizes: Sequence[Size], inner: _Eliminated, last: _Array) -> _Array:
    """Return all frames, shape (chunk, 1, B, C), given each chunk's last two."""
    before_0, before_1 = last.shaped(2, 1, *sizes).beside()[0].shaped(2, 1, *sizes).split(0, 1, 1)
    by_0, by_1, rhs = inner.sides.split(1, 1, 1, 1)
    solution = (rhs - by_0 * before_0 - by_1 * before_1).split(0, *[1] * (_CHUNK - 2))
    solution += last.split(0, 1, 1)
    for t in reversed(range(_CHUNK - 2)):
        solution[t] -= inner.near[t] * solution[t + 1] + inner.far[t] * solution[t + 2]
    return _join(0, *solution)
