"""Finding the words of a text in a lexicon."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from itertools import groupby

_UNSPACED_SCRIPTS = ("THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN")


def _folded(word: str) -> str:
    """Return a word without case, stress accents on Cyrillic, or the dot that İ leaves."""
    return re.sub("[\u0300\u0301\u0307]", "", unicodedata.normalize("NFKC", word).casefold())


def _is_unspaced(character: str) -> bool:
    wide = unicodedata.east_asian_width(character) == "W"
    return wide or unicodedata.name(character, "").startswith(_UNSPACED_SCRIPTS)


class WordIndex:
    """The words of a lexicon, to be found in any case."""

    def __init__(self, words: Iterable[str]) -> None:
        self._words = dict.fromkeys(words)

    @cached_property
    def _by_folded(self) -> dict[str, str]:
        return {_folded(word): word for word in reversed(self._words)}

    @cached_property
    def _longest(self) -> int:
        return max(map(len, self._words), default=1)

    def find(self, word: str) -> str | None:
        """Return the entry for a word, in its own case if the lexicon has that."""
        dotless = word.replace("I", "ı").replace("İ", "i").lower()
        for form in (word, dotless, word.lower()):
            if form in self._words:
                return form
        return self._by_folded.get(_folded(word))

    def entries(self, word: str) -> list[str]:
        """Return the entries that make up a word, such as `l'` and `eau`, or none."""
        if (whole := self.find(word)) is not None:
            return [whole]
        head, apostrophe, tail = word.partition("'")
        if apostrophe and word.count("'") < 4:
            for first, rest in ((head + "'", tail), (head, "'" + tail), (head, tail)):
                if head and (entry := self.find(first)) and (others := self.entries(rest)):
                    return [entry, *others]
        return []

    def segment(self, text: str) -> list[str]:
        """Cut a stretch of a script without spaces into the fewest words, and the least else."""
        if not any(map(_is_unspaced, text)):
            return [text]
        best = [(0, 0, 0)]  # unknown characters, pieces, and the start of the last piece
        for end in range(1, len(text) + 1):
            options = [(best[-1][0] + 1, best[-1][1] + 1, end - 1)]
            for start in range(max(end - self._longest, 0), end):
                if self.find(text[start:end]) is not None:
                    options.append((best[start][0], best[start][1] + 1, start))
            best.append(min(options))
        pieces, end = [], len(text)
        while end:
            pieces.append(text[best[end][2] : end])
            end = best[end][2]
        runs = groupby(reversed(pieces), lambda piece: self.find(piece) is not None)
        return [word for known, run in runs for word in (run if known else ["".join(run)])]
