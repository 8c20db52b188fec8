"""Giving synthetic speech the energy of its prediction."""

from __future__ import annotations

import numpy as np

from prosody.inference.predictor import Predictor
from prosody.result import Prosody
from prosody.units import FRAME_PERIOD, PAUSE_SECONDS, FloatArray, to_frames

_BLEND_SECONDS = 0.015
_ATTACK_SECONDS, _DECAY_SECONDS = 0.01, 0.03
_LEAST_POWER = 1e-12
_LEVEL_DB = -23.0  # Of the speaker's average voiced frame, however quiet the corpus was.


def usual_gain_db(predictor: Predictor, speaker: str) -> float:
    """Return the decibels that bring a speaker's predicted energy to the usual level."""
    levels = {row["name"]: row["mean_energy_db"] for row in predictor.run.describe()["speakers"]}
    return float(_LEVEL_DB - levels[speaker])


def follow_energy(samples: FloatArray, rate: int, prediction: Prosody, gain_db: float) -> None:
    """Scale each syllable in place to its predicted power plus `gain_db`, and silence the rest.

    Inside a syllable the voice keeps its own course, which has the bursts and closures that the
    predicted energy smooths over.
    """
    times: list[float] = []
    gains: list[float] = []
    for s, before, after in zip(
        prediction.syllables,
        (None, *prediction.syllables[:-1]),
        (*prediction.syllables[1:], None),
        strict=True,
    ):
        first, stop = to_frames([s.start, s.end])
        own = samples[round(first * FRAME_PERIOD * rate) : round(stop * FRAME_PERIOD * rate)]
        wanted = 10 ** ((prediction.energy_db[first:stop].astype(np.float64) + gain_db) / 10)
        gain = np.sqrt(wanted.mean() / max(own @ own / len(own), _LEAST_POWER)) if len(own) else 0
        blend = min(_BLEND_SECONDS, (s.end - s.start) / 2)
        if before is None or s.start - before.end >= PAUSE_SECONDS:
            times += [s.start - _ATTACK_SECONDS, s.start]
            gains += [0, gain]
        times += [s.start + blend, s.end - blend]
        gains += [gain, gain]
        if after is None or after.start - s.end >= PAUSE_SECONDS:
            times.append(s.end + _DECAY_SECONDS)
            gains.append(0)
    knots, heights = rate * np.array(times), np.array(gains)
    for start in range(0, len(samples), rate):
        second = samples[start : start + rate]
        second *= np.interp(start + np.arange(len(second)), knots, heights)
