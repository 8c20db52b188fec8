"""Audio files of any rate, depth and channel count, as mono samples."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np
import soundfile
import soxr

from prosody.errors import ProsodyError
from prosody.units import FloatArray

LONGEST_SECONDS = 600
"""The longest recording that is read."""

# Some writers count the header in, and one that writes to a pipe puts a huge size.
_SLACK_BYTES = 1024
_STREAMED_BYTES = 0x7F00_0000


def read_audio(path: str | os.PathLike[str], rate: int | None = None) -> tuple[FloatArray, int]:
    """Read WAV, FLAC, MP3 or Ogg (Opus, Vorbis).

    Args:
        rate: Samples per second to convert to. None keeps the file's own.

    Returns:
        Mono float64 samples, with full scale at ±1, and their rate.
    """
    path = Path(path)
    if not path.is_file():
        raise ProsodyError(f"{path} is not a file. Check the path.")
    try:
        with path.open("rb") as stream, soundfile.SoundFile(stream.fileno(), closefd=False) as file:
            channels, own_rate = _decode(file, path), file.samplerate
    except OSError as error:
        raise ProsodyError(f"{path} cannot be opened: {error.strerror}. Check it.") from error
    except soundfile.LibsndfileError as error:
        cause = error.error_string.rstrip(".") if path.stat().st_size else "the file is empty"
        raise ProsodyError(
            f"{path} cannot be read as audio ({cause}). Save it again as WAV, FLAC, MP3 or Opus."
        ) from error
    if not len(channels):
        raise ProsodyError(f"{path} holds no samples. Record or copy it again.")
    if not np.isfinite(channels).all():
        raise ProsodyError(f"{path} has samples that are not finite. Export it again.")
    rate = rate or own_rate
    return resample(_to_mono(channels), own_rate, rate), rate


def resample(samples: FloatArray, rate: int, new_rate: int) -> FloatArray:
    """Return mono samples at another rate, as the contiguous float64 that WORLD needs."""
    if rate != new_rate:
        samples = soxr.resample(samples, rate, new_rate)
    return np.ascontiguousarray(samples, dtype=np.float64)


def _decode(file: soundfile.SoundFile, path: Path) -> FloatArray:
    """Return all samples, shape (samples, channels), without trusting the header's length."""
    limit = (LONGEST_SECONDS + 1) * file.samplerate
    # One read, because libsndfile's MP3 decoder glitches where it seeks between reads.
    channels: FloatArray = file.read(min(file.frames, limit), dtype="float32", always_2d=True)
    if len(channels) >= limit:
        raise ProsodyError(
            f"{path} is longer than {LONGEST_SECONDS // 60} minutes. Split it at sentence ends."
        )
    if _is_cut_short(file):
        raise ProsodyError(f"{path} is cut short: its header promises more. Copy it again.")
    return channels


def _is_cut_short(file: soundfile.SoundFile) -> bool:
    """libsndfile reads what is left of a WAV file, and tells of the loss only in its log."""
    sizes = re.search(r"^data *: (\d+) \(should be (\d+)\)", file.extra_info, re.MULTILINE)
    return bool(sizes and int(sizes[2]) + _SLACK_BYTES < int(sizes[1]) < _STREAMED_BYTES)


def _to_mono(channels: FloatArray) -> FloatArray:
    """Return the mean of the channels, or the loudest one where the mean would lose the voice."""
    if channels.shape[1] == 1:
        return channels[:, 0]
    mean: FloatArray = channels.mean(axis=1)
    powers = np.einsum("sc,sc->c", channels, channels)
    return mean if mean @ mean >= powers.max() / 2 else channels[:, powers.argmax()]
