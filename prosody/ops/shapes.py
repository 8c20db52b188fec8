"""Shapes of padded batches."""

import torch
from torch import Tensor


def exporting() -> bool:
    """Return whether `torch.export` is tracing.

    Traced by `torch.compile`, torch 2.9's `is_exporting` is true, and the forms for export have
    no gradient. So the compiler is made to call this function, and not to trace it.
    """
    return torch.compiler.is_exporting()


# This is `torch.compiler.assume_constant_result`, which would import the compiler.
exporting._dynamo_marked_constant = True  # type: ignore[attr-defined]


def check_shape(name: str, tensor: Tensor | None, *sizes: int | str) -> None:
    """Raise ValueError unless `tensor` is None or has these sizes. A letter allows any size.

    The kernels do not check their indices, so this is what keeps them inside their arrays.
    """
    # Comparing sizes under export would tie the graph to them.
    if tensor is None or exporting():
        return
    shape = tensor.shape
    if len(shape) == len(sizes):
        for found, wanted in zip(shape, sizes, strict=True):
            if not isinstance(wanted, str) and found != wanted:
                break
        else:
            return
    expected = ", ".join(map(str, sizes))
    raise ValueError(f"{name} must have shape ({expected}), not {tuple(shape)}.")


def check_lengths(batch: Tensor, lengths: Tensor | None) -> None:
    """Raise ValueError unless `lengths` suit a (B, T, ...) batch, as far as is free to see."""
    if lengths is None:
        return
    check_shape("lengths", lengths, batch.shape[0])
    # Under `torch.func`, `tolist` may find no storage.
    traced = torch.compiler.is_compiling() or torch._C._are_functorch_transforms_active()
    if lengths.is_cpu and not traced:
        sizes, width = lengths.tolist(), batch.shape[1]
        if sizes and not 0 <= min(sizes) <= max(sizes) <= width:
            found = f"{min(sizes)} to {max(sizes)}"
            raise ValueError(f"lengths must lie between 0 and {width}, but run from {found}.")


def row_lengths(batch: Tensor, lengths: Tensor | None) -> Tensor:
    """Return the lengths of a (B, T, ...) batch on its device, shape (B, 1)."""
    if lengths is None:
        return batch.new_full((batch.shape[0], 1), batch.shape[1], dtype=torch.long)
    return lengths.to(batch.device, torch.long, non_blocking=not batch.is_cpu).unsqueeze(1)


def positions(batch: Tensor) -> Tensor:
    """Return 0 to T - 1 for a (B, T, ...) batch."""
    return torch.arange(batch.shape[1], device=batch.device)


def length_mask(batch: Tensor, lengths: Tensor | None) -> Tensor:
    """Return where a (B, T, ...) batch is not padding, shape (B, T)."""
    return positions(batch) < row_lengths(batch, lengths)


def take(values: Tensor, index: Tensor) -> Tensor:
    """Return `values[..., index]`.

    Unlike a slice, this asks nothing about lengths under export. ONNX Runtime runs `gather`
    several times faster than `index_select` on the last dimension.
    """
    flat = index.flatten().expand(*values.shape[:-1], -1)
    taken = values.gather(-1, flat)
    return taken if index.ndim == 1 else taken.view(*values.shape[:-1], *index.shape)


def shifted(values: Tensor, steps: int) -> Tensor:
    """Return `values[:, t - steps]` at each t, with zeros where that is outside the row."""
    sides = (0, 0) * (values.ndim - 2) + (max(steps, 0), max(-steps, 0))
    padded = torch.nn.functional.pad(values, sides)
    return padded[:, :-steps] if steps > 0 else padded[:, -steps:]


def neighbour(values: Tensor, distance: int) -> Tensor:
    """Return values (B, N, …) of the element `distance` later, and 0 beyond the ends."""
    return shifted(values, -distance)
