"""Drafts to clauses of words, each with its part of speech."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

from prosody.languages.zh.draft import Clause, Draft, Word
from prosody.languages.zh.inventory import PARTS_OF_SPEECH

_LONGEST_GIVEN_WORD = 4
_LONGEST_WORD = 16
_LONGEST_STRETCH = 1000
_TAGS = {"nrt": "nr", "nrfg": "nr", "l": "i", "z": "a", "zg": "x", "o": "e", "k": "n", "eng": "x"}


def find_clauses(drafts: list[Draft]) -> list[Clause]:
    """Cut at punctuation and into words. Spaces, break marks and pauses always end a word."""
    gaps = [
        after.spaced
        for before, after in pairwise(drafts)
        if before.character and after.character and not before.punctuation
    ]
    if all(gaps):
        for draft in drafts:
            draft.spaced = False
    # A few spaces set off phrases, whereas one in every few characters sets off words.
    words_given = not all(gaps) and sum(gaps) * 4 >= len(gaps)

    clauses = []
    words: list[Word] = []
    for stretch in _stretches(drafts):
        words += _segment(stretch, words_given)
        if stretch[-1].punctuation or stretch[-1] is drafts[-1]:
            members = [draft for word in words for draft in word.drafts]
            text = "".join([draft.character or "_" for draft in members])
            word_at = [index for index, word in enumerate(words) for _ in word.drafts]
            clauses.append(Clause(text, members, words, word_at))
            words = []
    return clauses


def is_word(text: str) -> bool:
    """Whether the segmenter's dictionary has this word."""
    return _segmenter().has_word(text)


def word_edges(text: str) -> set[int]:
    """Return the positions at which the segmenter starts or ends a word."""
    return {0, *accumulate(map(len, _segmenter().cut(text)))}


def is_proper_noun(text: str, place: int) -> bool:
    """Whether the first word of a text, or with `place` -1 the last, is a name."""
    return bool(text) and _coarse(_segmenter().tag(text)[place][1]) in ("nr", "ns", "nt", "nz")


def _stretches(drafts: list[Draft]) -> Iterator[list[Draft]]:
    """Yield the runs of drafts that no word crosses."""
    start = 0
    for end, (before, after) in enumerate(pairwise(drafts), 1):
        if not after.merges and (
            before.punctuation
            or after.spaced
            or after.label
            or after.given_word != before.given_word
            or before.break_level
            or before.mark.pause_seconds
            or (after.character and (not before.character or end - start >= _LONGEST_STRETCH))
        ):
            yield drafts[start:end]
            start = end
    yield drafts[start:]


def _segment(drafts: list[Draft], words_given: bool) -> list[Word]:
    if drafts[0].label:
        return [Word(drafts[0].label, "nz" if drafts[0].rime else "", drafts)]
    text = "".join([draft.character for draft in drafts])
    tagged = _segmenter().tag(text)
    if drafts[0].given_word or (words_given and len(text) <= _LONGEST_GIVEN_WORD):
        tagged = [(text, max(reversed(tagged), key=lambda pair: len(pair[0]))[1])]
    words = []
    start = token_end = 0
    for token, tag in tagged:
        token_end += len(token)
        while start < token_end:
            end = min(token_end, start + _LONGEST_WORD)
            end += end < len(drafts) and drafts[end].merges
            words.append(Word(text[start:end], _coarse(tag), drafts[start:end]))
            start = end
    return words


@cache
def _coarse(tag: str) -> str:
    tag = _TAGS.get(tag, tag)
    return next((each for each in (tag, tag[:1]) if each and each in PARTS_OF_SPEECH), "x")


@cache
def _segmenter() -> Any:
    import rjieba

    return rjieba
