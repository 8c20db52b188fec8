"""Parts of a recording as files of their own, written in one pass over it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import soundfile

from prosody.audio.reading import LONGEST_SECONDS, read_blocks
from prosody.audio.samples import to_mono
from prosody.corpus.layouts import Cut
from prosody.files import atomic
from prosody.units import FloatArray

_ROUNDING_SECONDS = 0.02
_OVERRUN_SECONDS = 0.5
_QUIET_PEAK = 0.1


def duration_of(audio: Path) -> float | None:
    """Return a recording's seconds, if its header tells them."""
    try:
        with audio.open("rb") as file:
            return float(soundfile.info(file).duration)
    except (OSError, soundfile.LibsndfileError):
        return None


def is_whole(cut: Cut, seconds: float | None) -> bool:
    """Whether a cut is all of a recording of this length."""
    to_end = cut.end == math.inf or (seconds and abs(cut.end - seconds) < _ROUNDING_SECONDS)
    return cut.start < _ROUNDING_SECONDS and bool(to_end) and cut.channel is None


def write_clips(audio: Path, cuts: Mapping[Path, Cut]) -> dict[Path, str]:
    """Write each cut as mono FLAC at the recording's rate, and return why any could not be."""
    waiting = deque(sorted(cuts, key=lambda path: cuts[path].start))
    pieces: dict[Path, list[FloatArray]] = {}
    faults, reached = {}, 0
    for block, rate in read_blocks(audio):
        while waiting and cuts[waiting[0]].start * rate < reached + len(block):
            pieces[waiting.popleft()] = []
        for path in list(pieces):
            start, end, channel = cuts[path]
            stop = round(min(end, start + LONGEST_SECONDS + 2) * rate) - reached
            if channel is not None and not 0 <= channel < block.shape[1]:
                faults[path] = f"The recording has no channel {channel}."
                del pieces[path]
                continue
            piece = block[max(round(start * rate) - reached, 0) : max(stop, 0)]
            pieces[path].append(piece if channel is None else piece[:, [channel]])
            if stop <= len(block):
                _write(path, pieces.pop(path), rate)
        reached += len(block)
    for path in (*pieces, *waiting):
        if path in pieces and not reached / rate + _OVERRUN_SECONDS < cuts[path].end < math.inf:
            _write(path, pieces[path], rate)
        else:
            faults[path] = f"The recording ends at {reached / rate:.2f} s. Check the times."
    return faults


def _write(path: Path, pieces: list[FloatArray], rate: int) -> None:
    samples = to_mono(np.concatenate(pieces))
    peak = float(np.abs(samples).max(initial=0))
    with atomic(path) as partial, partial.open("wb") as file:
        depth = "PCM_24" if peak < _QUIET_PEAK else "PCM_16"
        soundfile.write(file, samples / max(peak, 1), rate, depth, format="FLAC")
