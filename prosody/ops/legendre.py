"""Discrete Legendre polynomials: a syllable's contour as a mean and a shape."""

import torch
from torch import Tensor

from prosody.ops.constants import constant
from prosody.ops.paths import cast, widened
from prosody.ops.shapes import check_lengths, check_shape, length_mask, positions, row_lengths


def legendre_basis(position: Tensor, count: Tensor, order: int = 4) -> Tensor:
    """Evaluate the polynomials that are orthonormal under the mean over `count` frames.

    Args:
        position: Frame index from 0 to `count` − 1, floating, any shape.
        count: Frames in the syllable, of a shape that broadcasts with `position`.
        order: How many polynomials. Each has a positive leading coefficient.

    Returns:
        Shape (..., order). Polynomial j needs more than j frames, and is zero with fewer.

    Example:
        >>> ops.legendre_basis(torch.tensor([0.0, 1.0]), count=torch.tensor(2), order=3)
        tensor([[ 1., -1.,  0.],
                [ 1.,  1.,  0.]])

    Reference:
        Chen and Wang, "Vector Quantization of Pitch Information in Mandarin Speech", IEEE
        Transactions on Communications 38(9), 1990.
    """
    if order < 1:
        raise ValueError(f"order must be at least 1, not {order}.")
    wide = widened(position)
    count = cast(count, wide.dtype)
    centred = wide - (count - 1) / 2
    # The three-term recurrence of the Gram polynomials, with all degrees' norms found at once.
    degrees = constant(list(range(1, order)), wide).view(order - 1, *[1] * centred.ndim)
    factors = constant([n**2 / (16 * n**2 - 4) for n in range(1, order)], wide).view_as(degrees)
    supported = count > degrees
    norms = (torch.where(supported, (count - degrees) * (count + degrees), 1) * factors).sqrt()
    basis, carried = [torch.ones_like(centred)], None
    for norm, inverse in zip(norms.unbind(), (supported / norms).unbind(), strict=True):
        raised = centred if carried is None else centred * basis[-1] - carried
        carried = norm * basis[-1]
        basis.append(raised * inverse)
    return cast(torch.stack(basis, dim=-1), position.dtype)


def legendre_transform(values: Tensor, lengths: Tensor | None = None, order: int = 4) -> Tensor:
    """Project each row on the polynomials. Coefficient 0 is its mean, and the rest its shape.

    Args:
        values: One syllable a row, shape (B, T).
        lengths: Frames in each row, shape (B,).
        order: How many coefficients.

    Returns:
        Shape (B, order).

    Example:
        >>> ops.legendre_transform(torch.tensor([[3.0, 7.0]]), order=2)
        tensor([[5., 2.]])

    Reference:
        Chen and Wang, "Vector Quantization of Pitch Information in Mandarin Speech", IEEE
        Transactions on Communications 38(9), 1990.
    """
    check_shape("values", values, "B", "T")
    check_lengths(values, lengths)
    frames = torch.where(length_mask(values, lengths), widened(values), 0)
    sums = (frames.unsqueeze(2) * _row_basis(frames, lengths, order)).sum(dim=1)
    return cast(sums / row_lengths(values, lengths).clamp(min=1), values.dtype)


def legendre_expand(
    coefficients: Tensor, frame_count: int, lengths: Tensor | None = None
) -> Tensor:
    """Turn coefficients back into contours.

    Args:
        coefficients: Shape (B, order).
        frame_count: T, the width of the result.
        lengths: Frames that each row's polynomial spans, shape (B,).

    Returns:
        Shape (B, T), zero beyond `lengths`.

    Example:
        >>> ops.legendre_expand(torch.tensor([[5.0, 2.0]]), frame_count=2)
        tensor([[3., 7.]])

    Reference:
        Chen and Wang, "Vector Quantization of Pitch Information in Mandarin Speech", IEEE
        Transactions on Communications 38(9), 1990.
    """
    check_shape("coefficients", coefficients, "B", "order")
    wide = widened(coefficients)
    frames = wide.new_empty(wide.shape[0], frame_count)
    check_lengths(frames, lengths)
    basis = _row_basis(frames, lengths, wide.shape[1])
    return cast((basis * wide.unsqueeze(1)).sum(dim=2), coefficients.dtype)


def _row_basis(frames: Tensor, lengths: Tensor | None, order: int) -> Tensor:
    basis = legendre_basis(positions(frames).to(frames.dtype), row_lengths(frames, lengths), order)
    return torch.where(length_mask(frames, lengths).unsqueeze(2), basis, 0)
