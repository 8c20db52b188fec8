"""The symbols of a language, in the order in which a model numbers them."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

INITIAL_STATES, FINAL_STATES = 3, 6
STATES = INITIAL_STATES + FINAL_STATES
"""In every language, a recording's onsets are kept as 3 stretches and its rimes as 6."""

ONSET_SLOTS = CODA_SLOTS = 4
"""How many consonants on each side of the vowel a model tells apart."""

Groups = Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Inventory:
    """What the syllables of a language are made of.

    Runs and prepared corpora store their inventory and are read by it, so a language may reorder
    or extend its own.

    Attributes:
        initials: The values of `Syllable.initial`. The first is "", for no onset.
        finals: The values of `Syllable.final`.
        tones: Names of the prosodic classes, such as tones or degrees of stress. `Syllable.tone`
            counts them from 1.
        initial_classes: Each initial is in one. Those in "sonorant" carry pitch.
        final_classes: Each final is in one.
        parts_of_speech: The first is "", for unknown.
        punctuation: The first is "", for none.
        tone_groups: Sets that a decision tree may ask about.
        part_of_speech_groups: Likewise.
        flags: Boolean attributes of `Syllable` that a model is told.
        phones: The labels in `Syllable.onset` and `rime`, the vowel apart. With none, an onset and
            a rime are one phone each. With some, a model sees and times every phone.
        token: What a model learns a vector for: a syllable's "character", or its "word".
        token_range: The first and last code point of characters, or the range of words' hashes.
    """

    initials: Sequence[str]
    finals: Sequence[str]
    tones: Sequence[str]
    initial_classes: Groups
    final_classes: Groups
    parts_of_speech: Sequence[str] = ("",)
    punctuation: Sequence[str] = ("", ",", ";", ":", ".", "?", "!", "…", "—", "“", "”")
    tone_groups: Groups = field(default_factory=dict)
    part_of_speech_groups: Groups = field(default_factory=dict)
    flags: Sequence[str] = ()
    phones: Sequence[str] = ()
    token: str = "word"
    token_range: Sequence[int] = (1, 32749)

    def __post_init__(self) -> None:
        for name in ("initials", "parts_of_speech", "punctuation"):
            if getattr(self, name)[0] != "":
                raise ValueError(f'The first of an inventory\'s {name} must be "".')
        for symbols, classes in (
            (self.initials, self.initial_classes),
            (self.finals, self.final_classes),
        ):
            if lost := set(symbols).difference(*classes.values()):
                raise ValueError(f"{min(lost)!r} is in no class of its inventory.")

    @property
    def slots(self) -> list[str]:
        """The names of a syllable's consonants, counted from the vowel outwards."""
        sides = {"onset": ONSET_SLOTS, "coda": CODA_SLOTS} if self.phones else {}
        return [f"{side}_{place + 1}" for side, count in sides.items() for place in range(count)]

    @cached_property
    def indices(self) -> tuple[dict[str, int], ...]:
        """The number of each initial, final, part of speech, punctuation mark and phone."""
        sets = (self.initials, self.finals, self.parts_of_speech, self.punctuation)
        return tuple({x: n for n, x in enumerate(each)} for each in (*sets, ("", *self.phones)))

    def describe(self) -> dict[str, Any]:
        """Return it as JSON data, from which `Inventory(**data)` makes it again."""
        return dict(json.loads(json.dumps(dataclasses.asdict(self))))


@cache
def first_inventory() -> Inventory:
    """Return the inventory of files that store none: Mandarin's, as of format version 1."""
    return Inventory(**json.loads((Path(__file__).parent / "compat/inventory.json").read_bytes()))
