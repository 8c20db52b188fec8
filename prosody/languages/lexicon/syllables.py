"""Where the syllables of a word's phones begin."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from prosody.languages.phones import features

_SONORITY = {"nasal": 1, "lateral": 2, "rhotic": 2, "glide": 4}
_MOSTLY_CODAS = ("ŋ", "NG", "ɴ")
_UNRELEASED = "\u031a"
_RAREST_OPENING = 0.001


def openings_of(words: Iterable[Sequence[str]]) -> set[tuple[str, ...]]:
    """Return the phones, and the pairs of them, that begin more than a few stray words."""
    counts = Counter(start for phones in words for start in {(*phones[:1],), (*phones[:2],)})
    least = _RAREST_OPENING * counts.total() / 2
    return {start for start, count in counts.items() if count > least}


def onset_length(consonants: Sequence[str], openings: set[tuple[str, ...]] | None = None) -> int:
    """Return how many of the consonants between two vowels go with the second.

    The last does, and so does each before it that is much less sonorous than the one after it.

    Args:
        openings: How words begin, in a language whose syllables all begin as words do.
    """
    if not consonants or _UNRELEASED in consonants[-1]:
        return 0
    if len(consonants) == 1 and consonants[0] in _MOSTLY_CODAS:
        return int((consonants[0],) in (openings or ()))
    sonority = [_SONORITY.get(x.manner, 0) if x else 1 for x in map(features, consonants)]
    length = 1
    while length < len(consonants) and sonority[-length] - sonority[-length - 1] >= 2:
        first, second = consonants[-length - 1], consonants[-length]
        doubtful = openings is not None and (sonority[-length - 1] > 0 or first == "ʔ")
        if _UNRELEASED in first or (doubtful and (first, second) not in (openings or ())):
            break
        length += 1
    return length
