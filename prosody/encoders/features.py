"""The categorical features of a syllable, with a readable name for every value."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from prosody.inventory import Inventory, first_inventory
from prosody.text.punctuation import CLAUSE_ENDS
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


_WORD_LENGTH = Feature(("edge", "1", "2", "3", "4 or more"), ordered=True)
_COUNT = Feature(
    ("0", "1", "2", "3", "4-5", "6-7", "8-11", "12-15", "16-23", "24 or more"), ordered=True
)
_PAUSE = Feature(("none", "20 ms", "65 ms", "150 ms", "300 ms"), ordered=True)


@lru_cache(maxsize=32)
def features_of(inventory: Inventory) -> dict[str, Feature]:
    """Return the features of a language's syllables.

    The pauses come last, as they alone need the timing. Stored runs depend on this order.
    """
    tone = Feature(("edge", *inventory.tones), inventory.tone_groups)
    tone_pair = Feature([f"{left}-{right}" for left in tone.values for right in tone.values])
    classes = inventory.initial_classes
    initial = Feature(inventory.initials, {**classes, "voiced": ("", *classes.get("sonorant", ()))})
    phone_groups = {name: [x for x in xs if x in inventory.phones] for name, xs in classes.items()}
    final = Feature(inventory.finals, inventory.final_classes)
    part_of_speech = Feature(inventory.parts_of_speech, inventory.part_of_speech_groups)
    ends = [mark for mark in inventory.punctuation if mark in CLAUSE_ENDS]
    punctuation = Feature(inventory.punctuation, {"clause end": ends})
    return {
        "tone": tone,
        "lexical_tone": tone,
        "previous_tone": tone,
        "next_tone": tone,
        "second_previous_tone": tone,
        "second_next_tone": tone,
        "previous_tone_pair": tone_pair,
        "next_tone_pair": tone_pair,
        "initial": initial,
        "initial_class": Feature(tuple(inventory.initial_classes)),
        "previous_initial": _or_edge(initial),
        "next_initial": _or_edge(initial),
        "next_initial_class": _or_edge(Feature(tuple(inventory.initial_classes))),
        "final": final,
        "final_class": Feature(tuple(inventory.final_classes)),
        "previous_final": _or_edge(final),
        "next_final": _or_edge(final),
        **dict.fromkeys(inventory.flags, Feature(("no", "yes"))),
        **dict.fromkeys(inventory.slots, Feature(("", *inventory.phones), phone_groups)),
        "part_of_speech": part_of_speech,
        "previous_part_of_speech": _or_edge(part_of_speech),
        "next_part_of_speech": _or_edge(part_of_speech),
        "punctuation": punctuation,
        "previous_punctuation": _or_edge(punctuation),
        "last_punctuation": punctuation,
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


def columns(names: Sequence[str], inventory: Inventory | None = None) -> list[int]:
    """Return where the named features stand among a language's."""
    return [list(features_of(inventory or first_inventory())).index(name) for name in names]


def with_phones(names: Sequence[str], inventory: Inventory) -> list[str]:
    """Add the phones that "final" leaves out, in a language whose rimes have several."""
    return [*names, *(inventory.slots if "final" in names else ())]
