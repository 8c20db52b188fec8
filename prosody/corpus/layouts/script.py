"""Telling characters from pinyin, and both from names and numbers."""

from __future__ import annotations

import re
import unicodedata

from prosody.errors import ProsodyError
from prosody.languages.zh.spelling import parse_pinyin

CHARACTER = re.compile("[\u3007\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]")
_TONE = re.compile("[a-zA-Z:][0-6]|[\u0300\u0301\u0304\u030c]")


def pinyin_length(text: str) -> int:
    """Return the number of syllables if the text is all pinyin, with some tone, and else 0."""
    if CHARACTER.search(text) or not _TONE.search(unicodedata.normalize("NFKD", text)):
        return 0
    try:
        return len(parse_pinyin(text))
    except ProsodyError:
        return 0


def is_mandarin(text: str) -> bool:
    """Whether the text has characters or is pinyin."""
    return bool(CHARACTER.search(text) or pinyin_length(text))


def text_and_pinyin(transcript: str) -> tuple[str, str | None]:
    """Split a transcript whose second line is the pinyin of its first. Later lines are phones."""
    lines = [line for line in transcript.split("\n") if line.strip()]
    has_characters = [bool(CHARACTER.search(line)) for line in lines]
    if has_characters[:1] == [True] and not any(has_characters[1:]) and len(lines) > 1:
        spoken, written = pinyin_length(lines[1]), len(CHARACTER.findall(lines[0]))
        if is_about_as_long(spoken, written):
            return lines[0], lines[1]
    return transcript, None


def is_about_as_long(syllables: int, characters: int) -> bool:
    """Whether so much pinyin can be the reading of so many characters, given erhua and digits."""
    return syllables > 0 and abs(syllables - characters) <= max(syllables, characters) / 3
