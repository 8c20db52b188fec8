"""What the preview voice learns from: the spectra of each aligned state of a corpus."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyworld
import torch
from scipy.interpolate import make_interp_spline
from scipy.ndimage import correlate1d
from torch import Tensor

from prosody.audio import read_audio
from prosody.audio.features import RATE
from prosody.speech.parametric.cepstra import to_cepstra
from prosody.speech.parametric.network import Inputs
from prosody.speech.phone_table import PhoneTable
from prosody.speech.states import States, frame_moments
from prosody.units import FRAME_PERIOD, FloatArray, to_frames, to_semitones
from prosody.utterance import Acoustics, Utterance

_WINDOWS = ((0.0, 1.0, 0.0), (-0.5, 0.0, 0.5), (1.0, -2.0, 1.0))
# Analysis is most of the work, and these change slowly.
_ENVELOPE_STEP, _APERIODICITY_STEP = 2, 8
_MARGIN_FRAMES = 40
_NOISE_SHARE, _LEAST_KEPT = 0.1, 0.1


class Observations(NamedTuple):
    """M states.

    Attributes:
        symbols: As in `Inputs`.
        lengths: As in `Inputs`.
        speaker: Shape (M,).
        mean: Of each stream, its Δ and its ΔΔ, shape (M, STREAMS, 3). The recording's `colour`
            is taken out, since microphones and rooms change between a speaker's recordings.
        variance: Likewise.
        frames: Shape (M,).
        length: Over the mean of its phone's states, shape (M,).
        colour: Each stream's mean over the voiced frames of the recording, shape (M, STREAMS).
        pitch_st: The recording's median, shape (M,).
    """

    symbols: Tensor
    lengths: Tensor
    speaker: Tensor
    mean: Tensor
    variance: Tensor
    frames: Tensor
    length: Tensor
    colour: Tensor
    pitch_st: Tensor


def observe(
    recordings: Iterable[Utterance], speakers: Sequence[str], table: PhoneTable | None = None
) -> Observations:
    """Return the states of measured recordings, with each speaker's index in `speakers`."""
    each = [_observe(one, speakers.index(one.speaker), table) for one in recordings]
    return Observations(*map(torch.cat, zip(*each, strict=True)))


def _observe(recording: Utterance, speaker: int, table: PhoneTable | None) -> Observations:
    natural, states = recording.acoustics, States.of(recording.syllables, table)
    assert natural is not None
    assert recording.audio_path is not None
    bounds = states.aligned(natural.state_bounds)
    first = max(int(to_frames(bounds[0, 0])) - _MARGIN_FRAMES, 0)
    stop = min(int(to_frames(bounds[-1, 1])) + _MARGIN_FRAMES, len(natural.voiced))
    track = _streams(read_audio(recording.audio_path, RATE)[0], natural, np.arange(first, stop))
    colour = track[natural.voiced[first:stop]].mean(0)
    views = [correlate1d(track - colour, taps, axis=0, mode="nearest") for taps in _WINDOWS]
    moments = frame_moments(
        np.stack(views, -1).reshape(len(track), -1), bounds - first * FRAME_PERIOD
    )
    mean, variance = (torch.from_numpy(x).unflatten(1, (-1, 3)).half() for x in moments)
    seconds = bounds[:, 1] - bounds[:, 0]
    siblings = np.bincount(states.phone)[states.phone]
    pitch_st = np.median(to_semitones(natural.contour_hz[natural.voiced]))
    return Observations(
        *Inputs.of(states),
        torch.full((len(states),), speaker),
        mean,
        variance,
        torch.from_numpy(seconds / FRAME_PERIOD).float(),
        torch.from_numpy(siblings * seconds / states.phone_seconds.clip(FRAME_PERIOD)).float(),
        torch.from_numpy(colour).half().expand(len(states), -1),
        torch.full((len(states),), float(pitch_st)),
    )


def _streams(samples: FloatArray, natural: Acoustics, frames: np.ndarray) -> FloatArray:
    """Return the cepstra and the aperiodicity in decibels at these frames, shape (T, STREAMS)."""
    f0_hz = (natural.contour_hz * natural.voiced).astype(np.float64)
    some = frames[::_ENVELOPE_STEP]
    envelope = pyworld.cheaptrick(samples, f0_hz[some], some * FRAME_PERIOD, RATE)
    # The room's noise would be spoken with the voice, so the quietest frames are subtracted.
    quietest = natural.energy_db[some].argsort()[: 1 + int(_NOISE_SHARE * len(some))]
    envelope = np.maximum(envelope - np.median(envelope[quietest], 0), _LEAST_KEPT * envelope)
    cepstra = make_interp_spline(some, to_cepstra(envelope), k=1)(frames)

    some = frames[natural.voiced[frames]][::_APERIODICITY_STEP]
    noise = pyworld.d4c(samples, f0_hz[some], some * FRAME_PERIOD, RATE, threshold=0.0)
    band_db = pyworld.code_aperiodicity(noise, RATE)[:, 0]
    return np.column_stack([cepstra, np.interp(frames, some, band_db)])
