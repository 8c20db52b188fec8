"""The categorical features of a syllable, with a readable name for every value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from prosody.inventory import (
    CLAUSE_ENDS,
    FINAL_CLASSES,
    FINALS,
    INITIAL_CLASSES,
    INITIALS,
    PARTS_OF_SPEECH,
    PUNCTUATION,
)
from prosody.units import PAUSE_SECONDS

COUNT_STEPS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
"""A count's value is how many of these it reaches."""

PAUSE_STEPS = (0.02, PAUSE_SECONDS, 0.15, 0.3)
"""Likewise for a pause in seconds. The ends of a sentence count as the longest pause."""


@dataclass(frozen=True)
class Feature:
    """A finite set of values.

    Attributes:
        groups: Named sets of values that a tree may ask about.
        ordered: Whether a tree may ask "at most".
    """

    values: Sequence[str]
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)
    ordered: bool = False


def _or_edge(feature: Feature) -> Feature:
    return Feature(("edge", *feature.values), feature.groups, feature.ordered)


_TONE = Feature(
    ("edge", "1", "2", "3", "4", "5"),
    {"high at its start": "14", "high at its end": "12", "low at its end": "34"},
)
_INITIAL = Feature(INITIALS, {**INITIAL_CLASSES, "voiced": ("", *INITIAL_CLASSES["sonorant"])})
_FINAL = Feature(FINALS, FINAL_CLASSES)
_PART_OF_SPEECH = Feature(
    PARTS_OF_SPEECH, {"noun": ("n", "nr", "ns", "nt", "nz"), "function word": ("c", "p", "u", "y")}
)
_PUNCTUATION = Feature(PUNCTUATION, {"clause end": CLAUSE_ENDS})
_WORD_LENGTH = Feature(("edge", "1", "2", "3", "4 or more"), ordered=True)
_COUNT = Feature(
    ("0", "1", "2", "3", "4-5", "6-7", "8-11", "12-15", "16-23", "24 or more"), ordered=True
)
_PAUSE = Feature(("none", "20 ms", "65 ms", "150 ms", "300 ms"), ordered=True)
_TONE_PAIR = Feature([f"{left}-{right}" for left in _TONE.values for right in _TONE.values])

FEATURES = {
    "tone": _TONE,
    "lexical_tone": _TONE,
    "previous_tone": _TONE,
    "next_tone": _TONE,
    "second_previous_tone": _TONE,
    "second_next_tone": _TONE,
    "previous_tone_pair": _TONE_PAIR,
    "next_tone_pair": _TONE_PAIR,
    "initial": _INITIAL,
    "initial_class": Feature(tuple(INITIAL_CLASSES)),
    "previous_initial": _or_edge(_INITIAL),
    "next_initial": _or_edge(_INITIAL),
    "next_initial_class": _or_edge(Feature(tuple(INITIAL_CLASSES))),
    "final": _FINAL,
    "final_class": Feature(tuple(FINAL_CLASSES)),
    "previous_final": _or_edge(_FINAL),
    "next_final": _or_edge(_FINAL),
    "erhua": Feature(("no", "yes")),
    "part_of_speech": _PART_OF_SPEECH,
    "previous_part_of_speech": _or_edge(_PART_OF_SPEECH),
    "next_part_of_speech": _or_edge(_PART_OF_SPEECH),
    "punctuation": _PUNCTUATION,
    "previous_punctuation": _or_edge(_PUNCTUATION),
    "last_punctuation": _PUNCTUATION,
    "break_level": Feature(("unmarked", "#0", "#1", "#2", "#3", "#4"), ordered=True),
    "place_in_word": Feature(("middle", "first", "last", "alone")),
    "word_length": _WORD_LENGTH,
    "previous_word_length": _WORD_LENGTH,
    "next_word_length": _WORD_LENGTH,
    "words_before": _COUNT,
    "syllables_before_in_clause": _COUNT,
    "syllables_after_in_clause": _COUNT,
    "syllables_before": _COUNT,
    "syllables_after": _COUNT,
    "sentence_length": _COUNT,
    "pause_before": _PAUSE,
    "pause_after": _PAUSE,
}
"""The pauses come last, as they alone need the timing. Stored runs depend on this order."""


def columns(names: Sequence[str]) -> list[int]:
    """Return where the named features stand among `FEATURES`."""
    return [list(FEATURES).index(name) for name in names]
