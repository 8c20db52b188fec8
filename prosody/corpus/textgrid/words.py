"""The words of a grid, and the phones that lie in each."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from prosody.corpus.textgrid.parsing import read_grid
from prosody.errors import ProsodyError
from prosody.tiers import Interval, Tier

UNKNOWN_WORD = re.compile(r"[\[<].*[\]>]")
"""What an aligner writes for a word that its dictionary lacks."""

_WORD_POSITION = re.compile(r"_[BEIS]$")  # Kaldi's marks
_UNSPACED = re.compile(r"(?<=[\u2e80-\u9fff\uff00-\uffef]) (?=[\u2e80-\u9fff\uff00-\uffef])")


class GridText(NamedTuple):
    """What a grid says: its text, and each word that it gives phones for."""

    text: str
    pronunciations: list[tuple[str, tuple[str, ...]]]


def read_words(path: Path, encoding: str | None = None) -> GridText:
    """Read the words of a TextGrid, for a recording with no transcript or to make a lexicon."""
    pairs = tier_pairs(read_grid(path, encoding).tiers)
    word_tier, phone_tier = next((pair for pair in pairs if pair[0]), (None, None))
    if word_tier is None:
        raise ProsodyError(f"{path} has no tier of words. Add one, or a transcript beside it.")
    words, phones = word_tier.spoken, spoken_phones(phone_tier)
    pronunciations = [
        (word.label, labels)
        for word in words
        if not UNKNOWN_WORD.fullmatch(word.label)
        and (labels := tuple(each.label for each in phones_in(phones, word.start, word.end)))
    ]
    return GridText(_UNSPACED.sub("", " ".join(word.label for word in words)), pronunciations)


def tier_pairs(tiers: Sequence[Tier]) -> Iterator[tuple[Tier | None, Tier | None]]:
    """Yield the tiers that may hold the words and their phones, the likeliest pair first."""
    filled = [tier for tier in tiers if tier.spoken]
    words, phones, unnamed = (
        [tier for tier in filled if tier.unit == unit] for unit in ("words", "phones", None)
    )
    for tier in words:
        speaker = tier.name.rpartition(" - ")[0]
        yield tier, next((x for x in phones if x.name.rpartition(" - ")[0] == speaker), None)
    if not words:
        finest = max(phones or unnamed, key=lambda tier: len(tier.spoken), default=None)
        for tier in unnamed:
            yield tier, None if tier is finest else finest
        for tier in phones or unnamed:
            yield None, tier


def spoken_phones(tier: Tier | None) -> list[Interval]:
    """Return a tier's phones, without silence and without marks of their place in a word."""
    phones = (
        x._replace(label=_WORD_POSITION.sub("", x.label)) for x in (tier.spoken if tier else ())
    )
    return Tier("", list(phones)).spoken


def phones_in(phones: Sequence[Interval], start: float, end: float) -> Sequence[Interval]:
    """Return the phones whose middles lie between two times."""
    first, stop = (bisect_left(phones, 2 * x, key=lambda p: p.start + p.end) for x in (start, end))
    return phones[first:stop]
