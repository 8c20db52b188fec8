"""What lets the user of an exported model encode pinyin without this package."""

from __future__ import annotations

from contextlib import suppress
from itertools import product
from typing import Any

from prosody.errors import ProsodyError
from prosody.inventory import Inventory
from prosody.languages.zh.spelling import spell, split_pinyin


def export_tables(inventory: Inventory) -> dict[str, Any]:
    """Return, under "pinyin", the columns of `symbols` that each spelling settles."""
    table, (initials, finals, *_) = {}, inventory.indices
    for initial, final, ending in product(initials, finals, ("", "r")):
        with suppress(ProsodyError, KeyError):  # Most pairs are no syllable.
            spelling = spell(initial, final) + ending
            initial, final, _, erhua = split_pinyin(spelling + "1")
            indices = {"initial": initials[initial], "final": finals[final]}
            table[spelling] = indices | {"erhua": int(erhua)}
    return {"pinyin": dict(sorted(table.items()))}
