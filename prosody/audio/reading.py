"""Audio files of any rate, depth and channel count, whole or block by block."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
import soundfile

from prosody.audio.samples import resample
from prosody.errors import ProsodyError, import_extra
from prosody.units import FloatArray

LONGEST_SECONDS = 600
"""The longest recording that is read whole."""

Block = tuple[FloatArray, int]
"""Float32 samples of shape (time, channels), and their rate."""

_BLOCK_SECONDS = 10
# Some writers count the header in, and one that writes to a pipe puts a huge size.
_SLACK_BYTES = 1024
_STREAMED_BYTES = 0x7F00_0000
# Browsers and phones save these under any suffix, so they are known by their first bytes.
_FFMPEG_FORMATS = {
    "mp4": re.compile(rb"(?s)....ftyp"),
    "matroska": re.compile(rb"\x1a\x45\xdf\xa3"),
    "aac": re.compile(rb"\xff[\xf0\xf1\xf8\xf9]"),
}


def read_audio(path: str | os.PathLike[str], rate: int | None = None) -> tuple[FloatArray, int]:
    """Read WAV, FLAC, MP3 or Ogg (Opus, Vorbis), and with the extra `audio` M4A, AAC or WebM.

    Args:
        rate: Samples per second to convert to. None keeps the file's own.

    Returns:
        Mono float64 samples, with full scale at ±1, and their rate.
    """
    blocks, count = [], 0
    for block, own_rate in read_blocks(Path(path)):
        blocks.append(block)
        count += len(block)
        if count >= (LONGEST_SECONDS + 1) * own_rate:
            raise ProsodyError(
                f"{path} is longer than {LONGEST_SECONDS // 60} minutes. "
                "Split it at sentence ends, or give its folder to `prosody prepare`."
            )
    rate = rate or own_rate
    return resample(np.concatenate(blocks), own_rate, rate), rate


def read_blocks(path: Path) -> Iterator[Block]:
    """Yield a recording of any length from start to end, a few seconds at a time."""
    if not path.is_file():
        raise ProsodyError(f"{path} is not a file. Check the path.")
    is_empty = True
    try:
        with path.open("rb", buffering=0) as stream:
            kind = _ffmpeg_format(path, stream)
            for block, rate in (
                _by_ffmpeg(path, stream, kind) if kind else _by_sndfile(path, stream)
            ):
                if not np.isfinite(block).all():
                    raise ProsodyError(f"{path} has samples that are not finite. Export it again.")
                is_empty = False
                yield block, rate
    except OSError as error:
        raise ProsodyError(f"{path} cannot be opened: {error.strerror}. Check it.") from error
    if is_empty:
        raise ProsodyError(f"{path} holds no samples. Record or copy it again.")


def _ffmpeg_format(path: Path, stream: BinaryIO) -> str | None:
    head = stream.read(8)
    stream.seek(0)
    if head.startswith(b"ID3") and path.suffix.lower() == ".aac":
        return "aac"
    return next((name for name, start in _FFMPEG_FORMATS.items() if start.match(head)), None)


class _Forwards(soundfile.SoundFile):
    """soundfile seeks between reads where it can, and libsndfile's MP3 decoder glitches there."""

    def seekable(self) -> bool:
        return False


def _by_sndfile(path: Path, stream: BinaryIO) -> Iterator[Block]:
    try:
        with _Forwards(stream.fileno(), closefd=False) as file:
            if _is_cut_short(file):
                raise ProsodyError(f"{path} is cut short: its header promises more. Copy it again.")
            size = _BLOCK_SECONDS * file.samplerate
            while len(block := file.read(size, dtype="float32", always_2d=True)):
                yield block, file.samplerate
    except soundfile.LibsndfileError as error:
        cause = error.error_string.rstrip(".") if path.stat().st_size else "the file is empty"
        raise _unreadable(path, cause) from error


def _is_cut_short(file: soundfile.SoundFile) -> bool:
    """libsndfile reads what is left of a WAV file, and tells of the loss only in its log."""
    sizes = re.search(r"^data *: (\d+) \(should be (\d+)\)", file.extra_info, re.MULTILINE)
    return bool(sizes and int(sizes[2]) + _SLACK_BYTES < int(sizes[1]) < _STREAMED_BYTES)


def _by_ffmpeg(path: Path, stream: BinaryIO, kind: str) -> Iterator[Block]:
    try:
        av = import_extra("av", "audio")
    except ProsodyError as error:
        raise ProsodyError(f"{path} is in the {kind} format. {error}") from error
    try:
        # With the format named, no file can pass as a playlist that opens other files.
        with av.open(stream, format=kind, metadata_errors="ignore") as container:
            if not container.streams.audio:
                raise _unreadable(path, "it has no sound track")
            planar = av.AudioResampler(format="fltp", frame_size=1 << 16)
            for frame in container.decode(audio=0):
                yield from ((x.to_ndarray().T, x.sample_rate) for x in planar.resample(frame))
            yield from ((x.to_ndarray().T, x.sample_rate) for x in planar.resample(None))
    except (av.FFmpegError, ValueError) as error:
        raise _unreadable(path, getattr(error, "strerror", None) or str(error)) from error


def _unreadable(path: Path, cause: str) -> ProsodyError:
    return ProsodyError(
        f"{path} cannot be read as audio ({cause}). Save it again as WAV, FLAC, MP3 or Opus."
    )
