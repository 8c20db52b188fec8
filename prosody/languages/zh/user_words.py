"""A user's lexicon: finding its words in a text."""

from __future__ import annotations

import re
from collections.abc import Iterator

from prosody.errors import ProsodyError
from prosody.languages.base import Pronunciations
from prosody.languages.zh.characters import HAN, simplify
from prosody.languages.zh.spelling import parse_pinyin
from prosody.languages.zh.words import is_word, word_edges

_ALPHANUMERIC_PAIR = re.compile(r"[a-z]{2}|\d\d")


class UserWords:
    """Each word's first pronunciation, whatever its case or the form of its characters."""

    def __init__(self, lexicon: Pronunciations) -> None:
        self._sounds = {_key(simplify(word)): ways[0] for word, ways in lexicon.items() if ways}
        self._lengths = sorted(set(map(len, self._sounds)) - {0}, reverse=True)
        for word, pinyin in self._sounds.items():
            if re.fullmatch(f"[{HAN}]+", word):
                _check(word, pinyin)

    def split(self, text: str) -> Iterator[tuple[str, str | None]]:
        """Yield simplified text in pieces, each listed word with its pronunciation.

        A word that the segmenter knows counts only where it finds it too, so that an entry for
        行长 leaves 银行长期 alone. Any other, such as a name, counts wherever it stands.
        """
        start = position = 0
        key, edges = (_key(text), word_edges(text)) if self._sounds else ("", set())
        while position < len(key):
            for end in (position + n for n in self._lengths if position + n <= len(key)):
                word = key[position:end]
                if word in self._sounds and _stands_alone(key, position, end, edges):
                    yield text[start:position], None
                    yield text[position:end], self._sounds[word]
                    start, position = end, end - 1
                    break
            position += 1
        yield text[start:], None


def _key(text: str) -> str:
    return re.sub("[A-Z]+", lambda capitals: capitals[0].lower(), text)


def _stands_alone(text: str, start: int, end: int, edges: set[int]) -> bool:
    if any(edge and _ALPHANUMERIC_PAIR.match(text, edge - 1) for edge in (start, end)):
        return False
    word = text[start:end]
    return word.isascii() or {start, end} <= edges or (len(word) > 1 and not is_word(word))


def _check(word: str, pinyin: str) -> None:
    try:
        sounds = parse_pinyin(pinyin)
    except ProsodyError as error:
        raise ProsodyError(f"For {word[:20]!r}, {error}") from error
    if not len(sounds) <= len(word) <= len(sounds) + sum(sound.erhua for sound in sounds):
        raise ProsodyError(f"{word[:20]!r} has {len(word)} characters but {len(sounds)} syllables.")
