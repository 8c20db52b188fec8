"""Labelled stretches of time, as TextGrids and label files hold them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from prosody.utterance import Syllable

Unit = Literal["phones", "syllables", "words"]

_NAMES: dict[Unit, str] = {
    "phones": "phon|音素|声韵",
    "syllables": "syll|pinyin|音节|拼音",
    "words": "word|词|詞|字",
}
_SILENCE = re.compile(r"[\[<(]?(?:s?sil[\dv]?|sp\d?|spn|pau|eps|ap|br|noise)[\]>)]?|[\W_]*|#\d")


class Interval(NamedTuple):
    """A labelled stretch, in seconds."""

    start: float
    end: float
    label: str


@dataclass(frozen=True, slots=True)
class Tier:
    """Intervals in order of time. None overlaps the next."""

    name: str
    intervals: list[Interval]

    @property
    def unit(self) -> Unit | None:
        """What its name says that it holds. A speaker's name may come first, as in `a - words`."""
        name = self.name.rpartition(" - ")[2].lower()
        return next((unit for unit, word in _NAMES.items() if re.search(word, name)), None)

    @property
    def spoken(self) -> list[Interval]:
        """The intervals that are not silence or noise."""
        return [each for each in self.intervals if not is_silence(each.label)]


class TierTiming(NamedTuple):
    """Timed syllables, the smallest unit that a tier timed, and whose starts it gave."""

    syllables: tuple[Syllable, ...]
    fixed: Unit
    given_starts: tuple[bool, ...]


class DisagreementError(Exception):
    """What the tiers have, and what their text has instead. Or only what they lack."""


@lru_cache(maxsize=4096)
def is_silence(label: str) -> bool:
    """Return whether a label is one that aligners give to silence or noise."""
    return bool(_SILENCE.fullmatch(label.lower()))
