"""What a person asks of one syllable, by SSML or by a pin."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Mark:
    """Steering for one syllable. The defaults change nothing.

    Attributes:
        shift_st: Added to its pitch.
        shift_hz: Added to its pitch, measured at the speaker's mean.
        level_hz: Moves the speaker's mean pitch here, before those shifts.
        range: Multiplies its pitch movements.
        rate: Divides its length and the pause after it.
        volume_db: Added to its energy.
        emphasis: 1 is emphasised, 0 plain, and below 0 reduced.
        pause_seconds: Pins the silence after it.
    """

    shift_st: float = 0.0
    shift_hz: float = 0.0
    level_hz: float | None = None
    range: float = 1.0
    rate: float = 1.0
    volume_db: float = 0.0
    emphasis: float = 0.0
    pause_seconds: float | None = None


@dataclass(frozen=True, slots=True)
class Pin:
    """Fixes something about one syllable. The rest of the sentence follows.

    Attributes:
        pitch_hz: Its mean pitch over its voiced frames, on a log scale.
        target: Its target: the height in hertz at mid-syllable, and semitones per second.
        duration_seconds: Its length.
        pause_seconds: The silence after it.
    """

    pitch_hz: float | None = None
    target: tuple[float, float] | None = None
    duration_seconds: float | None = None
    pause_seconds: float | None = None
