"""Cutting a speaker's recordings into units, one for each aligned state."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

import numpy as np
from scipy import fft

from prosody.audio.features import RATE, SPECTRUM_PERIOD, log_mel
from prosody.audio.reading import read_audio, resample
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.speech.phone_table import PhoneTable
from prosody.speech.selection.marks import pitch_marks
from prosody.speech.states import States, frame_moments
from prosody.units import FRAME_PERIOD, BoolArray, FloatArray, IntArray, to_frames, to_semitones
from prosody.utterance import Utterance

SAMPLE_TYPE = np.dtype("<f2")
"""Of the stored waveform. Half precision is 66 dB above its own noise at any level."""

_HIGHEST_RATE = 24_000
_LEVEL_DB = -25.0
_MARGIN_SECONDS = 0.1
_CEPSTRA = 16
_SAME_SECONDS = 0.1  # Decoders differ by this much in how they pad an MP3.


class Units(NamedTuple):
    """U segments of one waveform, in the order in which they were spoken.

    Attributes:
        kind: As in `States`, shape (U,).
        context: The phone before, the phone after and the tone, shape (U, 3).
        bounds: Start and end in the waveform, in seconds, shape (U, 2). Equal in a skipped state.
        voiced: Whether any of it is, shape (U,).
        pitch_st: At its start, middle and end, interpolated where unvoiced, shape (U, 3).
        energy_db: Above the median of its recording's voiced frames, shape (U,).
        spectrum: Mean cepstra, less the recording's mean, shape (U, C).
        edges: The cepstra at its start and its end, shape (U, 2, C).
    """

    kind: IntArray
    context: IntArray
    bounds: FloatArray
    voiced: BoolArray
    pitch_st: FloatArray
    energy_db: FloatArray
    spectrum: FloatArray
    edges: FloatArray


def context_of(states: States) -> IntArray:
    """Return `Units.context` of these states."""
    return np.column_stack([states.phones[:, 1], states.phones[:, 3], states.tone])


def pitch_at(contour_hz: FloatArray, bounds: FloatArray) -> FloatArray:
    """Return semitones at the start, middle and end of spans of seconds (M, 2), shape (M, 3)."""
    frames = to_frames(np.linspace(bounds[:, 0], bounds[:, 1], 3, axis=1)).clip(
        max=len(contour_hz) - 1
    )
    return to_semitones(contour_hz[frames]).astype(np.float32)


def relative_energy(energy_db: FloatArray, voiced: BoolArray, bounds: FloatArray) -> FloatArray:
    """Return `Units.energy_db` of spans of seconds (M, 2)."""
    mean, _ = frame_moments(energy_db[:, None], bounds)
    return np.asarray(mean[:, 0] - np.median(energy_db[voiced]), dtype=np.float32)


def cut(
    recordings: Iterable[Utterance], waveform: BinaryIO, table: PhoneTable | None = None
) -> tuple[Units, FloatArray, int]:
    """Write the recordings' speech to `waveform`, end to end and equally loud.

    Returns:
        The units, the pitch marks in seconds, and the waveform's samples per second.
    """
    units, marks, problems, rate = [], [], [], 0
    for recording in recordings:
        try:
            samples, own_rate = _read(recording)
        except ProsodyError as error:
            problems.append(error)
            continue
        rate = rate or min(max(own_rate, RATE), _HIGHEST_RATE)
        own_units, own_marks = _append(
            recording,
            States.of(recording.syllables, table),
            resample(samples, own_rate, rate),
            rate,
            waveform,
        )
        units.append(own_units)
        marks.append(own_marks)
    if not units:
        raise ProsodyError(f"Unit selection needs the corpus's own audio. {problems[0]}")
    if problems:
        message = f"Units of {len(problems)} of the recordings are left out. {problems[0]}"
        warnings.warn(message, ProsodyWarning, stacklevel=2)
    return Units(*map(np.concatenate, zip(*units, strict=True))), np.concatenate(marks), rate


def _read(recording: Utterance) -> tuple[FloatArray, int]:
    audio = recording.audio_path
    if audio is None or not audio.is_file():
        raise ProsodyError(f"{audio or recording.id} is gone. Put it back, or prepare again.")
    samples, rate = read_audio(audio)
    if abs(len(samples) / rate - recording.duration) > _SAME_SECONDS:
        raise ProsodyError(f"{audio} has changed since it was prepared. Prepare the corpus again.")
    return samples, rate


def _append(
    recording: Utterance, states: States, samples: FloatArray, rate: int, waveform: BinaryIO
) -> tuple[Units, FloatArray]:
    natural = recording.acoustics
    assert natural is not None
    bounds = states.aligned(natural.state_bounds)
    samples = samples - samples.mean()
    samples *= 10 ** ((_LEVEL_DB - np.median(natural.energy_db[natural.voiced])) / 20)

    first = round((bounds[0, 0] - _MARGIN_SECONDS) * rate)
    stop = round((bounds[-1, 1] + _MARGIN_SECONDS) * rate)
    offset = (waveform.tell() // SAMPLE_TYPE.itemsize - first) / rate
    waveform.write(np.pad(samples, rate)[rate + first : rate + stop].astype(SAMPLE_TYPE).tobytes())
    marks = pitch_marks(samples, rate, natural.contour_hz, natural.voiced)

    cepstra = _cepstra(resample(samples, rate, RATE), natural.voiced)
    spectrum, _ = frame_moments(cepstra - cepstra[natural.voiced].mean(0), bounds)
    units = Units(
        states.kind.astype(np.int16),
        context_of(states).astype(np.int16),
        bounds + offset,
        frame_moments(natural.voiced[:, None], bounds)[0][:, 0] > 0,
        pitch_at(natural.contour_hz, bounds),
        relative_energy(natural.energy_db, natural.voiced, bounds),
        spectrum.astype(np.float32),
        cepstra[to_frames(bounds).clip(max=len(cepstra) - 1)],
    )
    return units, marks[(marks * rate >= first) & (marks * rate < stop)] + offset


def _cepstra(samples: FloatArray, voiced: BoolArray) -> FloatArray:
    """Return cepstra on the frames, shape (T, C), whose distance is in nepers of a mel band."""
    bands = log_mel(samples)
    cepstra = fft.dct(bands, norm="ortho")[:, :_CEPSTRA] / np.sqrt(bands.shape[1])
    times = (np.arange(len(bands)) + 0.5) * SPECTRUM_PERIOD
    frames = np.arange(len(voiced)) * FRAME_PERIOD
    cepstra = np.column_stack([np.interp(frames, times, track) for track in cepstra.T])
    cepstra[:, 0] -= np.median(cepstra[voiced, 0])
    return np.asarray(cepstra, dtype=np.float32)
