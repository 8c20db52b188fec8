"""The one object that holds all that differs between languages."""

from __future__ import annotations

import inspect
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from prosody.errors import ProsodyError
from prosody.inventory import Inventory
from prosody.languages.articulation import Articulation
from prosody.languages.stacks import PhoneSet
from prosody.text import Reading, Span
from prosody.text.tags import parse_tagged
from prosody.tiers import Tier, TierTiming
from prosody.utterance import Syllable

Pronunciations = Mapping[str, Sequence[str]]
"""Each word's pronunciations, the usual one first, each as phones or syllables with spaces."""


class State(NamedTuple):
    """One of the aligner's states in a syllable.

    Attributes:
        name: States of one name share their acoustic model.
        phone: The index of its phone in `Syllable.phones`.
        optional: Whether quick speech may leave it out.
    """

    name: str
    phone: int
    optional: bool = False


class Language:
    """A language implements `read_spans`, and sets `name` and `inventory`. The rest is optional.

    Making one must be quick: load dictionaries when they are first needed.

    Args:
        code: What `--language` calls it.
        lexicon: The user's pronunciations, which come before the language's own.

    Attributes:
        bundled: The folder of its `model`, `aligner` and `voice.safetensors`, where it has any.
        libraries: The packages whose versions can change how it reads.
        prosodic_class: What a report calls `Syllable.tone`.
        phone_sets: By the name of a format or a voice. Any other gets the phones' own labels.
        articulation: Which sounds a voice may take for alike.
    """

    name: str
    inventory: Inventory
    bundled: Path | None = None
    libraries: Sequence[str] = ()
    prosodic_class = "tone or stress"
    phone_sets: Mapping[str, PhoneSet] = MappingProxyType({})
    articulation = Articulation()

    def __init__(self, code: str, lexicon: Pronunciations | None = None) -> None:
        self.code, self.lexicon = code, lexicon or {}

    def read(self, text: str, pronunciation: str | None = None) -> Reading:
        """Return the syllables of plain text or SSML.

        Args:
            pronunciation: A corpus's own reading of the whole text.
        """
        return self.read_spans(parse_tagged(text), pronunciation)

    def read_spans(self, spans: Sequence[Span], pronunciation: str | None = None) -> Reading:
        """Return the syllables of text whose markup is parsed."""
        raise NotImplementedError

    def claim(self, text: str) -> float:
        """Return how surely plain text is in this language, from 0 to 1."""
        return 0.0

    def surprise(self, text: str) -> float:
        """Return roughly -ln P(text) in nats, which tells a right decoding from a wrong one."""
        return math.inf

    def states(self, syllable: Syllable) -> Sequence[State]:
        """Return the aligner's states for a syllable, in order: by default three to a phone."""
        names = (*syllable.onset, syllable.final, *syllable.rime[1:])
        if not syllable.rime:
            names = (syllable.initial,) * bool(syllable.initial) + (syllable.final,)
        return [State(f"{name}.{n}", phone) for phone, name in enumerate(names) for n in range(3)]

    def variants(self, word: Sequence[Syllable]) -> Sequence[Sequence[Syllable]]:
        """Return a word's other pronunciations, among which the aligner chooses by ear."""
        return ()

    def pronounced(
        self, word: Sequence[Syllable], phones: Sequence[str]
    ) -> Sequence[Syllable] | None:
        """Return a word as said with a TextGrid's phones, or None if they are not its own."""
        return None

    def timing(self, tiers: Sequence[Tier], syllables: Sequence[Syllable]) -> TierTiming | None:
        """Time syllables from a TextGrid in a way of its own. None pairs words with words."""
        return None

    def romanize(self, text: str) -> str:
        """Return text in Latin letters, for a reader who has no font for its script."""
        return text

    def export_tables(self, inventory: Inventory) -> dict[str, Any]:
        """Return JSON data that helps the user of an exported model to encode syllables."""
        return {}

    def bundled_file(self, kind: str) -> Path:
        """Return its bundled "model", "aligner" or "voice"."""
        if self.bundled is None or not (path := self.bundled / f"{kind}.safetensors").is_file():
            raise ProsodyError(f"No {kind} is bundled for {self.name}. Train one, and name it.")
        return path

    def sources(self) -> list[Path]:
        """Return the code and data that decide how it reads: all beside its class's module."""
        module = Path(inspect.getfile(type(self)))
        if not module.with_name("__init__.py").is_file():
            return [module]
        files = (path for path in module.parent.rglob("*") if path.is_file())
        return sorted(path for path in files if path.parent.name != "__pycache__")

    def describe(self) -> dict[str, Any]:
        """Return the JSON data from which `restore` makes it again."""
        return {"code": self.code, **({"lexicon": dict(self.lexicon)} if self.lexicon else {})}

    @classmethod
    def restore(cls, description: Mapping[str, Any]) -> Self:
        """Undo `describe`."""
        return cls(description["code"], description.get("lexicon"))
