"""Readings of characters and words: pypinyin's dictionaries, corrected by the lists in data/."""

from __future__ import annotations

import importlib.util
import json
import re
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path

from prosody.errors import ProsodyError
from prosody.languages.zh.spelling import NEUTRAL, Sound, parse_word, sound_of

_LONGEST_ENTRY = 6
# The dictionary writes these two with their sandhi, which is worked out from the context instead.
_CITATION_FORMS = {"一": "yi1", "不": "bu4"}


def data_lines(name: str) -> Iterator[list[str]]:
    """Yield the fields of each line of a file in data/, without comments."""
    for line in (Path(__file__).parent / "data" / name).read_text("utf-8").splitlines():
        if line and not line.startswith("#"):
            yield line.split()


@cache
def character_sound(character: str) -> Sound | None:
    """Return the commonest reading of a character, or None if it has none."""
    readings = _own_words().get(character) or _characters().get(str(ord(character)), "")
    try:
        return sound_of(readings.partition(",")[0])
    except ProsodyError:
        return None


@cache
def character_sounds(character: str) -> tuple[Sound, ...]:
    """Return every reading of a character, the commonest first."""
    listed = _characters().get(str(ord(character)), "").split(",")
    sounds = [character_sound(character), *(x[0] for x in map(parse_word, listed) if len(x) == 1)]
    return tuple(dict.fromkeys(filter(None, sounds)))


def is_listed(word: str) -> bool:
    """Whether the word has its own entry."""
    return word in _own_words() or word in _phrases() or word in _neutral_words()


@lru_cache(maxsize=65536)
def word_sounds(word: str) -> tuple[Sound | None, ...]:
    """Return a sound for each character that lies in a listed word within `word`, else None."""
    if len(word) < 2:
        return (None,) * len(word)
    if is_listed(word):
        return _entry(word)
    # Compounds have their head last, so the longest match from the right is the safer one.
    for length in range(min(len(word) - 1, _LONGEST_ENTRY), 1, -1):
        if is_listed(word[-length:]):
            return word_sounds(word[:-length]) + _entry(word[-length:])
    return (*word_sounds(word[:-1]), None)


def sound_across_words(text: str, index: int) -> Sound | None:
    """Return a character's sound in the longest listed word around it, wherever words were cut."""
    for length in (4, 3, 2):
        for start in range(max(index - length + 1, 0), min(index, len(text) - length) + 1):
            if is_listed(word := text[start : start + length]):
                return word_sounds(word)[index - start]
    return None


def _entry(word: str) -> tuple[Sound | None, ...]:
    sounds: list[Sound | None]
    if word in _own_words():
        sounds = list(parse_word(_own_words()[word]))
    elif word in _phrases():
        sounds = [
            sound_of(_CITATION_FORMS.get(character, readings[0]))
            for character, readings in zip(word, json.loads(_phrases()[word]), strict=True)
        ]
    else:
        sounds = [character_sound(character) for character in word]
    if word in _neutral_words() and sounds[-1]:
        sounds[-1] = sounds[-1]._replace(tone=NEUTRAL)
    return tuple(sounds)


def _pypinyin_file(name: str) -> str:
    # Importing pypinyin builds a prefix set and nested lists that take several times as long.
    package = importlib.util.find_spec("pypinyin")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'pypinyin'")
    return Path(package.origin).with_name(name).read_text("utf-8")


@cache
def _characters() -> dict[str, str]:
    return json.loads(_pypinyin_file("pinyin_dict.json"))


@cache
def _phrases() -> dict[str, str]:
    """Map each word to its readings, still as JSON: a text needs few of the 47,000."""
    return dict(re.findall(r'"([^"]+)":\s*(\[[^:]*\])', _pypinyin_file("phrases_dict.json")))


@cache
def _own_words() -> dict[str, str]:
    entries = (entry.partition("=") for line in data_lines("words.txt") for entry in line)
    return {word: pinyin for word, _, pinyin in entries}


@cache
def _neutral_words() -> frozenset[str]:
    return frozenset(word for line in data_lines("neutral.txt") for word in line)
