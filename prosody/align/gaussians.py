"""Gaussian mixtures on MFCCs, which find a first alignment with nothing to start from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from prosody.align.states import SILENCE, STATE_COUNT
from prosody.units import FloatArray, IntArray

_CEPSTRA = 13
# One Gaussian fits room noise so badly that the first and last syllables would swallow it.
_SILENCE_COMPONENTS = 12
_FRAMES_A_COMPONENT = 60
_MOST_FRAMES_A_COMPONENT = 1000
_PRIOR_FRAMES = 5.0
_ROUNDS = 3


def mfcc(features: FloatArray) -> FloatArray:
    """Return cepstra with their first and second differences, (T, bands) to (T, 39)."""
    slope = np.arange(-2, 3) / 10
    cepstra = fft.dct(features, norm="ortho")[:, :_CEPSTRA]
    delta = ndimage.correlate1d(cepstra, slope, axis=0, mode="nearest")
    return np.hstack([cepstra, delta, ndimage.correlate1d(delta, slope, axis=0, mode="nearest")])


@dataclass(frozen=True)
class Gaussians:
    """Diagonal components, each as the weights of its log density on [x², x, 1].

    Attributes:
        speech: Shape (2 D + 1, components, states).
        silence: Shape (2 D + 1, components).
    """

    speech: FloatArray
    silence: FloatArray

    @classmethod
    def fit(
        cls, frames: FloatArray, states: IntArray, components: int, count: int = STATE_COUNT
    ) -> Gaussians:
        """Fit each of `count` states to its frames. `frames` is (T, D) and `states` is (T,)."""
        random = np.random.default_rng(0)
        order = np.argsort(states, kind="stable")
        groups = np.split(order, np.searchsorted(states[order], np.arange(1, count)))
        prior = _powers(frames[:: 1 + len(frames) // 50_000]).mean(axis=0)

        def mixture(state: int, size: int) -> FloatArray:
            chosen = random.permutation(groups[state])[: size * _MOST_FRAMES_A_COMPONENT]
            return _fit_mixture(_powers(frames[chosen]), size, prior)

        speech = np.stack([mixture(state, components) for state in range(count)], axis=-1)
        return cls(speech, mixture(SILENCE, _SILENCE_COMPONENTS))

    def scores(self, frames: FloatArray) -> FloatArray:
        """Return the log density of each state's best component, (T, D) to (T, states)."""
        powers = _powers(frames)
        scores: FloatArray = np.tensordot(powers, self.speech, 1).max(axis=1)
        scores[:, SILENCE] = (powers @ self.silence).max(axis=1)
        return scores


def _powers(frames: FloatArray) -> FloatArray:
    return np.hstack([frames**2, frames, np.ones((len(frames), 1), frames.dtype)])


def _fit_mixture(powers: FloatArray, size: int, prior: FloatArray) -> FloatArray:
    """Run hard EM from a split by loudness. Too few frames give fewer components, repeated."""
    used = int(np.clip(len(powers) // _FRAMES_A_COMPONENT, 1, size))
    width = powers.shape[1] // 2
    owners = powers[:, width].argsort().argsort() * used // max(len(powers), 1)
    for _ in range(_ROUNDS if used > 1 else 1):
        sums = (owners == np.arange(used)[:, None]).astype(np.float32) @ powers
        sums += _PRIOR_FRAMES * prior
        counts = sums[:, -1:]
        mean = sums[:, width:-1] / counts
        variance = np.maximum(sums[:, :width] / counts - mean**2, 1e-6)
        constant = np.log(counts / counts.sum()) - 0.5 * np.sum(
            mean**2 / variance + np.log(variance), axis=1, keepdims=True
        )
        weights = np.hstack([-0.5 / variance, mean / variance, constant]).T.astype(np.float32)
        owners = (powers @ weights).argmax(axis=1)
    return weights[:, np.arange(size) % used]
