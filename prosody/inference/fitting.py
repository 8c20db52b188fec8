"""Fitting speech to an exact length, by stretching what people stretch."""

from __future__ import annotations

import warnings

import torch
from torch import Tensor

from prosody.errors import ProsodyError, ProsodyWarning

ELASTICITY = (0.65, 1.0, 2.0)
"""When a rime's length is multiplied by x, an onset's, a rime's and a pause's is by x to these."""

_LEAST_FACTOR, _HURRIED_FACTOR, _GREATEST_FACTOR = 0.4, 0.65, 2.0
_NEWTON_STEPS = 8


def fit_duration(seconds: Tensor, elasticity: Tensor, wanted: Tensor, source: str = "") -> Tensor:
    """Return lengths (M,) that add up to `wanted`: each times one factor to its elasticity (M,).

    The first and last are the silences at the ends. They shrink like pauses, and do not grow,
    but the last takes up what the slowest speech leaves over.
    """
    inner = torch.ones_like(seconds, dtype=torch.bool)
    inner[[0, -1]] = False
    if wanted > seconds.sum():
        elasticity = elasticity * inner

    def at(factor: Tensor | float) -> Tensor:
        return seconds * torch.as_tensor(factor, dtype=seconds.dtype) ** elasticity

    asked, natural = f"{wanted.item():g} s", f"{seconds.sum().item():.2f} s"
    if wanted < (shortest := at(_LEAST_FACTOR).sum().item()):
        raise ProsodyError(
            f"The text cannot fit {asked}: it takes {natural}, and at least "
            f"{shortest + 0.005:.2f} s. Shorten it, or give it longer."
        )
    where = f"{source}: " if source else ""
    if wanted >= (slowest := at(_GREATEST_FACTOR)).sum():
        message = f"{where}The text takes {natural} and cannot fill {asked}, so silence follows it."
        warnings.warn(message, ProsodyWarning, stacklevel=2)
        return torch.cat([slowest[:-1], (wanted - slowest[:-1].sum())[None]])

    # The logarithm of the sum is convex in that of the factor, so Newton's method converges.
    factor = seconds.new_ones(())
    for _ in range(_NEWTON_STEPS):
        parts = at(factor)
        factor = factor * (wanted / parts.sum()) ** (parts.sum() / (parts * elasticity).sum())
    if factor < _HURRIED_FACTOR:
        message = f"{where}The text takes {natural}, and is hurried to fit {asked}."
        warnings.warn(message, ProsodyWarning, stacklevel=2)
    return at(factor)
