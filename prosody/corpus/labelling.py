"""One measured recording and its text, joined into an utterance."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from prosody.align.aligner import Aligner
from prosody.audio import Pitch
from prosody.corpus.layouts import Entry
from prosody.corpus.measuring import Measurement
from prosody.corpus.textgrid import GivenTiming, read_timing
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.inventory import INITIAL_STATES
from prosody.languages import read
from prosody.units import FloatArray, to_frames
from prosody.utterance import Acoustics, Syllable, Utterance

# Decoders differ by this much in how they pad an MP3.
_OVERRUN_SECONDS = 0.1
_MOST_NOTES = 5


@dataclass(frozen=True)
class Transcript:
    """What the files of a sentence say that its recording holds.

    Attributes:
        notes: Warnings about how the text was read.
    """

    text: str
    syllables: tuple[Syllable, ...]
    timing: GivenTiming | None
    notes: tuple[str, ...]


def read_transcript(entry: Entry, encoding: str | None = None) -> Transcript:
    """Read a sentence's text, and its TextGrid if it has one."""
    try:
        reading = read(entry.text, entry.pinyin)
    except ProsodyError as error:
        raise ProsodyError(f"{entry.audio}: {error}") from error
    if reading.unread:
        raise ProsodyError(
            f"The transcript of {entry.audio} has {reading.unread[0][:20]!r}, which cannot be "
            "read. Write it as it is spoken, in characters or pinyin."
        )
    timing = read_timing(entry.textgrid, reading.syllables, encoding) if entry.textgrid else None
    return Transcript(reading.text, (timing or reading).syllables, timing, reading.notes)


def warn_of_notes(notes: Sequence[tuple[Path, str]]) -> None:
    """Show the first few notes on how the recordings' transcripts were read."""
    for audio, note in notes[:_MOST_NOTES]:
        warnings.warn(f"{audio}: {note}", ProsodyWarning, stacklevel=2)
    if len(notes) > _MOST_NOTES:
        more = f"{len(notes) - _MOST_NOTES} more notes on transcripts are not shown."
        warnings.warn(more, ProsodyWarning, stacklevel=2)


def label(
    entry: Entry, transcript: Transcript, measured: Measurement, aligner: Aligner
) -> Utterance:
    """Time the syllables, and keep the pitch that lies in them."""
    if transcript.timing:
        bounds = _given_bounds(entry, transcript.timing, measured, aligner)
    else:
        bounds = _aligned_bounds(entry, transcript, measured, aligner)
    syllables = tuple(
        replace(syllable, start=row[0], final_start=row[INITIAL_STATES], end=row[-1])
        for syllable, row in zip(transcript.syllables, bounds.tolist(), strict=True)
    )
    spoken = np.zeros(len(measured.energy_db), bool)
    for first, stop in to_frames(bounds[:, [0, -1]]):
        spoken[first:stop] = True
    pitch = Pitch(measured.pitch.f0_hz * spoken, measured.pitch.reliable & spoken)
    if not pitch.reliable.any():
        raise ProsodyError(
            f"{entry.textgrid or entry.audio} has no voice where the syllables are. "
            "Check that the text and timing are of this recording."
        )
    acoustics = Acoustics(
        pitch.contour_hz.astype(np.float32),
        pitch.voiced,
        pitch.reliable,
        measured.energy_db,
        bounds,
    )
    return Utterance(
        entry.id,
        entry.speaker,
        transcript.text,
        syllables,
        measured.duration,
        acoustics,
        entry.audio,
    )


def _aligned_bounds(
    entry: Entry, transcript: Transcript, measured: Measurement, aligner: Aligner
) -> FloatArray:
    alignment = aligner.align(measured.log_mel, transcript.syllables)
    if alignment is None:
        raise ProsodyError(
            f"{entry.audio} is too short for the {len(transcript.syllables)} syllables of its "
            "transcript. Check that it is whole and the text is its own."
        )
    if not alignment.matches:
        raise ProsodyError(
            f"{entry.audio} does not match its transcript (alignment score "
            f"{-alignment.misfit:.1f}). Check that it is whole and the text is its own."
        )
    return np.minimum(alignment.state_bounds, measured.duration)


def _given_bounds(
    entry: Entry, timing: GivenTiming, measured: Measurement, aligner: Aligner
) -> FloatArray:
    last = timing.syllables[-1]
    if last.end > measured.duration + _OVERRUN_SECONDS or last.final_start >= measured.duration:
        raise ProsodyError(
            f"{entry.textgrid} has speech until {last.end:.2f} s but {entry.audio.name} ends at "
            f"{measured.duration:.2f} s. Fix one of them, or delete the TextGrid to align again."
        )
    syllables = (*timing.syllables[:-1], replace(last, end=min(last.end, measured.duration)))
    return aligner.align_within(
        measured.log_mel, syllables, timing.given_starts, timing.fixed == "phones"
    )
