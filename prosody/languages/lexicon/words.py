"""Finding the words of a text in a lexicon."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from functools import cached_property
from itertools import groupby, islice

_UNSPACED_SCRIPTS = ("THAI", "LAO", "KHMER", "MYANMAR", "TIBETAN")
_EDGES = '",;:!?«»“”„‚()…·।॥۔։።။،؛؟。，、；：！？'
# Arabic's vowel marks and tatweel, Hebrew's points, joiners, and Armenian's intonation marks.
_OPTIONAL = re.compile("[\u064b-\u0652\u0670\u0640\u0591-\u05c7\u200c\u200d՛՜՞]")
_TWINS = str.maketrans("ٱیکёşţ", "ايكеșț")


def unpunctuated(word: str) -> str:
    """Return an entry's word without the quotes or the comma that a careless list left on it."""
    return word.strip(_EDGES) or word


def _skeleton(word: str) -> str:
    """Return a word without what its writer was free to leave out."""
    return _OPTIONAL.sub("", _folded(word).strip(_EDGES + ".")).translate(_TWINS)


def _folded(word: str) -> str:
    """Return a word without case, stress accents on Cyrillic, or the dot that İ leaves."""
    return re.sub("[\u0300\u0301\u0307]", "", unicodedata.normalize("NFKC", word).casefold())


def _is_unspaced(character: str) -> bool:
    wide = unicodedata.east_asian_width(character) == "W"
    return wide or unicodedata.name(character, "").startswith(_UNSPACED_SCRIPTS)


class WordIndex:
    """The words of a lexicon, to be found in any case and with or without optional marks."""

    def __init__(self, words: Mapping[str, Sequence[str]]) -> None:
        self._words = words

    @cached_property
    def _by_folded(self) -> dict[str, str]:
        return {_folded(word): word for word in reversed(list(self._words))}

    @cached_property
    def _by_skeleton(self) -> dict[str, list[str]]:
        words = defaultdict(list)
        for word in self._words:
            words[_skeleton(word)].append(word)
        return words

    @cached_property
    def _longest(self) -> int:
        return max(map(len, self._words), default=1)

    @cached_property
    def is_greek(self) -> bool:
        """Whether most words are in Greek letters."""
        sample = list(islice(self._words, 0, None, len(self._words) // 200 + 1))
        return 2 * sum(bool(re.search("[α-ω]", word.lower())) for word in sample) > len(sample)

    def listed(self, word: str) -> str | None:
        """Return the entry that is spelled as a word is, in its own case if there is one."""
        dotless = word.replace("I", "ı").replace("İ", "i").lower()
        for form in (word, dotless, word.lower()):
            if form in self._words:
                return form
        return self._by_folded.get(_folded(word))

    def find(self, word: str) -> str | None:
        """Return the entry for a word: if none is spelled so, the one whose marks are likest."""
        if (entry := self.listed(word)) is not None or not _skeleton(word):
            return entry
        alike = self._by_skeleton.get(_skeleton(word), ())
        return max(alike, key=lambda x: SequenceMatcher(None, word, x).ratio(), default=None)

    def abbreviates(self, word: str, following: str) -> bool:
        """Whether the full stop after a word is an entry's own, and ends no sentence.

        A lexicon that was made from raw text also lists ordinary words with their full stop.
        """
        if not word or (entry := self.listed(word + ".")) is None:
            return False
        if "." in word or len(word) == 1 or re.match(r"\s*[,;\d]", following):
            return True
        said, bare = self._words[entry][0], self.listed(word)
        return (
            following.lstrip()[:1].islower()
            or (bare is not None and said not in self._words[bare])
            or (word.lower() != word.upper() and len(said.split()) > len(word) + 1)
            or (bare is None and len(said.split()) > 1.5 * len(word))
        )

    def entries(self, word: str) -> list[str]:
        """Return the entries that make up a word, such as `l'` and `eau`, or none."""
        if (whole := self.find(word)) is not None:
            return [whole]
        head, apostrophe, tail = re.sub("(?<=^[a-z])-(?=[aeiou][a-z])", "'", word).partition("'")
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
                if self.listed(text[start:end]) is not None:
                    options.append((best[start][0], best[start][1] + 1, start))
            best.append(min(options))
        pieces, end = [], len(text)
        while end:
            pieces.append(text[best[end][2] : end])
            end = best[end][2]
        runs = groupby(reversed(pieces), lambda piece: self.listed(piece) is not None)
        return [word for known, run in runs for word in (run if known else ["".join(run)])]
