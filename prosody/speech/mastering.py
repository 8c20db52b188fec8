"""Bringing a track of any length to a loudness, a few seconds at a time."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from prosody.errors import ProsodyWarning
from prosody.units import FloatArray

_CEILING, _LIMITER_SECONDS = 0.84, 0.005  # -1.5 dB leaves room for a lossy codec's overshoot.
_BLOCK_STEPS, _STEPS_AT_ONCE = 4, 100  # of 0.1 s, as ITU-R BS.1770 lays its blocks
_ABSOLUTE_GATE, _RELATIVE_GATE = -70.0, 10.0
_CLOSE_LU, _ROUNDS = 0.1, 5


def loudness_lufs(pieces: Iterable[FloatArray], rate: int) -> float:
    """Return integrated loudness, or minus infinity for silence.

    pyloudnorm measures the blocks. It wants a track whole, so their gating is done here.
    """
    import pyloudnorm

    meter, step = pyloudnorm.Meter(rate), rate // 10
    held, found = np.zeros(0), []

    def measure(samples: FloatArray) -> None:
        meter.integrated_loudness(
            np.pad(samples, (0, max(_BLOCK_STEPS * step + 4 - len(samples), 0)))
        )
        found.append(np.array(meter.blockwise_loudness))

    for piece in pieces:
        held = np.concatenate([held, piece])
        while len(held) > (_STEPS_AT_ONCE + _BLOCK_STEPS) * step:
            measure(held[: (_STEPS_AT_ONCE + _BLOCK_STEPS - 1) * step])
            held = held[_STEPS_AT_ONCE * step :]
    measure(held)
    blocks = np.concatenate(found)
    if not len(blocks := blocks[blocks > _ABSOLUTE_GATE]):
        return -np.inf
    return _mean_db(blocks[blocks > _mean_db(blocks) - _RELATIVE_GATE])


def _mean_db(levels: FloatArray) -> float:
    return float(10 * np.log10(np.mean(10 ** (levels / 10))))


def limited(pieces: Iterable[FloatArray], rate: int, gain_db: float) -> Iterator[FloatArray]:
    """Yield the samples with a gain, turned down for a few milliseconds around each high peak."""
    reach = round(_LIMITER_SECONDS * rate)
    edge = 2 * reach

    def inner(samples: FloatArray) -> FloatArray:
        allowed = minimum_filter1d(_CEILING / np.maximum(abs(samples), _CEILING), edge + 1)
        return (samples * uniform_filter1d(allowed, edge + 1))[edge:-edge]

    held = np.zeros(edge)
    for piece in pieces:
        held = np.concatenate([held, piece * 10 ** (gain_db / 20)])
        if len(held) > 2 * edge:
            yield inner(held)
            held = held[-2 * edge :]
    yield inner(np.pad(held, (0, edge)))


def mastered(
    track: Callable[[], Iterable[FloatArray]], rate: int, target_lufs: float | None
) -> Iterator[FloatArray]:
    """Return a track at a loudness, with its peaks limited. It is played several times."""
    gain_db = 0.0
    for left in reversed(range(0 if target_lufs is None else _ROUNDS)):
        short = (target_lufs or 0) - loudness_lufs(limited(track(), rate, gain_db), rate)
        if not np.isfinite(short) or abs(short) < _CLOSE_LU:
            break
        if left:
            gain_db += short
        elif short > 5 * _CLOSE_LU:
            message = f"Its peaks keep the sound {short:.1f} LU below {target_lufs:g} LUFS."
            warnings.warn(message, ProsodyWarning, stacklevel=2)
    return limited(track(), rate, gain_db)
