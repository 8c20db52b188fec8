"""Telling one recording in two folders, perhaps at two rates, from two recordings of one name."""

from __future__ import annotations

import filecmp
from contextlib import suppress
from pathlib import Path

import numpy as np

from prosody.errors import ProsodyError

_SLACK_SECONDS = 0.1
_LEAST_CORRELATION = 0.98


def is_same_file(first: Path, second: Path) -> bool:
    """Whether two files hold the same bytes."""
    try:
        return first.samefile(second) or filecmp.cmp(first, second, shallow=False)
    except OSError:
        return False


def is_same_recording(first: Path, second: Path) -> bool:
    """Whether two files hold the same sound, whatever its rate, level and format."""
    if is_same_file(first, second):
        return first.stat().st_size > 0
    import soundfile

    from prosody.audio.features import RATE, energy_db
    from prosody.audio.reading import read_audio

    with suppress(soundfile.LibsndfileError, UnicodeError):
        if abs(soundfile.info(first).duration - soundfile.info(second).duration) > _SLACK_SECONDS:
            return False
    try:
        one, other = (read_audio(path, RATE)[0] for path in (first, second))
    except ProsodyError:
        return False
    size = min(len(one), len(other))
    if max(len(one), len(other)) - size > _SLACK_SECONDS * RATE or size < _SLACK_SECONDS * RATE:
        return False
    levels = [10 ** (energy_db(samples[:size]) / 20) for samples in (one, other)]
    with np.errstate(invalid="ignore", divide="ignore"):
        return bool(np.corrcoef(levels).min() > _LEAST_CORRELATION)
