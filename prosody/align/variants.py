"""Choosing by ear among a word's pronunciations."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from prosody.align.boundaries import edges_of, syllable_spans
from prosody.align.states import Chain, StateSet, spell
from prosody.align.viterbi import best_path
from prosody.units import FloatArray, IntArray
from prosody.utterance import Syllable

_VARIANT_COST = 3.0


def decode(
    scores: FloatArray, syllables: Sequence[Syllable], known: StateSet
) -> tuple[Sequence[Syllable], Chain, IntArray | None]:
    """Return the syllables as they are said, their chain, and the best path through it.

    The usual pronunciations are aligned first. Each word's others are then tried in its place,
    between the syllables on either side of it.
    """
    chain = spell(syllables, known)
    path = best_path(scores, chain)
    words = [list(word) for _, word in groupby(syllables, lambda each: each.word_index)]
    variants = [known.language.variants(word) for word in words]
    if path is None or not any(variants):
        return syllables, chain, path
    frames = edges_of(path, chain)[syllable_spans(chain)]
    said: list[Syllable] = []
    stop = 0
    for word, others in zip(words, variants, strict=True):
        first, stop = stop, stop + len(word)
        chosen: Sequence[Syllable] = word
        if others:
            before, after = syllables[max(first - 1, 0) : first], syllables[stop : stop + 1]
            begin = frames[first - 1, 0] if before else 0
            heard = scores[begin : frames[stop, 2] if after else None]
            totals = [_total(heard, spell([*before, *x, *after], known)) for x in (word, *others)]
            totals[0] += _VARIANT_COST
            chosen = (word, *others)[int(np.argmax(totals))]
        said += chosen
    if said != list(syllables):
        other_chain = spell(said, known)
        if (other_path := best_path(scores, other_chain)) is not None:
            return said, other_chain, other_path
    return syllables, chain, path


def _total(scores: FloatArray, chain: Chain) -> float:
    path = best_path(scores, chain)
    if path is None:
        return -np.inf
    emitted = scores[np.arange(len(path)), chain.states[path]].sum()
    return float(emitted - chain.entry_costs[np.unique(path)].sum())
