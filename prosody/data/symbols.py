"""Syllables as rows of numbers, by an inventory."""

from __future__ import annotations

import zlib
from collections.abc import Sequence

import numpy as np

from prosody.errors import ProsodyError
from prosody.inventory import CODA_SLOTS, ONSET_SLOTS, Inventory, first_inventory
from prosody.units import FloatArray, IntArray
from prosody.utterance import Syllable

PHONE_SLOTS = ONSET_SLOTS + 1 + CODA_SLOTS


def symbol_columns(inventory: Inventory) -> dict[str, str]:
    """Return the columns of `Sentences.symbols`, and what each holds."""
    first, last = inventory.token_range
    tokens = {
        "character": "Unicode code point of the character",
        "word": f"{first} + the CRC-32 of the lower-case word in UTF-8, modulo {last - first + 1}",
    }
    return {
        "initial": "index into the initials",
        "final": "index into the finals",
        "tone": f"as spoken, 1 to {len(inventory.tones)}",
        "lexical_tone": f"as in the dictionary, 1 to {len(inventory.tones)}",
        "character": f"{tokens[inventory.token]}, or 0 if unknown",
        "part_of_speech": "index into the parts of speech, 0 if unknown",
        "punctuation": "index into the punctuation marks, for the mark after the syllable",
        "break_level": "1 + the marked break after the syllable, or 0 if breaks are not marked",
        "word_start": "1 on the first syllable of a word, else 0",
        **{flag: f"1 if the syllable has {flag}, else 0" for flag in inventory.flags},
        **dict.fromkeys(
            inventory.slots, "1 + index into the phones, counting from the vowel, or 0"
        ),
    }


SYMBOLS = symbol_columns(first_inventory())
"""Mandarin's columns."""

SHARED_COLUMNS = 9
"""Every language has so many of them first."""


def _token(syllable: Syllable, inventory: Inventory) -> int:
    if inventory.token == "character":
        return ord(syllable.character[0]) if syllable.character else 0
    first, last = inventory.token_range
    word = syllable.word.lower().encode(errors="replace")
    return first + zlib.crc32(word) % (last - first + 1) if word else 0


def _consonants(syllable: Syllable) -> tuple[str, ...]:
    onset, coda = syllable.onset[::-1] + ("",) * ONSET_SLOTS, syllable.rime[1:] + ("",) * CODA_SLOTS
    return onset[:ONSET_SLOTS] + coda[:CODA_SLOTS]


def encode_syllables(syllables: Sequence[Syllable], inventory: Inventory | None = None) -> IntArray:
    """Return the `symbol_columns` of syllables, shape (N, C).

    A part of speech or a punctuation mark that the inventory lacks counts as none.

    Args:
        inventory: The model's. By default that of the bundled Mandarin model.
    """
    inventory = inventory or first_inventory()
    initials, finals, parts_of_speech, punctuation, phones = inventory.indices
    rows = []
    for place, syllable in enumerate(syllables):
        try:
            row = [initials[syllable.initial], finals[syllable.final]]
            consonants = [phones[x] for x in _consonants(syllable)] if inventory.phones else []
        except KeyError as error:
            raise ProsodyError(
                f"The model does not know the sound {error} of {syllable.word!r}. "
                "Use a model of this language, or give another pronunciation."
            ) from None
        row += (
            syllable.tone,
            syllable.lexical_tone,
            _token(syllable, inventory),
            parts_of_speech.get(syllable.part_of_speech, 0),
            punctuation.get(syllable.punctuation, 0),
            0 if syllable.break_level is None else syllable.break_level + 1,
            place == 0 or syllable.word_index != syllables[place - 1].word_index,
        )
        rows.append(row + [getattr(syllable, flag) for flag in inventory.flags] + consonants)
    return np.array(rows, dtype=np.int64)


def phone_slots(syllable: Syllable) -> list[int]:
    """Return each phone's slot: the onset's from the vowel outwards, the vowel's, the coda's.

    The outermost slot of a side also takes the phones beyond it.
    """
    onset = (min(place, ONSET_SLOTS - 1) for place in reversed(range(len(syllable.onset))))
    return [*onset, *(ONSET_SLOTS + min(place, CODA_SLOTS) for place in range(len(syllable.rime)))]


def encode_shares(syllables: Sequence[Syllable]) -> FloatArray:
    """Return each slot's share of its onset or rime, 0 where unknown, shape (N, PHONE_SLOTS)."""
    shares = np.zeros((len(syllables), PHONE_SLOTS))
    for row, syllable in zip(shares, syllables, strict=True):
        if syllable.shares:
            row[phone_slots(syllable)] = syllable.shares
    return shares
