"""A prediction as the JSON data that the page draws."""

from __future__ import annotations

from typing import Any

from prosody.inference.analysis import fit_targets
from prosody.inference.assembly import Prediction
from prosody.inference.predictor import Predictor
from prosody.inference.style import Style, plain
from prosody.inference.text import word_places
from prosody.units import FRAME_PERIOD, to_hertz, to_semitones

_FRAME_STEP = 2


def view(result: Prediction, style: Style, predictor: Predictor) -> dict[str, Any]:
    """Return the contour with its interval, and the words and syllables with their targets."""
    # A model's own targets are one opinion of several. Those that fit its contour can be pinned
    # where they are without moving it.
    height_hz, slope = fit_targets(predictor.model, result)
    shift, widening = plain(style.shift), max(plain(style.range), 0.01)
    mean = to_semitones(result.contour_hz[result.voiced]).mean() if result.voiced.any() else 0.0
    pin_hz = to_hertz((to_semitones(height_hz) - mean) / widening + mean - shift)
    for place in (place for place, pin in style.pins.items() if pin.target):
        height_hz[place] = result.beliefs["target_height_hz"][place]
        slope[place] = result.beliefs["target_slope_st_per_s"][place]

    syllables, words = result.syllables, word_places(result.syllables)
    tracks = zip(("low_hz", "high_hz", "f0_hz"), (*result.interval_hz(), result.f0), strict=True)
    return {
        "language": result.language,
        "speaker": result.speaker,
        "duration_seconds": result.duration,
        "step_seconds": _FRAME_STEP * FRAME_PERIOD,
        **{name: x[::_FRAME_STEP].astype(float).round(1).tolist() for name, x in tracks},
        "words": [
            {
                "text": word.text,
                "punctuation": syllables[places[-1]].punctuation,
                "reading": " ".join(syllables[place].label for place in places),
                "syllables": places,
            }
            for word, places in zip(result.words, words, strict=True)
        ],
        "syllables": [
            {
                "text": s.character,
                "label": s.label,
                "bounds_seconds": [round(x, 4) for x in (s.start, s.final_start, s.end)],
                "target": [round(float(x[place]), 2) for x in (height_hz, slope)],
                "target_as_pin": [
                    round(float(x), 2) for x in (pin_hz[place], slope[place] / widening)
                ],
            }
            for place, s in enumerate(syllables)
        ],
    }
