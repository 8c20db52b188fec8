"""A recording whose melody and rhythm a prediction copies."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch

from prosody import ops
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.inference.text import MarkedText, word_places
from prosody.languages import Language
from prosody.result import Prosody
from prosody.units import FloatArray, to_frames, to_hertz, to_semitones
from prosody.utterance import Syllable, Utterance

_LEAP_ST, _GAP_FRAMES = 3.0, 20  # Either parts two stretches of pitch.
_AROUND_FRAMES, _FARTHEST_ST = 150, 8.5
_SMOOTHING = 100.0  # passes movements of up to 10 Hz
_UNHEARD_WEIGHT = 1e-3  # In a gap, the model's own shape takes over within about 0.1 s.
_ROBUST_STEPS, _ROBUST_ST = 2, 1.0
_WIDEST = 1.25  # times the speaker's usual deviation
_ONSET_SHARE = 1 / 3


@dataclass(frozen=True, eq=False)
class Reference:
    """The timing and pitch of someone saying a text.

    Attributes:
        bounds_seconds: The start, final_start and end of each of the text's syllables, (N, 3).
        f0_hz: At every frame of the recording, and 0 where it is unvoiced or unsure, (T,).
    """

    bounds_seconds: FloatArray
    f0_hz: FloatArray
    duration: float

    @classmethod
    def measure(
        cls, audio: str | os.PathLike[str], text: MarkedText, language: Language
    ) -> Reference:
        """Track a recording of a text, and align it."""
        from prosody.corpus.prepare import prepare_recording

        # Reading the text has given these warnings already.
        with warnings.catch_warnings(action="ignore", category=ProsodyWarning):
            heard = prepare_recording(audio, text.written or text.utterance.text, language=language)
        return cls.of(heard, text.utterance.syllables)

    @classmethod
    def of(cls, recording: Utterance, syllables: Sequence[Syllable] | None = None) -> Reference:
        """Return that of a prepared recording, for a text's syllables or else for its own."""
        measured = recording.acoustics
        if measured is None:
            raise ProsodyError(f"{recording.id} has no recording to copy.")
        bounds = _bounds(recording.syllables, syllables or recording.syllables)
        return cls(bounds, measured.contour_hz * measured.reliable, recording.duration)

    def time(self, utterance: Utterance) -> Utterance:
        """Return the text with this timing."""
        if len(utterance.syllables) != len(self.bounds_seconds):
            raise ProsodyError(
                f"The recording has {len(self.bounds_seconds)} syllables, and the text has "
                f"{len(utterance.syllables)}. Give a recording of this text."
            )
        timed = []
        for s, (start, middle, end) in zip(
            utterance.syllables, self.bounds_seconds.tolist(), strict=True
        ):
            inside = middle if middle > start else start + _ONSET_SHARE * (end - start)
            timed.append(s.timed(start, inside if s.initial else start, end))
        return replace(utterance, syllables=tuple(timed), duration=self.duration)

    def contour_hz(self, plain: Prosody, deviation_st: float) -> FloatArray:
        """Return the melody in another voice, with no gaps and no jumps, shape (T,).

        What is smoothed is its difference from the model's contour, which so fills the gaps.

        Args:
            plain: The model's prediction with this timing, which gives the level.
            deviation_st: The speaker's. A melody much wider than that is narrowed.
        """
        own = to_semitones(plain.contour_hz).astype(np.float64)
        f0_hz = np.pad(self.f0_hz, (0, len(own)))[: len(own)]
        frames = np.flatnonzero(f0_hz * _spoken(plain))
        if not len(frames):
            raise ProsodyError("The recording has no pitch to copy.")
        frames = _without_octave_errors(frames, to_semitones(f0_hz[frames]) - own[frames])
        melody = to_semitones(f0_hz[frames])
        narrowing = min(1.0, _WIDEST * deviation_st / max(melody.std(), 1e-3))
        difference, heard = torch.zeros(2, 1, len(own), dtype=torch.float64)
        moved = narrowing * (melody - melody.mean()) + own[frames].mean()
        difference[0, frames], heard[0, frames] = torch.from_numpy(moved - own[frames]), 1.0
        weights = heard
        for _ in range(1 + _ROBUST_STEPS):
            smooth = ops.smoothing_spline(difference, weights + _UNHEARD_WEIGHT, _SMOOTHING)
            weights = heard / (1 + ((difference - smooth) / _ROBUST_ST) ** 2) ** 2
        return to_hertz(own + smooth[0].numpy())


def _spoken(result: Prosody) -> np.ndarray:
    edges = to_frames([(s.start, s.end) for s in result.syllables]).ravel()
    return np.searchsorted(edges, np.arange(len(result.voiced)), side="right") % 2 == 1


def _without_octave_errors(frames: np.ndarray, difference_st: FloatArray) -> np.ndarray:
    """Return the frames, but for stretches that stray from the model far more than the rest."""
    leaps = (np.abs(np.diff(difference_st)) > _LEAP_ST) | (np.diff(frames) > _GAP_FRAMES)
    kept = []
    for run in np.split(np.arange(len(frames)), 1 + np.flatnonzero(leaps)):
        around = difference_st[max(run[0] - _AROUND_FRAMES, 0) : run[-1] + _AROUND_FRAMES]
        if abs(np.median(difference_st[run]) - np.median(around)) < _FARTHEST_ST:
            kept += run.tolist()
    return frames[kept] if kept else frames


def _bounds(heard: Sequence[Syllable], written: Sequence[Syllable]) -> FloatArray:
    """Return times for the written syllables. A word said with more or fewer is shared evenly."""
    theirs, ours = word_places(heard), word_places(written)
    if len(heard) == len(written) and len(theirs) != len(ours):
        theirs = ours
    if len(theirs) != len(ours):
        raise ProsodyError("The recording was read as other words than the text's.")
    rows = []
    for said, places in zip(theirs, ours, strict=True):
        if len(said) == len(places):
            rows += [(heard[n].start, heard[n].final_start, heard[n].end) for n in said]
        else:
            edges = np.linspace(heard[said[0]].start, heard[said[-1]].end, len(places) + 1)
            rows += zip(edges[:-1], edges[:-1], edges[1:], strict=True)
    return np.array(rows)
