"""What the FastSpeech 2 stacks all train on: a duration, a pitch and an energy for each phone."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from prosody.errors import ProsodyWarning
from prosody.files import safe_name
from prosody.formats.options import STFT_OPTIONS, Options
from prosody.formats.stacks.frames import Stft, bridged_at, edges, phone_means
from prosody.formats.stacks.phones import Phone, Speller
from prosody.formats.staging import Staging
from prosody.formats.writer import Writer
from prosody.languages.stacks import PhoneSet
from prosody.result import Prosody
from prosody.units import FloatArray, IntArray, to_frames


@dataclass(frozen=True)
class Tokens:
    """One sentence. `features` has `pitch` and `energy`, and every shape is (N,)."""

    phones: list[Phone]
    frames: IntArray
    features: dict[str, FloatArray]


class TokenWriter(Writer):
    """The base of a stack that averages pitch and energy over each phone."""

    uses = (*STFT_OPTIONS, "phone_map", "statistics")
    spelling: ClassVar[str | PhoneSet]
    sample_rate: ClassVar[int]
    hop: ClassVar[int]

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._stft = Stft.chosen(options, self.sample_rate, self.hop)
        self._speller = Speller(self.spelling, options.phone_map)
        self._keys: dict[str, str] = {}

    def tokens(self, result: Prosody, *, log_pitch: bool, every_frame: bool) -> Tokens:
        """Return the whole sentence.

        Args:
            every_frame: End the last phone where the padded spectrogram does, and not at the
                frame nearest to its end.
        """
        phones = self._speller.phones(result, self._stft.period)
        hertz = bridged_at(result, self._stft.times(result.duration))
        bounds = to_frames(edges(phones), self._stft.period)
        if every_frame:
            bounds[-1] = len(hertz)
        features = {
            "pitch": phone_means(np.log(hertz) if log_pitch else hertz, bounds),
            "energy": phone_means(self._stft.energy(result), bounds),
        }
        return Tokens(phones, np.diff(bounds), features)

    def key(self, result: Prosody) -> str:
        """Return the id as one word, for a stack that has one list for all speakers."""
        key = "_".join(safe_name(result.id).split())
        if self._keys.setdefault(key, result.speaker) != result.speaker:
            renamed = "_".join(f"{safe_name(result.speaker)}-{key}".split())
            warnings.warn(
                f"Two speakers have a sentence {key}, so one is listed as {renamed}. "
                "Name its audio likewise.",
                ProsodyWarning,
                stacklevel=2,
            )
            return renamed
        return key
