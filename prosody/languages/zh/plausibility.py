"""How much a string looks like Mandarin text, which tells a right decoding from a wrong one."""

from __future__ import annotations

import math
import re
from collections import Counter
from functools import cache

_MARKS = "，。、；：？！“”‘’（）《》「」『』…—·\u3000"
_TONED_VOWELS = "āáǎàēéěèīíǐìōóǒòūúǔùüǖǘǚǜ"
_MISREAD = re.compile("[\x80-\xb6\xb8-\xff]{4}|锟斤拷")
_USUAL_ASCII = 3.5
_USUAL_MARK = 5.0
_OTHER_SYMBOL = 9.0
_RARE_CHARACTER = 14.0
_NEVER_WRITTEN = 20.0
_GARBLED = 12.0


def surprise(text: str) -> float:
    """Return roughly -ln P(text), in nats, taking its characters as independent."""
    return sum(map(_surprise, text))


def is_garbled(text: str) -> bool:
    """Whether the characters beyond ASCII are too rare to have been meant."""
    beyond_ascii = "".join(c for c in text if not (" " <= c <= "~" or c in "\t\r\n"))
    return surprise(beyond_ascii) > _GARBLED * len(beyond_ascii)


def is_mojibake(text: str) -> bool:
    """Whether the text was once opened in a wrong encoding, and saved as it then looked."""
    if _MISREAD.search(text):
        return True
    try:
        meant = text.encode("gb18030").decode("utf-8")
    except UnicodeError:
        return False
    return sum("\u4e00" <= character <= "\u9fff" for character in meant) >= 2


@cache
def _surprise(character: str) -> float:
    if character in " \t\r\n" or (character.isascii() and character.isalnum()):
        return _USUAL_ASCII
    if character in _MARKS or character in _TONED_VOWELS or character in ",.?!|":
        return _USUAL_MARK
    if " " < character <= "~" or "！" <= character <= "～":
        return _OTHER_SYMBOL
    if "\u4e00" <= character <= "\u9fff":
        return min(_by_character().get(character, _RARE_CHARACTER), _RARE_CHARACTER)
    return _NEVER_WRITTEN


@cache
def _by_character() -> dict[str, float]:
    """Estimate each character's frequency from the number of dictionary phrases that it is in."""
    from opencc import OpenCC
    from pypinyin.phrases_dict import phrases_dict

    counts = Counter("".join(phrases_dict))
    total = counts.total()
    every = [chr(code) for code in range(0x4E00, 0xA000)]
    simplified = OpenCC("t2s").convert("\n".join(every)).split("\n")
    table = {}
    for character, simple in zip(every, simplified, strict=True):
        count = counts[simple] + (5 if _is_everyday(simple) else 0)
        if count:
            table[character] = math.log(total / count) + (character != simple)
    # A dictionary has few phrases with the words that running text has most of.
    return table | dict.fromkeys("的了是在我你他她们們这這那吗嗎呢吧啊也很都和就么麼个個", 5.5)


def _is_everyday(character: str) -> bool:
    """Whether it is among the 3,755 characters of GB 2312's first level."""
    return b"\xb0" <= character.encode("gb2312", errors="ignore") < b"\xd8"
