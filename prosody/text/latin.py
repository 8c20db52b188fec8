"""Words in Latin letters: pinyin where they are pinyin, and otherwise spelled out."""

from __future__ import annotations

import re

from prosody.text.characters import HAN
from prosody.text.spelling import Sound, parse_word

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
# Valid pinyin that among characters is a name or a unit: A4, O2, m2, CO2.
_CODE = re.compile(r"[A-Z]\d|[mn]\d")


def pinyin_words(text: str) -> tuple[set[str], bool]:
    """Return the words of a text that are pinyin, and whether none of them has a tone.

    A word with a tone is pinyin. One without is pinyin only beside those, or in a text that
    holds nothing else, because `he`, `AI` and `China` are valid pinyin too.
    """
    words = set(re.findall(WORD, text))
    if not words:
        return words, False
    valid = {word for word in words if parse_word(word)}
    all_pinyin = valid == words and not re.search(f"[{HAN}]", text)
    toned = {word for word in valid if re.search(r"[^A-Za-z:'’]", word)}
    toned -= {word for word in toned if _CODE.fullmatch(word)}
    if all_pinyin and (toned or not text.isupper()):
        return valid, not re.search(r"[^A-Za-z:'’]", "".join(valid))
    if not toned:
        return toned, False
    return toned | {word for word in valid if word.islower()}, False


def spell_out(word: str) -> list[Sound]:
    """Return the names of a word's ASCII letters as a Mandarin speaker says them."""
    return parse_word("".join(_LETTER_NAMES.get(letter, "") for letter in word.lower()))
