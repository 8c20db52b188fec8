"""Mandarin as a `Language`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from prosody.inventory import Inventory
from prosody.languages.base import Language, Pronunciations, State
from prosody.languages.zh import loanwords
from prosody.languages.zh.articulation import ARTICULATION
from prosody.languages.zh.export import export_tables
from prosody.languages.zh.grid_timing import timing
from prosody.languages.zh.inventory import INVENTORY
from prosody.languages.zh.numbers import verbalize
from prosody.languages.zh.plausibility import surprise
from prosody.languages.zh.reading import read_spans
from prosody.languages.zh.romanization import romanize
from prosody.languages.zh.stacks import PHONE_SETS
from prosody.languages.zh.states import states
from prosody.languages.zh.user_words import UserWords
from prosody.text import Reading, Span
from prosody.tiers import Tier, TierTiming
from prosody.utterance import Syllable


class Mandarin(Language):
    """Reads characters and pinyin, and the English words among them.

    Args:
        merge_erhua: If false, the 儿 of 哪儿 stays a syllable, in the neutral tone.
    """

    name = "Mandarin"
    inventory = INVENTORY
    bundled = Path(__file__).parents[2] / "bundled"
    libraries = ("pypinyin", "rjieba", "opencc", "gruut-lang-en")
    prosodic_class = "tone"
    phone_sets = PHONE_SETS
    articulation = ARTICULATION

    def __init__(
        self, code: str = "zh", lexicon: Pronunciations | None = None, merge_erhua: bool = True
    ) -> None:
        super().__init__(code, lexicon)
        self.merge_erhua = merge_erhua
        self._user_words = UserWords(self.lexicon)

    def read_spans(self, spans: Sequence[Span], pronunciation: str | None = None) -> Reading:
        return read_spans(spans, pronunciation, self.merge_erhua, self._user_words)

    def claim(self, text: str) -> float:
        # 60km/h is in no language, like a bare number, and so is left to the default one.
        is_quantity = re.fullmatch(r"-?\d\S*[A-Za-z]\S*", text[:100]) and not re.search(
            r"(?i)\d(?:[ap]\.?m|0'?s)", text
        )
        if is_quantity and not re.search("[A-Za-z]", verbalize(text)):
            return 1.0
        return loanwords.claim(text)

    def states(self, syllable: Syllable) -> Sequence[State]:
        return loanwords.states(syllable) if syllable.rime else states(syllable)

    def surprise(self, text: str) -> float:
        return surprise(text)

    def romanize(self, text: str) -> str:
        return romanize(text)

    def timing(self, tiers: Sequence[Tier], syllables: Sequence[Syllable]) -> TierTiming | None:
        return timing(tiers, syllables)

    def export_tables(self, inventory: Inventory) -> dict[str, Any]:
        return export_tables(inventory)
