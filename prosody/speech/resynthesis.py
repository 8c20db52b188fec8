"""A recording, spoken again with another pitch and timing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation, uniform_filter1d

from prosody.audio.features import RATE
from prosody.audio.reading import read_audio, resample
from prosody.errors import ProsodyError, unknown_name
from prosody.result import Prosody
from prosody.speech import vocoder
from prosody.speech.selection.joining import Source, join
from prosody.speech.selection.marks import pitch_marks
from prosody.speech.sound import Sound, unclipped
from prosody.units import BoolArray, FloatArray, to_frames
from prosody.utterance import Acoustics, Utterance

METHODS = ("psola", "world")

_HIGHEST_RATE = 48_000
_SHORTEST_SILENCE_SECONDS = 0.03  # A shorter one is mostly the edges of its neighbours.
_FADE_FRAMES = 5
_ONSET_FRAMES = 2  # A pitch is only heard once a period has passed.


class _Warp(NamedTuple):
    """The edges of the P phones and silences, in the recording and in the prediction, (P + 1,).

    Attributes:
        inserted: True of a pause that the recording lacks, shape (P,).
    """

    source: FloatArray
    target: FloatArray
    inserted: BoolArray

    @classmethod
    def of(cls, recording: Utterance, prediction: Prosody) -> _Warp:
        natural, predicted, silent = [0.0], [0.0], [True]
        for heard, wanted in zip(recording.syllables, prediction.syllables, strict=True):
            pair = [[*(phone.start for phone in s.phones), s.end] for s in (heard, wanted)]
            if len(pair[0]) != len(pair[1]):  # The aligner has heard another pronunciation.
                pair = [[s.start, s.final_start, s.end] for s in (heard, wanted)]
            natural += pair[0]
            predicted += pair[1]
            silent += [False] * (len(pair[0]) - 1) + [True]
        source = np.maximum.accumulate([*natural, recording.duration])
        target = np.maximum.accumulate([*predicted, prediction.duration])
        lengths = np.diff(source)
        stretched = np.diff(target) > lengths + _SHORTEST_SILENCE_SECONDS
        return cls(source, target, silent & (lengths < _SHORTEST_SILENCE_SECONDS) & stretched)

    def is_inserted(self, times: FloatArray) -> BoolArray:
        return np.asarray(self.inserted[np.searchsorted(self.target, times, side="right") - 1])


def resynthesize(
    recording: Utterance, prediction: Prosody, rate: int | None = None, method: str = "world"
) -> Sound:
    """Return a recording with the pitch and the timing of a prediction of its syllables.

    The voice and the loudness stay the recording's.

    Args:
        rate: Samples per second, by default the recording's. It is kept from 16 to 48 kHz.
        method: "psola" moves the recording's own periods, which keeps its sound. "world" speaks
            it again through a vocoder, which also gives creak a pitch, and bears larger changes.
    """
    if method not in METHODS:
        raise unknown_name("method", method, METHODS)
    if recording.acoustics is None or recording.audio_path is None:
        raise ProsodyError(f"{recording.id} has no recording. Measure it with prepare_recording.")
    if len(prediction.syllables) != len(recording.syllables):
        raise ProsodyError(
            f"{recording.audio_path} has {len(recording.syllables)} syllables but the prediction "
            f"has {len(prediction.syllables)}. Predict the recording's own text."
        )
    samples, own_rate = read_audio(recording.audio_path)
    rate = min(max(rate or own_rate, RATE), _HIGHEST_RATE)
    samples = resample(samples, own_rate, rate)

    speak = _by_psola if method == "psola" else _by_world
    warp = _Warp.of(recording, prediction)
    return unclipped(speak(samples, rate, recording.acoustics, prediction, warp), rate)


def _by_psola(
    samples: FloatArray, rate: int, natural: Acoustics, prediction: Prosody, warp: _Warp
) -> FloatArray:
    # Overlap-add reads a little beyond each period, so the recording gets a second on each side.
    marks = pitch_marks(samples, rate, natural.contour_hz, natural.voiced)
    source = Source(np.pad(samples, rate), rate, np.concatenate([[0], marks + 1, marks[-1:] + 2]))
    taken, placed = (np.column_stack([x[:-1], x[1:]]) for x in (warp.source + 1, warp.target))
    kept = ~warp.inserted & (np.diff(warp.target) > 0)
    frame = to_frames(np.interp(prediction.times, warp.target, warp.source))
    voiced = binary_dilation(natural.voiced)[frame.clip(0, len(natural.voiced) - 1)]
    made = join(source, taken[kept], placed[kept], prediction.contour_hz, voiced)
    gain = uniform_filter1d(1.0 - warp.is_inserted(prediction.times), _FADE_FRAMES) ** 4
    return np.asarray(made * np.interp(np.arange(len(made)) / rate, prediction.times, gain))


def _by_world(
    samples: FloatArray, rate: int, natural: Acoustics, prediction: Prosody, warp: _Warp
) -> FloatArray:
    seconds = np.interp(prediction.times, warp.target, warp.source)
    inserted = warp.is_inserted(prediction.times)
    source = to_frames(seconds).clip(0, len(natural.voiced) - 1)
    # Creak is unvoiced to a tracker, but should carry the predicted tone.
    wanted = binary_dilation(prediction.voiced, iterations=_ONSET_FRAMES)
    voiced = (natural.voiced[source] | wanted) & ~inserted
    natural_hz = np.where(voiced, natural.contour_hz[source], 0)
    gain = uniform_filter1d(1.0 - inserted, _FADE_FRAMES) ** 4

    def spectra(frames: slice) -> vocoder.Spectra:
        envelope, aperiodicity = vocoder.analyze(samples, rate, natural_hz[frames], seconds[frames])
        return vocoder.Spectra(envelope * gain[frames, None], aperiodicity)

    return vocoder.synthesize(np.where(voiced, prediction.contour_hz, 0), spectra, rate)
