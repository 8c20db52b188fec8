"""Choosing a language: by its code, from a stored file, or from a text."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cache
from typing import Any

from prosody.errors import ProsodyError
from prosody.languages.base import Language
from prosody.plugins import Plugins
from prosody.text import Reading
from prosody.text.markup import parse

LANGUAGES = Plugins(
    "language",
    {
        "zh": "prosody.languages.zh.language:Mandarin",
        "en": "prosody.languages.en.language:English",
    },
)
DEFAULT = "zh"


@cache
def _plain(code: str) -> Language:
    language: Language = LANGUAGES.load(code)(code)
    return language


def get(
    language: str | Language | None = None, lexicon: str | os.PathLike[str] | None = None
) -> Language:
    """Return the language of a code, Mandarin for None, with the pronunciations of a file."""
    if lexicon is not None:
        raise ProsodyError(f"{lexicon} cannot be used: no language takes a lexicon.")
    return language if isinstance(language, Language) else _plain(language or DEFAULT)


def restore(description: Mapping[str, Any], source: object) -> Language:
    """Return the language that the file `source` stored with `Language.describe`."""
    try:
        language: Language = LANGUAGES.load(description["code"]).restore(description)
    except ProsodyError as error:
        raise ProsodyError(f"{source} needs a language that is not installed. {error}") from error
    return language


def detect(text: str) -> Language:
    """Return the language of ours that a text is most surely in. A tie goes to Mandarin."""
    plain = " ".join(span.text for span in parse(text))
    return max(map(_plain, LANGUAGES.built_in), key=lambda language: language.claim(plain))


def read(
    text: str,
    pinyin: str | None = None,
    *,
    merge_erhua: bool = True,
    language: str | Language | None = None,
) -> Reading:
    """Return the syllables of plain text or SSML.

    Args:
        text: May hold break marks `#1` to `#4`, and readings such as `行[hang2]`.
        pinyin: A corpus's own reading of the whole text, with the tones as spoken.
        merge_erhua: If false, the 儿 of 哪儿 stays a syllable, in the neutral tone.
        language: By default it is told from the text.

    Raises:
        ProsodyError: Nothing can be read, the text is too long, its markup is wrong, or
            `pinyin` has another number of syllables.
    """
    chosen = get(language) if language or pinyin else detect(text)
    if not merge_erhua and chosen.code == "zh":
        chosen = LANGUAGES.load("zh")("zh", chosen.lexicon, merge_erhua=False)
    return chosen.read(text, pinyin)
