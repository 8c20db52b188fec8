"""What comes out of a model, or out of the analysis of a recording."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from prosody.units import FRAME_PERIOD, BoolArray, FloatArray
from prosody.utterance import Syllable, Utterance, WrittenWord, words_of
from prosody.written import Written, locate


@dataclass(frozen=True)
class Prosody:
    """Timed syllables with pitch, voicing and energy on T = to_frames(duration) frames.

    Attributes:
        duration: Seconds, with the silence at both ends.
        contour_hz: Pitch at every frame, voiced or not, shape (T,).
        voiced: Shape (T,).
        energy_db: RMS level in decibels of full scale, shape (T,).
        deviation_st: The standard deviation of natural pitch about the contour, shape (T,).
        beliefs: What the model believed of each syllable: columns of shape (N,), with units in
            their names and NaN where there is no value. `target_height_hz` (at mid-syllable),
            `target_slope_st_per_s`, `level`, `mean_state`, `shape_state` and `break` are
            present if the model has them. An analysis adds `prominence_st`, `emphasis` and
            `ending_st`.
        reconstruction_hz: In an analysis, the contour rebuilt from the fitted targets, shape (T,).
        language: The code of the text's language.
        audio_path: In natural speech, the recording.
        written: The text as it was given, with its markup, and each word's place in it. Without
            it, the offsets of `words` are in `text`.
    """

    id: str
    speaker: str
    text: str
    syllables: tuple[Syllable, ...]
    duration: float
    contour_hz: FloatArray
    voiced: BoolArray
    energy_db: FloatArray
    deviation_st: FloatArray | None = None
    beliefs: Mapping[str, FloatArray] = field(default_factory=dict)
    reconstruction_hz: FloatArray | None = None
    language: str = "zh"
    audio_path: Path | None = None
    written: Written | None = field(default=None, compare=False, repr=False)

    @classmethod
    def natural(cls, recording: Utterance) -> Prosody:
        """Return the prosody that was measured in a recording."""
        measured = recording.acoustics
        if measured is None:
            raise ValueError(f"{recording.id} has no recording.")
        return cls(
            recording.id,
            recording.speaker,
            recording.text,
            recording.syllables,
            recording.duration,
            measured.contour_hz,
            measured.voiced,
            measured.energy_db,
            language=recording.language,
            audio_path=recording.audio_path,
            written=recording.written,
        )

    @cached_property
    def words(self) -> tuple[WrittenWord, ...]:
        """Each word with its times, and the written characters that it came from."""
        words, written = tuple(map(WrittenWord._make, words_of(self.syllables))), self.written
        if written is None or len(written.offsets) != len(words):
            written = locate([word.text for word in words], self.text)
        pieces = {offsets: written.text[slice(*offsets)] for offsets in set(written.offsets)}
        for word, offsets in zip(words, written.offsets, strict=True):
            word.written, word.offsets = pieces[offsets], offsets
        return words

    @property
    def times(self) -> FloatArray:
        """Seconds of each frame."""
        return np.arange(len(self.contour_hz)) * FRAME_PERIOD

    @property
    def f0(self) -> FloatArray:
        """Hertz of each frame, 0 where unvoiced."""
        return np.where(self.voiced, self.contour_hz, 0.0)

    def interval_hz(self, coverage: float = 0.9) -> tuple[FloatArray, FloatArray]:
        """Return the bounds that natural pitch should keep on this share of the frames."""
        from statistics import NormalDist

        if self.deviation_st is None:
            raise ValueError("Only a prediction has an interval.")
        ratio = np.exp2(NormalDist().inv_cdf((1 + coverage) / 2) * self.deviation_st / 12)
        return self.contour_hz / ratio, self.contour_hz * ratio
