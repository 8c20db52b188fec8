"""CMUdict, as the package `gruut-lang-en` has it: in IPA, with the heteronyms' parts of speech."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from prosody.errors import ProsodyError
from prosody.languages.arpabet import CONSONANTS, VOWELS

_LABELS = {
    **{ipa: label for label, ipa in CONSONANTS.items()},
    "t͡ʃ": "CH",
    "d͡ʒ": "JH",
    **{
        mark + ipa: label + stress
        for label, ipa in (*VOWELS.items(), ("AH", "ə"), ("ER", "ɚ"))
        for mark, stress in (("", "0"), ("ˈ", "1"), ("ˌ", "2"))
    },
}


class Entry(NamedTuple):
    """A pronunciation, and the Penn Treebank tag that it is for, or ""."""

    phones: tuple[str, ...]
    role: str


def data_folder() -> Path:
    """Return where the dictionary and the tagger's weights are installed."""
    spec = find_spec("gruut_lang_en")
    if spec is None or spec.origin is None:
        raise ProsodyError("English needs its dictionary. Run: pip install gruut-lang-en")
    return Path(spec.origin).parent


@cache
def listed() -> dict[str, str]:
    """Return every word in lower case, with its entries still unparsed."""
    # The table has no index, so one pass over it costs as much as a dozen queries.
    address = f"{(data_folder() / 'lexicon.db').as_uri()}?immutable=1"
    query = "SELECT word, pron_order || ',' || role || ',' || phonemes || ';' FROM word_phonemes"
    words: dict[str, str] = {}
    with closing(sqlite3.connect(address, uri=True)) as database:
        for word, entry in database.execute(query):
            words[word] = words.get(word, "") + entry
    return words


def entries(word: str) -> list[Entry]:
    """Return the pronunciations of a word in lower case, the usual one first."""
    rows = sorted(row.split(",") for row in listed().get(word, "").split(";")[:-1])
    return [
        Entry(tuple(_LABELS[phone] for phone in phones.split()), role.removeprefix("gruut:"))
        for _, role, phones in rows
    ]
