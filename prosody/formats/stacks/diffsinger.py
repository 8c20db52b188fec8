"""`X.ds`: a score for OpenVPI's DiffSinger."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from prosody.formats.options import Options
from prosody.formats.stacks.frames import contour_at, edges, frame_period
from prosody.formats.stacks.phones import Phone, Speller
from prosody.formats.staging import Staging
from prosody.formats.writer import Writer
from prosody.result import Prosody
from prosody.units import to_frames

_NOTE_NAMES = "C C# D D# E F F# G G# A A# B".split()
_A4_HZ, _A4_MIDI = 440.0, 69
_DECIMALS = 6
_REST = "SP"


class DiffSinger(Writer):
    """Writes phones and pitch for its acoustic model, and notes for its variance model."""

    uses = ("sample_rate", "hop", "phone_map")

    def __init__(self, files: Staging, options: Options) -> None:
        super().__init__(files, options)
        self._period = frame_period(options, 44_100)
        self._speller = Speller("diffsinger", options.phone_map)

    def add(self, result: Prosody) -> None:
        phones = self._speller.phones(result, self._period)
        seconds = edges(phones).round(_DECIMALS)
        frames = int(to_frames(result.duration, self._period))
        f0 = contour_at(result, np.arange(frames) * self._period)
        starts = _note_starts(phones)
        notes = [phones[start] for start in starts[:-1]]
        segment = {
            "offset": 0.0,
            "text": " ".join(_lyric(result, phone) for phone in notes),
            "ph_seq": " ".join(phone.label for phone in phones),
            "ph_dur": _spaced(np.diff(seconds).round(_DECIMALS).tolist()),
            "ph_num": _spaced(np.diff(starts).tolist()),
            "note_seq": " ".join(_note(result, phone) for phone in notes),
            "note_dur": _spaced(np.diff(seconds[starts]).round(_DECIMALS).tolist()),
            "note_slur": _spaced([0] * len(notes)),
            "f0_seq": _spaced(f0.round(2).tolist()),
            "f0_timestep": str(self._period),
        }
        text = json.dumps([segment], ensure_ascii=False, indent=2)
        self.files.write(self.files.name(result, ".ds"), text + "\n")


def _note_starts(phones: list[Phone]) -> list[int]:
    """Return where notes and rests begin, then the count. An onset ends the note before it."""
    later = [
        index
        for index, (before, phone) in enumerate(pairwise(phones), 1)
        if phone.role != "onset" and (phone.role, phone.syllable) != (before.role, before.syllable)
    ]
    return [0, *later, len(phones)]


def _lyric(result: Prosody, phone: Phone) -> str:
    if phone.syllable is None or phone.role != "rime":
        return _REST
    syllable = result.syllables[phone.syllable]
    return syllable.character or "".join(syllable.spelling.split())


def _note(result: Prosody, phone: Phone) -> str:
    if phone.syllable is None or phone.role != "rime":
        return "rest"
    during = np.linspace(phone.start, result.syllables[phone.syllable].end, 9)
    midi = round(_A4_MIDI + 12 * math.log2(np.median(contour_at(result, during)) / _A4_HZ))
    return f"{_NOTE_NAMES[midi % 12]}{midi // 12 - 1}"


def _spaced(values: Iterable[float]) -> str:
    return " ".join(map(str, values))
