"""Words in Latin letters: pinyin where they are pinyin, and otherwise spelled out."""

from __future__ import annotations

import re

from prosody.errors import ProsodyError
from prosody.languages.zh.characters import HAN
from prosody.languages.zh.spelling import Sound, parse_word

LETTER = "A-Za-zÀ-ÖØ-öø-ɏɑɡḿ\u0300-\u036f"
WORD = rf"[{LETTER}](?:[{LETTER}0-9]|(?<=[nlNL][uU]):|['’](?=[{LETTER}]))*"

_LETTER_NAMES = dict(
    zip(
        "abcdefghijklmnopqrstuvwxyz",
        "ei1 bi4 xi1 di4 yi4 ai2fu5 ji4 ei2chi5 ai4 zhei4 kei4 ai2lou5 ai2mu5 en1 ou1 pi4 kiu4 "
        "a4er5 ai2si5 ti4 you1 wei1 da2bu5liu5 ai2ke5si5 wai4 zei4".split(),
        strict=True,
    )
)
# Valid pinyin that among characters is a name or a unit: A4, O2O, m2.
_CODE = re.compile(r"[A-Z]\d[A-Z]?|[mn]\d")
_TONE = re.compile("[^A-Za-z :'’]")


def pinyin_words(text: str) -> tuple[set[str], bool]:
    """Return the words of a text that are pinyin, and whether none of them has a tone.

    A word with a tone is pinyin. One without is pinyin only beside those, or in a text that
    holds nothing else, because `he`, `AI` and `China` are valid pinyin too.
    """
    words = set(re.findall(WORD, text))
    if not words:
        return words, False
    valid = {word for word in words if parse_word(word)}
    toned = {word for word in valid if _TONE.search(word) and not _CODE.fullmatch(word)}
    if not re.search(f"[{HAN}]", text):
        has_numbers = re.search(rf"(?<![{LETTER}#:])\d", text)
        if valid == words and (toned or not (has_numbers or text.isupper())):
            return valid, not any(map(_TONE.search, valid))
        mistyped = sorted(word for word in words - valid if re.fullmatch(r"[a-z]{3,7}\d", word))
        if len(toned) > len(mistyped) > 0:
            raise ProsodyError(f"{mistyped[0]!r} is not pinyin. Mend its spelling or its tone.")
    return toned | {word for word in valid if toned and word.islower()}, False


def is_reading(bracketed: str) -> bool:
    """Whether what stands in square brackets is meant as pinyin, unlike [a], [note] or [MP3]."""
    if _TONE.search(bracketed):
        pinyin = all(map(parse_word, bracketed.split())) and not _CODE.fullmatch(bracketed)
        return pinyin or bracketed.islower()
    return bracketed.islower() and len(bracketed) > 1 and len(parse_word(bracketed)) == 1


def spell_out(word: str) -> list[Sound]:
    """Return the names of a word's ASCII letters as a Mandarin speaker says them."""
    return parse_word("".join(_LETTER_NAMES.get(letter, "") for letter in word.lower()))
