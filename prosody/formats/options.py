"""What a user may choose about the files of another stack."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from prosody.errors import ProsodyError

_SAMPLE_RATES = range(4_000, 384_001)
_HOPS = range(16, 16_385)


@dataclass(frozen=True)
class Options:
    """Settings of the stack that will read the files. None means that stack's default.

    Attributes:
        sample_rate: Hertz.
        hop: Samples between its frames.
        phone_map: A file that gives its spelling of each phone.
        statistics: Its own files of pitch and energy statistics, or folders that hold them.
    """

    sample_rate: int | None = None
    hop: int | None = None
    phone_map: Path | None = None
    statistics: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        for name, value, valid, unit in (
            ("sample rate", self.sample_rate, _SAMPLE_RATES, "hertz, such as 22050"),
            ("hop", self.hop, _HOPS, "samples, such as 256"),
        ):
            if value is not None and value not in valid:
                raise ProsodyError(
                    f"The {name} is {value}, outside {valid[0]} to {valid[-1]}. Give it in {unit}."
                )
