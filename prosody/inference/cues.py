"""Subtitles keep their natural length, and are hurried only where they would not fit."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, fields, replace

from prosody.errors import ProsodyWarning
from prosody.inference.assembly import Prediction
from prosody.inference.predictor import Predictor
from prosody.inference.style import Style, plain
from prosody.inference.text import MarkedText, find_word

_MOST_HURRY, _HIGHEST_RATE = 1.6, 5.0
_UNNOTICED_SECONDS = 0.05


@dataclass(frozen=True, kw_only=True)
class CuePrediction(Prediction):
    """The prediction of a subtitle. Its own times count from the cue's start.

    Attributes:
        cue_seconds: When the cue appears in the film, and when it goes.
    """

    cue_seconds: tuple[float, float]


def hurried(style: Style, seconds: float, slot_seconds: float) -> Style:
    """Return the style in which speech of this length fits its slot, or comes as near as it may."""
    rate = plain(style.rate)
    wanted = rate * seconds / max(slot_seconds, 1e-3)
    most = min(max(rate, _MOST_HURRY), _HIGHEST_RATE)
    return replace(style, rate=min(wanted, most)) if seconds > slot_seconds else style


def name_overrun(source: str, seconds: float, slot_seconds: float) -> None:
    """Warn of a cue whose speech outlasts it."""
    if seconds > slot_seconds + _UNNOTICED_SECONDS:
        warnings.warn(
            f"{source}: The text cannot fit {slot_seconds:.3g} s even when hurried, and runs over "
            f"by {seconds - slot_seconds:.2f} s. Shorten it, or give it longer.",
            ProsodyWarning,
            stacklevel=2,
        )


def as_cue(
    natural: Prediction,
    text: MarkedText,
    predictor: Predictor,
    style: Style,
    cue_seconds: tuple[float, float],
) -> CuePrediction:
    """Return a text's prediction as a cue's, predicted again if it must be hurried."""
    result, slot = natural, cue_seconds[1] - cue_seconds[0]
    if style.duration is None and natural.duration > slot:
        there = [x for x in style.emphasized_words if find_word(x, text.utterance.syllables)]
        quicker = hurried(replace(style, emphasize=there), natural.duration, slot)
        (result,) = predictor.predict_many([text], quicker)
    name_overrun(text.source, result.syllables[-1].end, slot)
    own = {each.name: getattr(result, each.name) for each in fields(result)}
    return CuePrediction(**own, cue_seconds=cue_seconds)
