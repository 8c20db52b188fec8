"""Pairing a grid's words and phones with those of a text, in any language."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import accumulate, groupby, pairwise

import numpy as np

from prosody.align.boundaries import shares_of
from prosody.corpus.textgrid.words import UNKNOWN_WORD, phones_in, spoken_phones, tier_pairs
from prosody.languages.base import Language
from prosody.languages.phones import to_arpabet
from prosody.tiers import DisagreementError, Interval, Tier, TierTiming
from prosody.units import FloatArray
from prosody.utterance import Syllable

_Word = Sequence[Syllable]
_MOST_WORDS_DIFFERING = 1 / 3
_MOST_PHONES_DIFFERING = 0.45


def time_by_words(
    tiers: Sequence[Tier], syllables: Sequence[Syllable], language: Language
) -> TierTiming:
    """Time the syllables by a tier of words, one of phones, or both.

    Raises:
        DisagreementError: No tier is of this text.
    """
    words = [list(word) for _, word in groupby(syllables, lambda each: each.word_index)]
    disagreements = []
    for word_tier, phone_tier in tier_pairs(tiers):
        try:
            return _time(words, word_tier, phone_tier, language)
        except DisagreementError as disagreement:
            disagreements.append(disagreement)
    raise disagreements[0] if disagreements else DisagreementError("no tier of words or phones")


def _time(
    words: Sequence[_Word], word_tier: Tier | None, phone_tier: Tier | None, language: Language
) -> TierTiming:
    phones = spoken_phones(phone_tier)
    if word_tier:
        groups = list(_groups(words, word_tier.spoken))
    else:
        _check_phones(words, phones)
        groups = [(words, phones[0].start, phones[-1].end)]
    timed: list[Syllable] = []
    given: list[bool] = []
    by_phones = False
    for members, start, end in groups:
        if end <= start:
            raise DisagreementError(f"no length at {start:g} s", repr(members[0][0].word))
        parts = _parts(members, phones_in(phones, start, end))
        for part, own in parts or [([each for word in members for each in word], [])]:
            labels = [each.label for each in own]
            said = part if labels == _labels(part) else own and language.pronounced(part, labels)
            if said:
                timed += _by_phones(said, own)
                given += [True] * len(said)
                by_phones = True
            else:
                timed += _evenly(part, *((own[0].start, own[-1].end) if own else (start, end)))
                given += [True] + [False] * (len(part) - 1)
    # Only `shares` can tell a syllable that was timed by its phones from one that was not.
    if by_phones and all(each.rime or began for each, began in zip(timed, given, strict=True)):
        return TierTiming(tuple(timed), "phones", tuple(given))
    return TierTiming(tuple(timed), "syllables" if all(given) else "words", tuple(given))


def _groups(
    words: Sequence[_Word], intervals: Sequence[Interval]
) -> Iterator[tuple[Sequence[_Word], float, float]]:
    """Yield the shortest runs of the text's words that are also runs of the grid's, with times.

    The two may part words otherwise, at a hyphen or a clitic, and a grid may hold a number in
    digits or a word that its aligner did not know.
    """
    written = [word[0].word or "".join(each.label for each in word) for word in words]
    ours, theirs = list(map(_letters, written)), [_letters(each.label) for each in intervals]
    differing = []
    for own, other in _runs(ours, theirs):
        labels, said = " ".join(x.label for x in intervals[other]), " ".join(written[own])
        seconds = intervals[min(other.start, len(intervals) - 1)].start
        found = f"{labels[:40]!r}" if labels else "no word"
        pair = f"{found} at {seconds:g} s", repr(said[:40]) if said else "no word there"
        if not said and UNKNOWN_WORD.fullmatch(labels):  # A noise, such as [laughter].
            continue
        if not said or not labels:
            raise DisagreementError(*pair)
        unspelled = UNKNOWN_WORD.search(labels) or re.search(r"\b\d", labels)
        if "".join(ours[own]) != "".join(theirs[other]) and not unspelled:
            differing += [pair] * len(words[own])
        if len(differing) > _MOST_WORDS_DIFFERING * len(words):
            raise DisagreementError(*differing[0])
        yield words[own], intervals[other][0].start, intervals[other][-1].end


def _runs(ours: Sequence[str], theirs: Sequence[str]) -> Iterator[tuple[slice, slice]]:
    """Cut two lists of words wherever a word ends in both, at a letter that they share."""
    cuts = {(0, 0)}
    for kind, first, stop, other, other_stop in _matcher(ours, theirs).get_opcodes():
        cuts.add((stop, other_stop))
        if kind == "equal":
            cuts.update(zip(range(first, stop), range(other, other_stop), strict=True))
            continue
        sides = ours[first:stop], theirs[other:other_stop]
        # Where each word but the last ends, in letters, and the number of the next.
        our_ends, their_ends = (
            {end: number for number, end in enumerate(accumulate(map(len, side[:-1])), start + 1)}
            for side, start in zip(sides, (first, other), strict=True)
        )
        inner = [(first, other)]
        for a, b, size in _matcher(*map("".join, sides)).get_matching_blocks():
            for step in range(size + 1):
                cut = our_ends.get(a + step, 0), their_ends.get(b + step, 0)
                if cut[0] > inner[-1][0] and cut[1] > inner[-1][1]:
                    inner.append(cut)
        cuts.update(inner)
    for (first, other), (stop, other_stop) in pairwise(sorted(cuts)):
        yield slice(first, stop), slice(other, other_stop)


def _parts(
    words: Sequence[_Word], phones: Sequence[Interval]
) -> list[tuple[_Word, Sequence[Interval]]]:
    """Share phones out among words. Return nothing if a word would get none."""
    cuts = [0, len(phones)]
    if len(words) > 1 and phones:
        labels = list(map(_labels, words))
        places = _places([label for word in labels for label in word], phones)
        cuts = [round(places[count]) for count in accumulate(map(len, labels), initial=0)]
    if len(set(cuts)) <= len(words):
        return []
    return [(word, phones[a:b]) for word, (a, b) in zip(words, pairwise(cuts), strict=True)]


def _check_phones(words: Sequence[_Word], phones: Sequence[Interval]) -> None:
    ours = [_sound(label) for word in words for label in _labels(word)]
    theirs = [_sound(each.label) for each in phones]
    if 1 - _matcher(ours, theirs).ratio() > _MOST_PHONES_DIFFERING:
        found = " ".join(each.label for each in phones[:8])
        said = " ".join([label for word in words for label in _labels(word)][:8])
        raise DisagreementError(f"other phones, from {found!r} on,", repr(said))


def _places(labels: Sequence[str], phones: Sequence[Interval]) -> FloatArray:
    """Return where each label starts and the last ends, counted in the grid's phones."""
    ours, theirs = list(map(_sound, labels)), [_sound(each.label) for each in phones]
    anchors: dict[int, int] = {}
    for first, other, size in _matcher(ours, theirs).get_matching_blocks():
        anchors |= {first + step: other + step for step in range(size + 1)}
    anchors |= {0: 0, len(ours): len(theirs)}
    known = sorted(anchors)
    return np.interp(range(len(ours) + 1), known, [anchors[place] for place in known])


