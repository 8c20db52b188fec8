"""`X.pho`: phones, milliseconds and pitch points for MBROLA."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from prosody.formats.options import Options
from prosody.formats.stacks.frames import contour_at, edges
from prosody.formats.stacks.phones import Phone, Speller
from prosody.formats.staging import Staging
from prosody.formats.writer import Writer
from prosody.result import Prosody
from prosody.units import to_frames

_MILLISECOND = 0.001
_MS_A_STEP = 20
# MBROLA reads at most 1,023 bytes of a line.
_MOST_STEPS = 50


class Mbrola(Writer):
    """Spells for the voice that the language names, unless a phone map spells for another."""

    uses = ("phone_map",)

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._speller = Speller("mbrola", options.phone_map)

    def add(self, result: Prosody) -> None:
        phones = self._speller.phones(result, _MILLISECOND)
        lengths = np.diff(to_frames(edges(phones), _MILLISECOND)).tolist()
        lines = [_line(result, *timed) for timed in zip(phones, lengths, strict=True)]
        own = self._speller.phone_set(result.language)
        if own.isolates_syllables and self._is_own_voice(result.language, phones):
            for index, (phone, after) in enumerate(pairwise(phones)):
                if (
                    None not in (phone.syllable, after.syllable)
                    and phone.syllable != after.syllable
                ):
                    lines[index] += f"{own.silence} 0\n"
        self.files.write(self.files.name(result, ".pho"), "".join(lines))

    def _is_own_voice(self, language: str, phones: list[Phone]) -> bool:
        if self.options.phone_map is None:
            return True
        labels = self._speller.phone_set(language).toneless_labels() or ()
        return all(phone.label in labels for phone in phones)


def _line(result: Prosody, phone: Phone, milliseconds: int) -> str:
    if phone.role == "silence":
        return f"{phone.label} {milliseconds}\n"
    steps = min(max(round(milliseconds / _MS_A_STEP), 1), _MOST_STEPS)
    percents = np.linspace(0, 100, steps + 1).round()
    hertz = contour_at(result, phone.start + (phone.end - phone.start) * percents / 100)
    points = " ".join(f"{at:.0f} {hz:.1f}" for at, hz in zip(percents, hertz, strict=True))
    return f"{phone.label} {milliseconds} {points}\n"
