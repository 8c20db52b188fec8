"""One measured recording and its text, joined into an utterance."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from prosody import languages
from prosody.align.aligner import Aligner
from prosody.audio import Pitch
from prosody.corpus.layouts import Entry
from prosody.corpus.measuring import Measurement
from prosody.corpus.textgrid import GivenTiming, read_timing
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.languages.base import Language
from prosody.units import FloatArray, to_frames
from prosody.utterance import Acoustics, Syllable, Utterance

# Decoders differ by this much in how they pad an MP3.
_OVERRUN_SECONDS = 0.1
_MOST_NOTES = 5
_MOST_WORDS_NAMED = 8
_LONGEST_SYLLABLE_SECONDS = 3.0

_Timing = tuple[tuple[Syllable, ...], FloatArray]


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


def read_transcript(
    entry: Entry, encoding: str | None = None, language: Language | None = None
) -> Transcript:
    """Read a sentence's text, by default as Mandarin, and its TextGrid if it has one."""
    language = languages.get(language)
    try:
        reading = language.read(entry.text, entry.pinyin)
    except ProsodyError as error:
        raise ProsodyError(f"{entry.audio}: {error}") from error
    if reading.unread:
        unread = list(dict.fromkeys(reading.unread))[:_MOST_WORDS_NAMED]
        raise ProsodyError(
            f"The transcript of {entry.audio} has {', '.join(repr(x[:30]) for x in unread)}, which "
            f"cannot be read in {language.name}. Write it as it is spoken, or add it to a lexicon."
        )
    timing = None
    if entry.textgrid:
        timing = read_timing(entry.textgrid, reading.syllables, encoding, language)
    return Transcript(reading.text, (timing or reading).syllables, timing, reading.notes)


def warn_of_notes(notes: Sequence[tuple[Path, str]]) -> None:
    """Show the first few notes on how the recordings' transcripts were read."""
    for audio, note in notes[:_MOST_NOTES]:
        warnings.warn(f"{audio}: {note}", ProsodyWarning, stacklevel=2)
    if len(notes) > _MOST_NOTES:
        more = f"{len(notes) - _MOST_NOTES} more notes on transcripts are not shown."
        warnings.warn(more, ProsodyWarning, stacklevel=2)


def label(
    entry: Entry,
    transcript: Transcript,
    measured: Measurement,
    aligner: Aligner,
    check: bool = True,
) -> Utterance:
    """Time the syllables, and keep the pitch that lies in them.

    Args:
        check: Refuse a transcript that does not seem to be that of the recording.
    """
    if transcript.timing:
        syllables, bounds = _as_given(entry, transcript.timing, measured, aligner)
    else:
        syllables, bounds = _aligned(entry, transcript, measured, aligner, check)
    _refuse_stretched(entry, syllables)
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
        aligner.known.language.code,
    )


def _refuse_stretched(entry: Entry, syllables: Sequence[Syllable]) -> None:
    longest = max(syllables, key=lambda syllable: syllable.end - syllable.start)
    if (seconds := longest.end - longest.start) > _LONGEST_SYLLABLE_SECONDS:
        name = longest.character or longest.word or longest.label
        raise ProsodyError(
            f"{entry.textgrid or entry.audio} has a syllable of {seconds:.1f} s, in {name!r} at "
            f"{longest.start:.2f} s. Check that the text and timing are of this recording, and "
            "that silence is not labelled as speech."
        )


def _aligned(
    entry: Entry, transcript: Transcript, measured: Measurement, aligner: Aligner, check: bool
) -> _Timing:
    alignment = aligner.align(measured.log_mel, transcript.syllables)
    if alignment is None:
        raise ProsodyError(
            f"{entry.audio} is too short for the {len(transcript.syllables)} syllables of its "
            "transcript. Check that it is whole and the text is its own."
        )
    if check and not alignment.matches:
        raise ProsodyError(
            f"{entry.audio} does not match its transcript (alignment score "
            f"{-alignment.misfit:.1f}). Check that it is whole and the text is its own, or "
            "keep it with --no-match-check."
        )
    *syllables, last = alignment.syllables
    last = replace(last, end=min(last.end, measured.duration))
    return (*syllables, last), np.minimum(alignment.state_bounds, measured.duration)


def _as_given(
    entry: Entry, timing: GivenTiming, measured: Measurement, aligner: Aligner
) -> _Timing:
    last = timing.syllables[-1]
    if last.end > measured.duration + _OVERRUN_SECONDS or last.final_start >= measured.duration:
        raise ProsodyError(
            f"{entry.textgrid} has speech until {last.end:.2f} s but {entry.audio.name} ends at "
            f"{measured.duration:.2f} s. Fix one of them, or delete the TextGrid to align again."
        )
    syllables = (*timing.syllables[:-1], replace(last, end=min(last.end, measured.duration)))
    return aligner.time_within(
        measured.log_mel, syllables, timing.given_starts, timing.fixed == "phones"
    )
