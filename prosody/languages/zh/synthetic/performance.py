"""How a synthetic speaker times and intones a sentence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prosody.text.punctuation import CLAUSE_ENDS
from prosody.units import FRAME_PERIOD, FloatArray, to_frames
from prosody.utterance import Syllable

_INITIAL_SECONDS = {
    initial: seconds
    for initials, seconds in {
        "b d g": 0.04,
        "m n l r": 0.055,
        "j zh z": 0.065,
        "p t k f h": 0.085,
        "q ch c x sh s": 0.105,
    }.items()
    for initial in initials.split()
}
_FINAL_SECONDS = {1: 0.16, 2: 0.17, 3: 0.155, 4: 0.15, 5: 0.105}
_LAST_IN_CLAUSE = 1.45
_LAST_IN_WORD = 1.08

_TARGETS = {1: (3.0, 0.0), 2: (0.0, 25.0), 3: (-4.0, -10.0), 4: (1.0, -32.0), 5: (-1.5, -5.0)}
"""By tone: the height at mid-syllable in semitones, and the slope in semitones per second."""
_DECLINATION_ST_PER_S = -0.9
_QUESTION_ST = 4.0
_ALPHA_PER_S = 50.0


def time_syllables(
    syllables: Sequence[Syllable], random: np.random.Generator
) -> tuple[list[Syllable], float]:
    """Return the syllables timed, and the duration in seconds with silence at both ends."""

    def about(seconds: float) -> int:
        return int(to_frames(seconds * np.exp(random.normal(0, 0.08))))

    timed = []
    frame = about(0.3)
    for index, syllable in enumerate(syllables):
        seconds = _FINAL_SECONDS[syllable.tone] + 0.012 * (len(syllable.final) - 2)
        ends_clause = syllable.punctuation in CLAUSE_ENDS or index + 1 == len(syllables)
        if ends_clause:
            seconds *= _LAST_IN_CLAUSE
        elif syllables[index + 1].word_index != syllable.word_index:
            seconds *= _LAST_IN_WORD
        final_start = frame + about(_INITIAL_SECONDS.get(syllable.initial, 0.0))
        end = final_start + about(seconds)
        times = [each * FRAME_PERIOD for each in (frame, final_start, end)]
        timed.append(replace(syllable, start=times[0], final_start=times[1], end=times[2]))
        frame = end + (about(0.28) if ends_clause else 0)
    return timed, frame * FRAME_PERIOD


def intone(
    syllables: Sequence[Syllable], duration: float, random: np.random.Generator
) -> FloatArray:
    """Return semitones about the speaker's mean, shape (to_frames(duration),).

    Each tone is a straight target, which a critically damped filter approaches.
    """
    times = np.arange(int(to_frames(duration))) * FRAME_PERIOD
    heights, slopes = np.array([_TARGETS[syllable.tone] for syllable in syllables]).T
    heights += random.normal(0, 0.3, len(syllables))
    heights[-1] += _QUESTION_ST * (syllables[-1].punctuation == "？")
    starts, ends = np.array([(syllable.start, syllable.end) for syllable in syllables]).T
    owner = np.minimum(np.searchsorted(ends, times, side="right"), len(syllables) - 1)
    held = np.clip(times, starts[owner], ends[owner])
    target = heights[owner] + slopes[owner] * (held - (starts + ends)[owner] / 2)
    target += _DECLINATION_ST_PER_S * (times - duration / 2)
    lags = np.arange(0, 10 / _ALPHA_PER_S, FRAME_PERIOD)
    response = lags * np.exp(-_ALPHA_PER_S * lags)
    settled = np.pad(target, (len(lags) - 1, 0), mode="edge")
    return np.convolve(settled, response / response.sum(), mode="valid")
