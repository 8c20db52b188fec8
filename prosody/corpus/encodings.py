"""How much a string looks like written language, which tells a right decoding from a wrong one.

Surprise is roughly -ln P(text), in nats. A built-in language is the best judge of its own script.
"""

from __future__ import annotations

import re
from contextlib import suppress

from prosody import languages
from prosody.text.code_pages import (
    BEYOND_ASCII,
    CODE_PAGES,
    ascii_surprise,
    glued_surprise,
    page_surprise,
    unicode_surprise,
)

_GARBLED, _GARBLED_IN_TWO_BYTES = 9.0, 12.0
_MISREAD = re.compile("[\x80-\xb6\xb8-\xff]{4}")


def surprise(text: str, codec: str) -> float:
    """Return the surprise of a text that was decoded with a codec."""
    if text.isascii():
        return ascii_surprise(text)
    if codec in CODE_PAGES:
        return page_surprise(text, codec)
    own = _by_language(text) + glued_surprise(text)
    if not codec.startswith("utf"):
        return own
    return min(own, unicode_surprise(text))


def is_garbled(text: str, codec: str) -> bool:
    """Whether the characters beyond ASCII are too rare to have been meant."""
    if codec not in CODE_PAGES and not _is_unlike_our_languages(text):
        return False
    beyond = len(BEYOND_ASCII.findall(text))
    rest = ascii_surprise(text)
    is_wide = codec in CODE_PAGES and not CODE_PAGES[codec][1]
    is_alphabetic = codec in CODE_PAGES or codec.startswith("utf")
    return not is_alphabetic or surprise(text, codec) - rest > (_GARBLED + is_wide) * beyond


def is_mojibake(text: str) -> bool:
    """Whether the text was once opened in a wrong encoding, and saved as it then looked."""
    if text.isascii():
        return False
    for codec in ("cp1252", "cp1251", "gb18030"):
        with suppress(UnicodeError):
            data = text.encode(codec)
            if "\ufffd".encode() * 2 in data:
                return True
            meant = data.decode()
            is_long = len(BEYOND_ASCII.findall(meant)) > 1 and max(meant) >= "\u0800"
            if is_long or (is_garbled(text, codec) and not is_garbled(meant, "utf-8")):
                return True
    return bool(_MISREAD.search(text)) and is_garbled(text, "cp1252")


def _by_language(text: str) -> float:
    """Return the surprise of the built-in language that knows the text's script best."""
    return min(languages.get(code).surprise(text) for code in languages.LANGUAGES.built_in)


def _is_unlike_our_languages(text: str) -> bool:
    beyond = "".join(BEYOND_ASCII.findall(text))
    return _by_language(beyond) > _GARBLED_IN_TWO_BYTES * len(beyond)
