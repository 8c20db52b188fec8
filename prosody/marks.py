"""What a person asks of one syllable, by SSML, by a flag or by a pin."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Mark:
    """Steering for one syllable. The defaults change nothing.

    Attributes:
        shift_st: Added to its pitch.
        shift_hz: Added to its pitch, measured at the speaker's mean.
        range: Multiplies its pitch movements.
        rate: Divides its length and the pause after it.
        volume_db: Added to its energy.
        emphasis: 1 is emphasised, 0 plain, and below 0 reduced.
        pause_seconds: Pins the silence after it.
        duration_seconds: Pins its length.
        pitch_hz: Pins its mean pitch.
        target: Pins its target: the height in hertz at mid-syllable, and semitones per second.
    """

    shift_st: float = 0.0
    shift_hz: float = 0.0
    range: float = 1.0
    rate: float = 1.0
    volume_db: float = 0.0
    emphasis: float = 0.0
    pause_seconds: float | None = None
    duration_seconds: float | None = None
    pitch_hz: float | None = None
    target: tuple[float, float] | None = None
