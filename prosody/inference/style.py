"""What a person asks of a whole text, checked."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, TypeAlias

from prosody.errors import ProsodyError
from prosody.marks import Mark

if TYPE_CHECKING:
    from torch import Tensor

    from prosody.inference.reference import Reference

Amount: TypeAlias = "float | Tensor"

_LIMITS = {
    "shift": (-36, 36),
    "range": (0, 5),
    "rate": (0.2, 5),
    "emphasis": (-1, 3),
    "question": (-3, 3),
    "temperature": (0, 3),
}
_PIN_LIMITS = {
    "pitch_hz": (30, 2000),
    "duration_seconds": (0.02, 10),
    "pause_seconds": (0, 60),
    "shift_st": _LIMITS["shift"],
    **{name: _LIMITS[name] for name in ("range", "rate", "emphasis")},
}


def plain(amount: Amount) -> float:
    """Return an amount's value, without its gradient."""
    return float(amount.detach() if hasattr(amount, "detach") else amount)


def _check(name: str, amount: Amount, low: float, high: float) -> None:
    try:
        value = math.nan if isinstance(amount, str) else plain(amount)
    except (TypeError, ValueError, RuntimeError):
        value = math.nan
    if not low <= value <= high:
        raise ProsodyError(f"{name} is {amount}, but must be a number from {low} to {high}.")


@dataclass(frozen=True)
class Style:
    """The controls. Each amount may be a tensor of one element, and then gets a gradient.

    Attributes:
        shift: Semitones that are added to the pitch.
        range: Multiplies semitones about each sentence's mean.
        rate: Divides every duration.
        emphasize: A word, or several, to stress wherever it stands. `blue#2` is the second "blue".
        emphasis: How strongly.
        question: Raises the ending. True is 1.
        temperature: 0 gives the most likely contour, and 1 a draw as varied as natural speech.
        seed: Of the draw. With none, each draw differs.
        pins: A `Pin` or any `Mark` by the syllable's index, which counts from 0, or from the
            end if negative.
        like: A recording of the same text, whose melody and rhythm are copied.
        duration: The seconds that the result lasts, with the silence at both ends.
        hesitations: Pause where the speaker would, and not where a fluent reader does.
    """

    shift: Amount = 0.0
    range: Amount = 1.0
    rate: Amount = 1.0
    emphasize: str | Sequence[str] | None = None
    emphasis: Amount = 1.0
    question: Amount = False
    temperature: Amount = 0.0
    seed: int | None = None
    pins: Mapping[int, Mark] = field(default_factory=dict)
    like: str | os.PathLike[str] | Reference | None = None
    duration: Amount | None = None
    hesitations: bool = False

    def __post_init__(self) -> None:
        for name, limits in _LIMITS.items():
            _check(name, getattr(self, name), *limits)
        if self.duration is not None:
            _check("duration", self.duration, 0.05, 3600)
        if not all(isinstance(word, str) for word in self.emphasized_words):
            raise ProsodyError(f"emphasize is {self.emphasize}, but must be a word or several.")
        if self.seed is not None and not (isinstance(self.seed, int) and self.seed >= 0):
            raise ProsodyError(f"seed is {self.seed}, but must be a whole number from 0.")
        for pin in self.pins.values():
            for name, bounds in _PIN_LIMITS.items():
                if getattr(pin, name) is not None:
                    _check(f"A pin's {name}", getattr(pin, name), *bounds)
            if pin.target is not None:
                _check("A pinned target's height", pin.target[0], *_PIN_LIMITS["pitch_hz"])
                _check("A pinned target's slope", pin.target[1], -300, 300)

    @property
    def requires_grad(self) -> bool:
        """Whether any amount is a tensor that wants its gradient."""
        pins = self.pins.values()
        records: list[Style | Mark] = [self, *pins]
        amounts = [getattr(x, each.name) for x in records for each in fields(x)]
        amounts += [x for pin in pins for x in pin.target or ()]
        return any(getattr(amount, "requires_grad", False) for amount in amounts)

    @property
    def emphasized_words(self) -> Sequence[str]:
        """`emphasize` as a sequence."""
        return [self.emphasize] if isinstance(self.emphasize, str) else self.emphasize or []
