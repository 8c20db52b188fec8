"""The small network that scores the HMM's states. It runs in NumPy and learns in torch."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prosody.align.states import SILENCE, STATE_COUNT
from prosody.audio.features import MEL_BANDS
from prosody.units import FloatArray, IntArray

_CONTEXT = np.array([-6, -4, -2, -1, 0, 1, 2, 4, 6])
_WIDTHS = (len(_CONTEXT) * MEL_BANDS, 256, 256)
_NATS_A_UNIT = 3
_BATCH = 512
_LEARNING_RATE = 2e-3
_SILENCE_SHARE = 0.2
_VOICES = 8
_STRETCH = (0.92, 1.14)
_NOISY_SHARE = 0.25
_NOISE_NATS = (-6.0, -1.0)


def normalise(log_mel: FloatArray) -> FloatArray:
    """Take the mean spectrum of a recording's speech out of it, shape (T, MEL_BANDS)."""
    log_mel = log_mel.astype(np.float32)
    level = log_mel.mean(axis=1)
    quiet, loud = np.percentile(level, [5, 97])
    speech = log_mel[level >= max((quiet + loud) / 2, loud - 5)]
    return np.asarray(np.maximum(log_mel - speech.mean(axis=0), -12) / _NATS_A_UNIT)


@dataclass(frozen=True)
class Network:
    """A perceptron from nine spectra, spread over 130 ms, to the state of the middle one.

    Attributes:
        weights: Of each layer, shape (inputs, outputs).
        biases: Of each layer, shape (outputs,).
        log_prior: How often each state was seen in training, shape (states,).
    """

    weights: tuple[FloatArray, ...]
    biases: tuple[FloatArray, ...]
    log_prior: FloatArray

    def scores(self, features: FloatArray) -> FloatArray:
        """Return log likelihoods up to a constant a frame, (T, MEL_BANDS) to (T, states)."""
        hidden = _in_context(features, np.arange(len(features)))
        for weight, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            hidden = np.maximum(hidden @ weight + bias, 0)
        return np.asarray(hidden @ self.weights[-1] + (self.biases[-1] - self.log_prior))

    def with_states(self, columns: Sequence[int]) -> Network:
        """Return a network whose states start as these of its own, in this order."""
        chosen = list(columns)
        return Network(
            (*self.weights[:-1], self.weights[-1][:, chosen]),
            (*self.biases[:-1], self.biases[-1][chosen]),
            self.log_prior[chosen],
        )


def train_network(
    features: Sequence[FloatArray],
    states: Sequence[IntArray],
    epochs: float,
    start: Network | None = None,
    count: int = STATE_COUNT,
) -> Network:
    """Train on recordings' normalised spectra, (T, MEL_BANDS) each, and their states, (T,) each.

    Args:
        count: How many states there are, if there is no network to start from.
    """
    import torch

    random = np.random.default_rng(0)
    frames, labels = np.concatenate(features), np.concatenate(states)
    usable = _with_less_silence(labels, random)
    trained, start = start, start or _untrained(count, random)
    weights = [torch.tensor(weight, requires_grad=True) for weight in start.weights]
    biases = [torch.tensor(bias, requires_grad=True) for bias in start.biases]
    optimiser = torch.optim.AdamW(weights + biases, weight_decay=0.05, fused=True)
    steps = max(round(epochs * len(usable) / _BATCH), 200)
    with torch.enable_grad():
        for step in range(steps):
            ramp = min((step + 1) / 50, 1 - step / steps)
            optimiser.param_groups[0]["lr"] = _LEARNING_RATE * ramp
            chosen = random.choice(usable, _BATCH)
            batch = _as_another_voice(_in_context(frames, chosen), random)
            hidden = torch.from_numpy(_in_noise(batch, random))
            for weight, bias in zip(weights[:-1], biases[:-1], strict=True):
                hidden = torch.addmm(bias, hidden, weight).relu()
            logits = torch.addmm(biases[-1], hidden, weights[-1])
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(logits, torch.from_numpy(labels[chosen])).backward()
            optimiser.step()
    counts = np.bincount(labels[usable], minlength=len(start.log_prior)) + 10
    log_prior = np.log(counts / counts.sum()).astype(np.float32)
    if trained:  # Silence has a fixed share of the frames, so tuning has nothing to say of it.
        log_prior[SILENCE] = trained.log_prior[SILENCE]
    return Network(
        tuple(weight.detach().numpy() for weight in weights),
        tuple(bias.detach().numpy() for bias in biases),
        log_prior,
    )


def _in_context(features: FloatArray, frames: IntArray) -> FloatArray:
    neighbours = features.take(frames[:, None] + _CONTEXT, axis=0, mode="clip")
    return neighbours.reshape(len(frames), -1)


def _as_another_voice(batch: FloatArray, random: np.random.Generator) -> FloatArray:
    """Stretch the spectra along frequency, as a shorter or longer vocal tract would."""
    bands = np.arange(MEL_BANDS)
    sources = np.minimum(bands / random.uniform(*_STRETCH, (_VOICES, 1, 1)), MEL_BANDS - 1)
    stretch = np.maximum(0, 1 - np.abs(bands[:, None] - sources)).astype(np.float32)
    return np.asarray(batch.reshape(_VOICES, -1, MEL_BANDS) @ stretch).reshape(batch.shape)


def _in_noise(batch: FloatArray, random: np.random.Generator) -> FloatArray:
    """Mask some of the spectra with noise, of any level and tilt."""
    noisy = batch.reshape(len(batch), -1, MEL_BANDS)[:: round(1 / _NOISY_SHARE)]
    ends = random.uniform(*_NOISE_NATS, (2, len(noisy), 1, 1))
    level = ends[0] + (ends[1] - ends[0]) * np.linspace(0, 1, MEL_BANDS)
    noise = level + random.standard_normal(noisy.shape, np.float32) / 2
    np.maximum(noisy, noise / _NATS_A_UNIT, out=noisy, casting="same_kind")
    return batch


def _with_less_silence(labels: IntArray, random: np.random.Generator) -> IntArray:
    """Return the frames of speech, and enough of silence to be `_SILENCE_SHARE` of them."""
    speech, silence = np.flatnonzero(labels > SILENCE), np.flatnonzero(labels == SILENCE)
    return np.append(speech, random.permutation(silence)[: round(_SILENCE_SHARE * len(speech))])


def _untrained(count: int, random: np.random.Generator) -> Network:
    shapes = list(itertools.pairwise((*_WIDTHS, count)))
    return Network(
        tuple(random.normal(0, shape[0] ** -0.5, shape).astype(np.float32) for shape in shapes),
        tuple(np.zeros(outputs, np.float32) for _, outputs in shapes),
        np.zeros(count, np.float32),
    )
