"""What a person asks of one syllable, by SSML or by a pin."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Mark:
    """Steering for one syllable. The defaults change nothing. The last four are pins.

    Attributes:
        shift_st: Added to its pitch.
        shift_hz: Added to its pitch, measured at the speaker's mean.
        level_hz: Moves the speaker's mean pitch here, before those shifts.
        range: Multiplies its pitch movements.
        rate: Divides its length and the pause after it.
        volume_db: Added to its energy.
        emphasis: 1 is emphasised, 0 plain, and below 0 reduced.
        pause_seconds: The silence after it.
        pitch_hz: Its mean pitch over its voiced frames, on a log scale.
        target: Its target: the height in hertz at mid-syllable, and semitones per second.
        duration_seconds: Its length.
    """

    shift_st: float = 0.0
    shift_hz: float = 0.0
    level_hz: float | None = None
    range: float = 1.0
    rate: float = 1.0
    volume_db: float = 0.0
    emphasis: float = 0.0
    pause_seconds: float | None = None
    pitch_hz: float | None = None
    target: tuple[float, float] | None = None
    duration_seconds: float | None = None


class Pin(Mark):
    """A `Mark` that fixes something about its syllable. The rest of the sentence follows."""

    def __init__(
        self,
        pitch_hz: float | None = None,
        target: tuple[float, float] | None = None,
        duration_seconds: float | None = None,
        pause_seconds: float | None = None,
        **more: Any,
    ) -> None:
        more |= {"duration_seconds": duration_seconds, "pause_seconds": pause_seconds}
        super().__init__(pitch_hz=pitch_hz, target=target, **more)
