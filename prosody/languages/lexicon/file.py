"""Lexicon files: the Montreal Forced Aligner's dictionaries, and tables like them."""

from __future__ import annotations

import codecs
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from prosody.errors import ProsodyError, ProsodyWarning
from prosody.languages.lexicon.rows import rows_of
from prosody.languages.lexicon.words import unpunctuated
from prosody.languages.scanner import tidy
from prosody.text.code_pages import decode_words

DECLARATIONS = ("!vowels", "!stress", "!secondary", "!tones", "!diphthongs")
_NOT_SPEECH = {"sil", "sp", "spn", "nsn", "<eps>", "<unk>", ""}
_PROBABILITIES = re.compile(r"(?:(?:\d*[.,]\d+(?:[eE][-+]?\d+)?|\d[eE]-\d+|[01])(?:\s+|$)){1,4}")
_ADVICE = "Write one word on each line, and then its phones with spaces."
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A list of words shows too little of a language to tell code pages apart without this hint.
_CODE_PAGES = {
    "zh yue": ("gb18030", "cp950"),
    "ru uk bg be sr mk kk": ("cp1251", "koi8-u", "cp866"),
    "cs sk pl hu sl hr ro": ("cp1250", "iso8859-2"),
    "en de fr es it pt nl ca sv da no nb fi is id sw": ("cp1252",),
    "el": ("cp1253",),
    "tr": ("cp1254",),
}


class Lexicon(NamedTuple):
    """What a lexicon file holds.

    Attributes:
        words: Each word's pronunciations, the most probable first.
        declared: The labels or marks on each line such as `!vowels a e i`, by its first word.
    """

    words: dict[str, list[str]]
    declared: dict[str, list[str]]


def collect(pairs: Iterable[tuple[str, Sequence[str]]]) -> dict[str, list[str]]:
    """Return each word's distinct pronunciations in order, without silences and noises."""
    words: dict[str, list[str]] = {}
    for word, phones in pairs:
        spoken = " ".join(phones)
        if word and spoken.lower() not in _NOT_SPEECH:
            known = words.setdefault(word if word.isascii() else tidy(word), [])
            known += [spoken] * (spoken not in known)
    return words


def read_lexicon(path: Path, code: str = "") -> Lexicon:
    """Read lines of a word, up to four probabilities, and the word's phones.

    Args:
        code: The language's, which helps to tell the encoding of a file that is not Unicode.
    """
    lines, declared = _decoded(path, code).splitlines(), {}
    for place, line in enumerate(lines):
        if line.lstrip('" ').startswith(DECLARATIONS):
            name, *items = (line[1:] if line[0] == '"' else line).rstrip(",;\t").split()
            declared[name.rstrip(",;:")], lines[place] = items, ""
    try:
        table = rows_of("\n".join(lines))
    except (ValueError, RecursionError) as error:
        raise ProsodyError(f"The lexicon {path} cannot be read: {error}. {_ADVICE}") from error
    rows, bare, longer = [], [], []
    for number, (written, *cells) in table:
        probability, ways, rest = _pronunciations(cells)
        written = _VARIANT.sub("", written)
        word = unpunctuated(written)
        rows += [((word != written, -probability), word, way.split()) for way in ways if word]
        bare += [number] * bool(word and not ways)
        longer += [number] * rest
    words = collect(row[1:] for row in sorted(rows, key=lambda row: row[0]))
    if not (words or declared) or len(bare) > len(rows):
        raise ProsodyError(f"{path} is no lexicon. {_ADVICE}")
    for numbers, what in (
        (bare, "words have no phones"),
        (longer, "words have more columns after their phones, which are left out"),
    ):
        if numbers:
            message = f"{path}: {len(numbers)} {what}, the first on line {numbers[0]}."
            warnings.warn(message, ProsodyWarning, stacklevel=2)
    return Lexicon(_fullest_first(words) if code == "en" else words, declared)


def _fullest_first(words: dict[str, list[str]]) -> dict[str, list[str]]:
    """Reorder pronunciations that were only sorted, which puts "ca" before "cat".

    This suits English. A fuller form in French is often one for liaison.
    """
    several = {word: ways for word, ways in words.items() if len(ways) > 1}
    if sum(ways == sorted(ways) for ways in several.values()) < max(50, 0.95 * len(several)):
        return words
    for word, ways in several.items():
        phones = {way: Counter(way.split()) for way in ways}
        shared = {way: sum((phones[way] & x).total() for x in phones.values()) for way in ways}
        several[word] = sorted(ways, key=shared.__getitem__, reverse=True)
    return words | several


def _pronunciations(cells: Sequence[str]) -> tuple[float, list[str], bool]:
    """Return a word's probability, its pronunciations, and whether a cell is left over."""
    text = "\t".join(filter(None, cells))
    odds = _PROBABILITIES.match(text)
    probability = float(odds[0].split()[0].replace(",", ".")) if odds else 1.0
    spoken = text[odds.end() :] if odds else text
    if spoken.startswith(("/", "[")):
        slashed = re.findall(r"/([^/]+)/|\[([^]]+)]", spoken)
        return probability, [a or b for a, b in slashed] or [spoken], False
    first, _, rest = spoken.partition("\t")
    if " " not in first:  # Each phone may have a cell of its own.
        first, rest = spoken, ""
    return probability, [first] * bool(first), bool(rest)


def _decoded(path: Path, code: str) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ProsodyError(f"The lexicon {path} cannot be read ({error.strerror}).") from error
    marked = [name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)]
    if not marked and 20 * data.count(0) > len(data):
        marked = ["utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"]
    with suppress(UnicodeDecodeError):
        if "\0" not in (text := data.decode(marked[0] if marked else "utf-8")):
            return text
    # Text that is UTF-8 but for a few bytes is damaged, and any code page would garble the rest.
    lenient = data.decode(errors="replace")
    damaged = 10 * lenient.count("\ufffd") < len(re.findall("[^\0-\x7f]", lenient))
    usual = next((pages for codes, pages in _CODE_PAGES.items() if code in codes.split()), ())
    if not (marked or damaged or b"\0" in data) and (guessed := decode_words(data, usual)):
        return guessed
    raise ProsodyError(f"The lexicon {path} is damaged, or is not text. Save it as UTF-8.")
