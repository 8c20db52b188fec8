"""What a user may choose about the files of another stack."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from prosody.errors import ProsodyError

STFT_OPTIONS = ("sample_rate", "hop", "window", "fft_size")
_SAMPLE_RATES = range(4_000, 384_001)
_LENGTHS = range(16, 32_769)


@dataclass(frozen=True)
class Options:
    """Settings of the stack that will read the files. None means that stack's default.

    Attributes:
        sample_rate: Hertz.
        hop: Samples between its frames.
        phone_map: A file that gives its spelling of each phone.
        statistics: Its own files of pitch and energy statistics, or folders that hold them.
        window: Samples in its STFT's window, which scales energy. Four hops by default.
        fft_size: Likewise. By default the power of two that holds the window.
    """

    sample_rate: int | None = None
    hop: int | None = None
    phone_map: Path | None = None
    statistics: tuple[Path, ...] = ()
    window: int | None = None
    fft_size: int | None = None

    def __post_init__(self) -> None:
        for name, value, valid, unit in (
            ("sample rate", self.sample_rate, _SAMPLE_RATES, "hertz, such as 22050"),
            ("hop", self.hop, _LENGTHS, "samples, such as 256"),
            ("window", self.window, _LENGTHS, "samples, such as 1024"),
            ("FFT size", self.fft_size, _LENGTHS, "samples, such as 1024"),
        ):
            if value is not None and value not in valid:
                raise ProsodyError(
                    f"The {name} is {value}, outside {valid[0]} to {valid[-1]}. Give it in {unit}."
                )
        if self.window and self.fft_size and self.window > self.fft_size:
            raise ProsodyError(
                f"A window of {self.window} samples does not fit an FFT of {self.fft_size}. "
                "Take both from the stack's config."
            )
