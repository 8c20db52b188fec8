"""What is measured in a recording before its text is looked at."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import safetensors.numpy

from prosody.audio import Pitch, PitchRange, find_range, read_audio, track_pitch
from prosody.audio.features import HOP, RATE, energy_db, log_mel
from prosody.audio.samples import resample
from prosody.errors import ProsodyError
from prosody.files import atomic
from prosody.units import FloatArray, to_frames

_SHORTEST_SECONDS = 0.1
_SILENT_DB = -75.0
_FEWEST_VOICED_FRAMES = 8
_RANGE_RECORDINGS = 10
_RANGE_SECONDS = 30


@dataclass(frozen=True)
class Measurement:
    """One recording, on T = to_frames(duration) frames.

    Attributes:
        duration: Seconds.
        energy_db: Shape (T,).
        log_mel: In half precision, shape (spectra, bands).
    """

    duration: float
    pitch: Pitch
    energy_db: FloatArray
    log_mel: FloatArray

    def save(self, path: Path) -> None:
        """Write it for `load`."""
        arrays = {
            "duration": np.array(self.duration),
            "f0_hz": self.pitch.f0_hz,
            "reliable": self.pitch.reliable,
            "energy_db": self.energy_db,
            "log_mel": self.log_mel,
        }
        with atomic(path) as partial:
            partial.write_bytes(safetensors.numpy.save(arrays))

    @classmethod
    def load(cls, path: Path) -> Measurement:
        """Read what `save` wrote."""
        arrays = safetensors.numpy.load(path.read_bytes())
        pitch = Pitch(arrays["f0_hz"], arrays["reliable"])
        return cls(float(arrays["duration"]), pitch, arrays["energy_db"], arrays["log_mel"])


def measure(
    audio: Path,
    within: PitchRange | None = None,
    method: str = "dio",
    filters: FloatArray | None = None,
) -> Measurement:
    """Measure a recording, or say why there is no speech in it."""
    samples, rate = read_audio(audio)
    duration = len(samples) / rate
    if duration < _SHORTEST_SECONDS:
        raise ProsodyError(f"{audio} is only {1000 * duration:.0f} ms long. Copy it again.")
    # Whole frames, so that every track has the length that the file's own duration gives.
    size = int(to_frames(duration)) * HOP
    samples = resample(samples, rate, RATE)[:size]
    samples = np.pad(samples, (0, size - len(samples)), mode="edge")
    level_db = energy_db(samples)
    if level_db.max() < _SILENT_DB:
        raise ProsodyError(f"{audio} is silent. Record it again.")
    pitch = track_pitch(samples, RATE, within, method)
    if pitch.reliable.sum() < _FEWEST_VOICED_FRAMES:
        raise ProsodyError(f"{audio} has no voiced speech. Record it again.")
    return Measurement(duration, pitch, level_db, log_mel(samples, filters).astype(np.float16))


def speaker_range(recordings: Sequence[Path]) -> PitchRange:
    """Return the pitch range of a speaker, from a few of their recordings."""

    def excerpts() -> Iterator[FloatArray]:
        for audio in recordings[:: -(-len(recordings) // _RANGE_RECORDINGS)]:
            # An unreadable recording is reported when it is measured.
            with suppress(ProsodyError):
                samples, _ = read_audio(audio, RATE)
                yield samples[max(len(samples) - _RANGE_SECONDS * RATE, 0) // 2 :][
                    : _RANGE_SECONDS * RATE
                ]

    return find_range(excerpts(), RATE)


def measure_into(
    path: Path, audio: Path, within: PitchRange, method: str, filters: FloatArray | None = None
) -> None:
    """Measure a recording and save the result."""
    measure(audio, within, method, filters).save(path)
