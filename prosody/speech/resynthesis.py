"""A recording, spoken again with another pitch and timing."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import binary_dilation, uniform_filter1d

from prosody.audio.features import RATE
from prosody.audio.reading import read_audio, resample
from prosody.errors import ProsodyError
from prosody.result import Prosody
from prosody.speech import vocoder
from prosody.speech.sound import Sound, unclipped
from prosody.units import BoolArray, FloatArray, to_frames
from prosody.utterance import Utterance

_HIGHEST_RATE = 48_000
_SHORTEST_SILENCE_SECONDS = 0.03  # A shorter one is mostly the edges of its neighbours.
_FADE_FRAMES = 5
_ONSET_FRAMES = 2  # A pitch is only heard once a period has passed.


def resynthesize(recording: Utterance, prediction: Prosody, rate: int | None = None) -> Sound:
    """Return a recording with the pitch and the timing of a prediction of its syllables.

    The voice and the loudness stay the recording's.

    Args:
        rate: Samples per second, by default the recording's. It is kept from 16 to 48 kHz.
    """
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

    natural = recording.acoustics
    seconds, inserted = _warp(recording, prediction)
    source = to_frames(seconds).clip(0, len(natural.voiced) - 1)
    # Creak is unvoiced to a tracker, but should carry the predicted tone.
    wanted = binary_dilation(prediction.voiced, iterations=_ONSET_FRAMES)
    voiced = (natural.voiced[source] | wanted) & ~inserted
    natural_hz = np.where(voiced, natural.contour_hz[source], 0)
    gain = uniform_filter1d(1.0 - inserted, _FADE_FRAMES) ** 4

    def spectra(frames: slice) -> vocoder.Spectra:
        envelope, aperiodicity = vocoder.analyze(samples, rate, natural_hz[frames], seconds[frames])
        return vocoder.Spectra(envelope * gain[frames, None], aperiodicity)

    f0_hz = np.where(voiced, prediction.contour_hz, 0)
    return unclipped(vocoder.synthesize(f0_hz, spectra, rate), rate)


def _warp(recording: Utterance, prediction: Prosody) -> tuple[FloatArray, BoolArray]:
    """Return each predicted frame's time in the recording, and whether it is in a new pause."""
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
    part = np.searchsorted(target, prediction.times, side="right") - 1
    lengths = np.diff(source)[part]
    stretched = np.diff(target)[part] > lengths + _SHORTEST_SILENCE_SECONDS
    inserted = np.array(silent)[part] & (lengths < _SHORTEST_SILENCE_SECONDS) & stretched
    return np.interp(prediction.times, target, source), inserted
