"""Sound in memory, as the mono array that everything here works on."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import soxr

from prosody.errors import ProsodyError
from prosody.units import FloatArray

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from torch import Tensor


def to_mono(audio: ArrayLike | Tensor) -> FloatArray:
    """Return an array or a tensor of sound as mono samples, shape (time,).

    Channels are averaged, unless that would lose the voice: then the loudest is taken.

    Args:
        audio: Shape (time,), torchaudio's (channels, time), or soundfile's (time, channels).
    """
    given: Any = audio
    samples = np.asarray(given.detach().cpu().double() if hasattr(given, "detach") else given)
    if samples.dtype.kind != "f":
        samples = samples.astype(np.float64)
    if samples.ndim not in (1, 2):
        raise ProsodyError(
            f"The audio has shape {samples.shape}. Give (time,) or (channels, time)."
        )
    if samples.ndim == 1 or 1 in samples.shape or not samples.size:
        return samples.reshape(-1)
    channels = samples if samples.shape[0] > samples.shape[1] else samples.T
    mean: FloatArray = channels.mean(axis=1)
    powers = channels.var(axis=0, dtype=np.float64)  # A constant offset is no sound.
    return mean if mean.var() >= powers.max() / 2 else channels[:, powers.argmax()]


def resample(samples: ArrayLike | Tensor, rate: int, new_rate: int) -> FloatArray:
    """Return mono samples at another rate, as the contiguous float64 that WORLD needs."""
    mono = to_mono(samples)
    if rate != new_rate:
        mono = soxr.resample(mono, rate, new_rate)
    return np.ascontiguousarray(mono, dtype=np.float64)
