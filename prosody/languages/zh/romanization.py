"""Chinese text as pinyin, for a reader who has no font for it."""

import re

from prosody.languages.zh.characters import HAN

_PUNCTUATION = str.maketrans("，、；：。？！（）《》「」", ',,;:.?!()""""')


def romanize(text: str) -> str:
    """Return a text with each character as its usual reading, and with ASCII punctuation."""
    text = text.translate(_PUNCTUATION)
    if not re.search(f"[{HAN}]", text):
        return text
    from pypinyin import Style, lazy_pinyin

    return " ".join(lazy_pinyin(text, style=Style.TONE))
