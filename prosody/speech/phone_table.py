"""The phones that a voice knows, and which of them are alike."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property
from typing import NamedTuple

from prosody.inventory import FINAL_STATES, INITIAL_STATES, STATES, Inventory, first_inventory
from prosody.languages.registry import DEFAULT, by_code
from prosody.utterance import Syllable

_ONSET, _RIME = range(INITIAL_STATES), range(INITIAL_STATES, STATES)
_CODA = _RIME[FINAL_STATES // 2 :]


class Part(NamedTuple):
    """A phone of a timed syllable.

    Attributes:
        name: Among `PhoneTable.names`.
        columns: Of its states, among the syllable's 9.
        ending: The phone whose states fill its second half.
    """

    name: str
    columns: range
    start: float
    end: float
    ending: str


class PhoneTable:
    """Numbers the phones of an inventory. Where that lists none, a rime is one phone.

    Attributes:
        names: Silence, the consonants, and the finals with a hyphen, since `n` may be both.
        kinds: How many values `States.kind` can take.
    """

    def __init__(self, inventory: Inventory, language: str) -> None:
        self.inventory, self.language = inventory, language
        self.articulation = by_code(language).articulation
        self._consonants = tuple(dict.fromkeys([*inventory.initials[1:], *inventory.phones]))
        self.names = ("", *self._consonants, *(f"-{final}" for final in inventory.finals))
        self.kinds = len(self.names) * FINAL_STATES
        self.index = {name: index for index, name in enumerate(self.names)}
        classes = inventory.initial_classes
        self.sonorants = frozenset(classes.get("sonorant", ()))
        self.voiceless = frozenset(x for k in classes if "voiceless" in k for x in classes[k])
        self._nearest = cache(self._find_nearest)

    def divides(self, syllable: Syllable) -> bool:
        """Return whether a syllable is taken phone by phone, and not as an onset and a rime."""
        return bool(self.inventory.phones and syllable.rime)

    def parts(self, s: Syllable) -> list[Part]:
        """Return a syllable's phones. For one that the table lacks, the nearest stands in."""
        if self.divides(s):
            names = (*s.onset, f"-{s.final}", *s.rime[1:])
            columns = [_ONSET] * len(s.onset) + [_RIME] + [_CODA] * (len(s.rime) - 1)
            return [
                Part(known := self._nearest(name), own, phone.start, phone.end, known)
                for name, own, phone in zip(names, columns, s.phones, strict=True)
            ]
        final, ending = (self._nearest(f"-{x}") for x in (s.final, self.articulation.ending(s)))
        rime = Part(final, _RIME, s.final_start, s.end, ending)
        if not s.initial:
            return [rime]
        initial = self._nearest(s.initial)
        return [Part(initial, _ONSET, s.start, s.final_start, initial), rime]

    def _find_nearest(self, name: str) -> str:
        if name in self.index:
            return name
        from prosody.languages.phones import nearest

        if name.startswith("-"):
            return f"-{nearest(name[1:], self.inventory.finals)}"
        return nearest(name, self._consonants)

    def sounds(self, name: str) -> str:
        """Return a letter for each sound of a final, given with its hyphen."""
        return self.articulation.sounds.get(name[1:], name[1:])

    @cached_property
    def natural_classes(self) -> dict[str, tuple[str, ...]]:
        """Named sets of `names`."""
        finals = self.names[1 + len(self._consonants) :]
        classes: dict[str, Sequence[str]] = {
            **self.inventory.initial_classes,
            **self.articulation.classes,
            "a final": finals,
            "sonorant or a final": (*sorted(self.sonorants), *finals),
        }
        letters = sorted({letter for final in finals for letter in self.sounds(final)})
        for some in (*letters, *self.articulation.kindred):
            classes[f"begun by {some}"] = [f for f in finals if self.sounds(f)[0] in some]
            classes[f"ended by {some}"] = [f for f in finals if self.sounds(f)[-1] in some]
        known = {k: tuple(x for x in v if x and x in self.index) for k, v in classes.items()}
        return {name: members for name, members in known.items() if members}


@cache
def first_table() -> PhoneTable:
    """Return the table of files that store none."""
    return PhoneTable(first_inventory(), DEFAULT)
