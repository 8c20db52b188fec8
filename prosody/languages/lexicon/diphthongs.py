"""Diphthongs that a lexicon writes as two vowels, such as Spanish `s o i`."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

from prosody.errors import ProsodyWarning
from prosody.languages.lexicon.notation import Label, Notation
from prosody.languages.phones import features

SPANISH = "ai ei oi au eu ou ia ie io iu ua ue ui uo".split()
_ACCENTED_HIATUS = re.compile("(?i)[aeo]h?[íú]|[íú]h?[aeo]")
_NOT_SYLLABIC = "\u032f"
_GLIDES = {"i": "j", "ɪ": "j", "u": "w", "ʊ": "w", "y": "ɥ"}
_SHARE_TO_ASK = 0.03


def glided(phones: Sequence[str], word: str, notation: Notation) -> tuple[str, ...]:
    """Make a glide of the closer vowel of each declared diphthong, unless it is stressed."""
    diphthongs, said = notation.declared.get("!diphthongs"), list(phones)
    if diphthongs and not _ACCENTED_HIATUS.search(word):
        for place in range(len(said) - 1):
            first, second = map(notation.parse, said[place : place + 2])
            if first.vowel and second.vowel and first.bare + second.bare in diphthongs:
                later = (_openness(second), second.stress) < (_openness(first), first.stress)
                weak = second if later else first
                if not (weak.stress or weak.tone):
                    said[place + later] = _GLIDES.get(weak.bare, weak.bare + _NOT_SYLLABIC)
    return tuple(said)


def _openness(label: Label) -> float:
    found = features(label.bare)
    return found.position[0] if found else 0.0


def warn_of_split_diphthongs(lexicon: Mapping[str, Sequence[str]], notation: Notation) -> None:
    """Ask about an open vowel before a weak i or u, if that is common and nothing settles it."""
    if notation.arpabet or "!diphthongs" in notation.declared:
        return
    found: dict[str, str] = {}
    for word, ways in lexicon.items():
        for before, after in pairwise(ways[0].split()):
            if after in ("i", "u", "ɪ", "ʊ"):
                label = notation.parse(before)
                if label.vowel and len(label.bare) == 1 and _openness(label) > 0.25:
                    found[word] = label.bare + after
    if len(found) > _SHARE_TO_ASK * len(lexicon):
        pairs = " ".join(pair for pair, _ in Counter(found.values()).most_common(8))
        word = list(found)[len(found) // 2]
        warnings.warn(
            f"In words such as {word!r} ({lexicon[word][0]}), two vowels in a row count as two "
            f"syllables. If they are one, add a line to the lexicon such as: !diphthongs {pairs}. "
            "If they are two, add the line !diphthongs alone.",
            ProsodyWarning,
            stacklevel=2,
        )
