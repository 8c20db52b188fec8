"""What a voice may know of a language's sounds, beyond the classes of its inventory."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter

from prosody.inventory import Groups
from prosody.utterance import Syllable


@dataclass(frozen=True)
class Articulation:
    """Which sounds are alike.

    Attributes:
        classes: Natural classes of consonants, such as their places.
        sounds: A letter for each sound of a final, where its own letters would mislead.
        kindred: Sets of those letters that colour their neighbours alike.
        ending: The final whose second half a syllable's rime ends with.
    """

    classes: Groups = field(default_factory=dict)
    sounds: Mapping[str, str] = field(default_factory=dict)
    kindred: Sequence[str] = ()
    ending: Callable[[Syllable], str] = attrgetter("final")