def _by_phones(word: _Word, phones: Sequence[Interval]) -> list[Syllable]:
    edges = [*(each.start for each in phones), phones[-1].end]
    if len(labels := _labels(word)) != len(phones):
        edges = np.interp(_places(labels, phones), range(len(edges)), edges).tolist()
    return _timed(word, edges, with_shares=True)


def _evenly(syllables: _Word, start: float, end: float) -> list[Syllable]:
    edges = np.linspace(start, end, len(_labels(syllables)) + 1).tolist()
    return _timed(syllables, edges, with_shares=False)


def _timed(syllables: _Word, edges: Sequence[float], with_shares: bool) -> list[Syllable]:
    """Time syllables by the edges of their phones."""
    timed, first = [], 0
    for syllable in syllables:
        count = len(syllable.phones)
        own, onset = edges[first : first + count + 1], count - (len(syllable.rime) or 1)
        shares = shares_of(np.diff(own).tolist(), onset) if with_shares and syllable.rime else ()
        timed.append(syllable.timed(own[0], own[onset], own[-1], shares))
        first += count
    return timed


def _labels(syllables: _Word) -> list[str]:
    return [phone.label for syllable in syllables for phone in syllable.phones]


def _letters(word: str) -> str:
    plain = unicodedata.normalize("NFKD", word).casefold()
    return "".join(filter(str.isalnum, plain)) or word


def _sound(label: str) -> str:
    """Return one name for the ways in which phone sets write a sound."""
    written = label.upper() if len(label) > 1 and label.isascii() else label
    return (to_arpabet(written) or label).rstrip("012")


def _matcher(ours: Sequence[str], theirs: Sequence[str]) -> SequenceMatcher[str]:
    return SequenceMatcher(None, ours, theirs, autojunk=False)
