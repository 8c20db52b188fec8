"""The weights of unit selection's costs."""

from __future__ import annotations

from dataclasses import asdict, dataclass

from prosody.errors import ProsodyError

_HEAVIEST = 1e6


@dataclass(frozen=True)
class Costs:
    """How much each cost counts. 1 is its usual weight, and 0 turns it off.

    Attributes:
        continuity: A jump of the spectrum at a join.
        duration: A unit's length against the predicted one.
        pitch: A unit's pitch and voicing against the predicted ones.
        energy: A unit's energy against the predicted one.
    """

    continuity: float = 1.0
    duration: float = 1.0
    pitch: float = 1.0
    energy: float = 1.0

    def __post_init__(self) -> None:
        for name, weight in asdict(self).items():
            if not 0 <= weight <= _HEAVIEST:
                raise ProsodyError(
                    f"The {name} cost is {weight}, but must be a number from 0 to {_HEAVIEST:.0f}."
                )
