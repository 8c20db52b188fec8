"""A text made ready for a model: read, perhaps timed, and marked."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

from prosody import languages as front_end
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.marks import Mark
from prosody.utterance import Syllable, Utterance


@dataclass(frozen=True)
class Script:
    """An utterance with its markup. If the utterance is timed, that timing is kept.

    Attributes:
        marks: One for each syllable, or none.
        lead_seconds: The silence before the first syllable, where markup sets it.
    """

    utterance: Utterance
    marks: Sequence[Mark] = ()
    lead_seconds: float | None = None

    @classmethod
    def read(
        cls,
        text: str,
        *,
        id: str = "prediction",
        speaker: str = "",
        textgrid: Path | None = None,
        encoding: str | None = None,
        source: str = "",
    ) -> Script:
        """Read characters, pinyin or SSML, and warn of what cannot be read.

        Args:
            speaker: "" is the model's default speaker.
            textgrid: Gives the timing.
            encoding: The TextGrid's, where it cannot be told from the file.
            source: Where the text comes from, for messages.
        """
        where = f"{source}: " if source else ""
        try:
            reading = front_end.read(text)
        except ProsodyError as error:
            raise ProsodyError(f"{where}{error}") from error
        for note in reading.notes:
            warnings.warn(f"{where}{note}", ProsodyWarning, stacklevel=3)
        utterance = Utterance(id, speaker, reading.text, reading.syllables)
        marks: Sequence[Mark] = (
            reading.marks if any(mark != _PLAIN for mark in reading.marks) else ()
        )
        if textgrid is not None:
            from prosody.corpus.textgrid import read_timing

            timing = read_timing(textgrid, reading.syllables, encoding=encoding)
            utterance = replace(utterance, syllables=timing.syllables, duration=timing.duration)
            marks = _follow_split(marks, reading.syllables, timing.syllables)
        return cls(utterance, marks, reading.lead_pause_seconds)


_PLAIN = Mark()


def _follow_split(
    marks: Sequence[Mark], read: Sequence[Syllable], timed: Sequence[Syllable]
) -> Sequence[Mark]:
    """Return marks for syllables that a TextGrid has parted or merged otherwise at a 儿."""
    if not marks or len(read) == len(timed):
        return marks
    by_character = [m for m, s in zip(marks, read, strict=True) for _ in range(1 + s.erhua)]
    ends = accumulate(1 + syllable.erhua for syllable in timed)
    return [by_character[min(end, len(by_character)) - 1] for end in ends]


def find_word(word: str, syllables: Sequence[Syllable]) -> list[int]:
    """Return the indices of the syllables of a word, wherever it stands."""
    wanted = front_end.read(word).syllables
    by_character = all(s.character for s in wanted) and any(s.character for s in syllables)

    def keys(some: Sequence[Syllable]) -> list[object]:
        return [s.character[:1] if by_character else (s.initial, s.final) for s in some]

    pattern, text = keys(wanted), keys(syllables)
    starts = (i for i in range(len(text)) if text[i : i + len(pattern)] == pattern)
    return [start + step for start in starts for step in range(len(pattern))]
