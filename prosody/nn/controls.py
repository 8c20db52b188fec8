"""What is asked of sentences and of their syllables or phones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor

BEND_KNOTS = 12
PITCH_ACCENT_ST = 3.0

_OF_SENTENCES = ("shift_st", "range", "rate")
_OF_UNITS = (
    *("gain", "offset_st", "wander", "drift", "volume_db"),
    *("stretch", "pause_stretch", "least_pause_seconds"),
)
_OF_UNITS_IF_GIVEN = (
    *("pinned_pause_seconds", "pinned_seconds", "pinned_pitch_st"),
    *("pinned_height_st", "pinned_slope_st_per_s", "bend_st", "given_st", "emphasis", "question"),
)
_FACTORS = ("range", "rate", "gain", "stretch", "pause_stretch")
_ACCENTS = ("emphasis", "question", "focus", "prominence", "least_deviation_st")
_GREATEST_GAIN, GREATEST_OFFSET_ST = 10.0, 48.0
_EMPHASIS_GAIN, _EMPHASIS_STRETCH, _EMPHASIS_DB = 1.5, 1.25, 2.5
_UNSET: Any = None  # `Controls.filled` leaves none where a rule reads it.


class Controls(NamedTuple):
    """What is asked of B sentences of N units. None asks nothing. Give the fields by name.

    They have shape (B, N) unless they say otherwise. A pin is NaN where it is absent.

    Attributes:
        shift_st: Is added to pitch, shape (B,).
        range: Multiplies semitones about their mean over the voiced frames, shape (B,).
        rate: Divides every duration, shape (B,).
        gain: Multiplies a unit's pitch about the sentence's mean.
        offset_st: Is added to its pitch.
        wander: Is added to its pitch, in units of how unsure the model is within the sentence.
        drift: Likewise, of how unsure it is of the whole sentence's level.
        stretch: Multiplies the unit's length.
        pause_stretch: Multiplies the pause after it.
        least_pause_seconds: After it.
        bend_st: Is added to pitch, at S knots along each phone, shape (B, N, phones, S).
        given_st: Takes the place of the model's contour. It lies on the frames of the given
            timing, shape (B, T), and follows them when they are stretched.
        fitted_seconds: Takes the place of the timing, unseen by the encoder, shape (B, N, 3).
        hesitations: True where the pauses are the speaker's own, and not fluent ones, shape (B,).
        emphasis: Of the unit's word. 1 is a clear stress.
        question: How far the sentence's end rises, shape (B,). 1 is a yes/no question.
        focus: True where an emphasis subdues the rest of its clause. By default, a positive one.
        prominence: Like `emphasis`, but it lengthens nothing.
        least_deviation_st: Accents are sized for at least this range of pitch, shape (B,).
    """

    shift_st: Tensor = _UNSET
    range: Tensor = _UNSET
    rate: Tensor = _UNSET
    gain: Tensor = _UNSET
    offset_st: Tensor = _UNSET
    wander: Tensor = _UNSET
    drift: Tensor = _UNSET
    volume_db: Tensor = _UNSET
    stretch: Tensor = _UNSET
    pause_stretch: Tensor = _UNSET
    least_pause_seconds: Tensor = _UNSET
    pinned_pause_seconds: Tensor = _UNSET
    pinned_seconds: Tensor = _UNSET
    pinned_pitch_st: Tensor = _UNSET
    pinned_height_st: Tensor = _UNSET
    pinned_slope_st_per_s: Tensor = _UNSET
    bend_st: Tensor = _UNSET
    given_st: Tensor = _UNSET
    fitted_seconds: Tensor = _UNSET
    hesitations: Tensor = _UNSET
    emphasis: Tensor = _UNSET
    question: Tensor = _UNSET
    focus: Tensor = _UNSET
    prominence: Tensor = _UNSET
    least_deviation_st: Tensor = _UNSET

    @property
    def by_syllable(self) -> bool:
        """Whether anything is asked of single units."""
        return asks_of_units(self)

    def filled(self, sentences: Tensor | Sequence[Tensor]) -> Controls:
        """Return it with neutral values for None, in every field that a rule must read.

        Args:
            sentences: A tensor of shape (B, N, …), or a record that begins with one.
        """
        like = sentences if isinstance(sentences, Tensor) else sentences[0]
        dtype = torch.float64 if like.dtype == torch.float64 else torch.float32
        shapes = dict.fromkeys(_OF_SENTENCES, like.shape[:1])
        if asks_of_units(self):
            shapes |= dict.fromkeys(_OF_UNITS, like.shape[:2])
        unset = (name for name in shapes if getattr(self, name) is None)
        return self._replace(
            **{x: like.new_full(shapes[x], neutral(x), dtype=dtype) for x in unset}
        )

    def realised(self, accents: Controls) -> Controls:
        """Return it with the changes that its emphasis and question come to, in their place."""
        changed: dict[str, Any] = dict.fromkeys(_ACCENTS)
        for name in ("gain", "offset_st", "volume_db", "stretch", "bend_st"):
            own, more = getattr(self, name), getattr(accents, name)
            if more is not None:
                changed[name] = more if own is None else own * more if neutral(name) else own + more
        joined = self._replace(**changed)
        if joined.gain is not None:
            joined = joined._replace(gain=joined.gain.clamp(max=_GREATEST_GAIN))
        if joined.offset_st is not None:
            limited = joined.offset_st.clamp(-GREATEST_OFFSET_ST, GREATEST_OFFSET_ST)
            joined = joined._replace(offset_st=limited)
        return joined


def asks_of_units(controls: Controls) -> bool:
    """Return `by_syllable`. Before PyTorch 2.10, the compiler fails at a named tuple's property."""
    return any(getattr(controls, name) is not None for name in _OF_UNITS + _OF_UNITS_IF_GIVEN)


def neutral(name: str) -> float:
    """Return the value at which a field of `Controls` changes nothing."""
    return torch.nan if name.startswith("pinned") else float(name in _FACTORS)


def stressed(emphasis: Tensor, lift_st: float = PITCH_ACCENT_ST) -> Controls:
    """Return what an emphasis (B, N) does by rule: its unit is wider, higher, louder and longer."""
    return Controls(
        gain=(math.log(_EMPHASIS_GAIN) * emphasis).exp(),
        offset_st=lift_st * emphasis,
        volume_db=_EMPHASIS_DB * emphasis,
        stretch=(math.log(_EMPHASIS_STRETCH) * emphasis).exp(),
    )
