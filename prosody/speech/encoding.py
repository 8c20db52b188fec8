"""Sound as the bytes of a file or of a stream, a piece at a time."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from prosody.errors import ProsodyError, import_extra
from prosody.units import FloatArray

_FILES: dict[str, dict[str, Any]] = {
    "wav": {"format": "WAV", "subtype": "PCM_16"},
    "flac": {"format": "FLAC", "subtype": "PCM_16"},
    # At a constant rate, a player knows the length of a stream that cannot state it.
    "mp3": {"format": "MP3", "bitrate_mode": "CONSTANT", "compression_level": 0.4},
    "opus": {"format": "OGG", "subtype": "OPUS"},
}
_RATES = {
    "mp3": (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000),
    "opus": (8000, 12000, 16000, 24000, 48000),
}
_UNKNOWN_SIZE = 0xFFFFFFFF


def rate_for(kind: str, rate: int) -> int:
    """Return the nearest rate that a format takes and that loses nothing."""
    return min((x for x in _RATES.get(kind, (rate,)) if x >= rate), default=48000)


def write_sound(pieces: Iterable[FloatArray], rate: int, path: Path, name: Path) -> float:
    """Write each piece as it comes, in the format of the suffix, and return the seconds.

    Args:
        name: For messages.
    """
    count, kind = 0, path.suffix[1:].lower()
    with path.open("wb") as stream:
        try:
            with soundfile.SoundFile(
                stream.fileno(), "w", rate, 1, closefd=False, **_FILES[kind]
            ) as file:
                for piece in pieces:
                    count += len(piece)
                    if kind == "wav" and 2 * count > _UNKNOWN_SIZE - 44:
                        raise ProsodyError(f"{name} would pass WAV's 4 GB. Write FLAC, or --split.")
                    file.write(piece)
        except soundfile.LibsndfileError as error:
            message = f"Cannot write {name}: {error.error_string} Is the disk full?"
            raise ProsodyError(message) from error
    return count / rate


class Encoder:
    """Turns pieces of sound into `pcm`, `wav`, `mp3`, `opus`, `aac` or `flac` as they come.

    FLAC comes all at the end, because many readers need its length in its header.
    """

    def __init__(self, kind: str, rate: int) -> None:
        self._kind, self._rate, self._bytes, self._sent = kind, rate, io.BytesIO(), 0
        self._file: Any = None
        if kind == "aac":
            self._av = import_extra("av", "audio")
            self._file = self._av.open(self._bytes, "w", format="adts")
            self._track = self._file.add_stream("aac", rate=rate, layout="mono")
        elif kind == "wav":
            layout = b"WAVEfmt ", 16, 1, 1, rate, 2 * rate, 2, 16, b"data", _UNKNOWN_SIZE
            self._bytes.write(struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", _UNKNOWN_SIZE, *layout))
        elif kind != "pcm":
            self._file = soundfile.SoundFile(self._bytes, "w", rate, 1, **_FILES[kind])

    def add(self, samples: FloatArray) -> bytes:
        """Return the bytes that are ready."""
        whole = np.rint(samples.clip(-1, 1) * 32767).astype("<i2")
        if self._kind == "aac":
            frame = self._av.AudioFrame.from_ndarray(whole[None], format="s16", layout="mono")
            frame.sample_rate = self._rate
            self._file.mux(self._track.encode(frame))
        elif self._file is None:
            self._bytes.write(whole.tobytes())
        else:
            self._file.write(whole / 32768)
        return b"" if self._kind == "flac" else self._ready()

    def close(self) -> bytes:
        """Return the rest."""
        if self._kind == "aac" and self._file is not None:
            self._file.mux(self._track.encode(None))
        if self._file is not None:
            self._file.close()
        self._file = None
        return self._ready()

    def _ready(self) -> bytes:
        with self._bytes.getbuffer() as view:
            ready, self._sent = bytes(view[self._sent :]), len(view)
        return ready
