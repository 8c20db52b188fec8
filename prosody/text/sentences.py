"""Long text cut into pieces that a model takes one at a time."""

from __future__ import annotations

from collections.abc import Sequence

from prosody.errors import ProsodyError
from prosody.text.punctuation import CLAUSE_ENDS, SENTENCE_ENDS
from prosody.utterance import Syllable


def split_sentences(syllables: Sequence[Syllable], longest: int = 120) -> list[slice]:
    """Return slices that cover the syllables in order, none longer than `longest`.

    Every sentence end is a cut. A longer sentence is cut at the last clause end that fits,
    or else at lesser punctuation, or else at a word end.
    """
    if longest < 1:
        raise ProsodyError(f"A sentence cannot be cut to {longest} syllables. Ask for 1 or more.")
    pieces, start = [], 0
    for end, syllable in enumerate(syllables, 1):
        if end - start > longest:
            fitting = range(end - 1, start, -1)
            cut = max(fitting, key=lambda at: _firmness(syllables[at - 1], syllables[at]))
            pieces.append(slice(start, cut))
            start = cut
        if end == len(syllables) or syllable.punctuation in SENTENCE_ENDS:
            pieces.append(slice(start, end))
            start = end
    return pieces


def _firmness(before: Syllable, after: Syllable) -> int:
    if before.punctuation in CLAUSE_ENDS or (before.break_level or 0) >= 3:
        return 3
    if before.punctuation == "、" or before.break_level == 2:
        return 2
    return int(before.word_index != after.word_index)
