"""Choosing a language: by its code, from a stored file, or from a text."""

from __future__ import annotations

import os
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from prosody.errors import ProsodyError, ProsodyWarning, unknown_name
from prosody.languages.alphabetic import Alphabetic
from prosody.languages.base import Language, Pronunciations
from prosody.languages.lexicon.file import collect, read_lexicon
from prosody.languages.lexicon.language import LexiconLanguage
from prosody.languages.phones import is_vowel
from prosody.plugins import Plugins
from prosody.text import Reading
from prosody.text.assembly import quote
from prosody.text.markup import parse

LANGUAGES = Plugins(
    "language",
    {
        "zh": "prosody.languages.zh.language:Mandarin",
        "en": "prosody.languages.en.language:English",
    },
)
DEFAULT = "zh"

_File = str | os.PathLike[str]
_MOST_TRIED = 200
_REGIONS = re.compile(r"(?<=^en)[-_][a-z]{2}$|(?<=^zh)[-_](?:cn|tw|sg|hans|hant)$")


@cache
def _plain(code: str) -> Language:
    if code not in LANGUAGES.built_in and code not in LANGUAGES.installed:
        raise ProsodyError(
            f"{unknown_name('language', code, LANGUAGES.names())} Any other needs --lexicon FILE, "
            f"or a plug-in with an entry point in {LANGUAGES.group}."
        )
    language: Language = LANGUAGES.load(code)(code)
    return language


def _known_code(code: str) -> str:
    """Return a code such as `en-US` as the language that reads it is named."""
    spelled = _REGIONS.sub("", code.lower())
    ours = spelled != code and spelled in LANGUAGES.built_in and code not in LANGUAGES.installed
    return spelled if ours else code


def needs_lexicon(code: str) -> bool:
    """Whether neither this package nor a plug-in reads the language."""
    return _known_code(code) not in LANGUAGES.names()


def by_code(code: str) -> Language:
    """Return what a code alone tells of a language. One that needs a lexicon cannot read."""
    return _plain(code) if code in LANGUAGES.names() else Language(code)


def get(language: str | Language | None = None, lexicon: _File | None = None) -> Language:
    """Return the language of a code, Mandarin for None, with the pronunciations of a file.

    Any code names a language if the file is its whole lexicon.
    """
    language = language or DEFAULT
    if lexicon is None:
        return language if isinstance(language, Language) else _plain(_known_code(language))
    if isinstance(language, str) and needs_lexicon(language):
        return from_pronunciations(language, (), lexicon)
    known = get(language)
    words = read_lexicon(Path(lexicon), known.code).words
    with _naming(lexicon):
        if not words:
            raise ProsodyError(f"It has no words, and {known.name} keeps its own phone set.")
        if isinstance(known, LexiconLanguage):
            return known.extended(words)
        chosen = known.restore(known.describe() | {"lexicon": {**known.lexicon, **words}})
    if isinstance(chosen, Alphabetic) and (idle := _without_effect(chosen, words)):
        warnings.warn(
            f"{lexicon}: {len(idle)} entries have no effect, such as {quote(idle)}. An entry "
            f"needs a vowel, and a word that {chosen.name} does not cut in parts.",
            ProsodyWarning,
            stacklevel=2,
        )
    return chosen


def _without_effect(language: Language, words: Pronunciations) -> list[str]:
    """Return the entries that have no vowel, or that are not one word when they are read."""

    def is_whole(word: str) -> bool:
        with suppress(ProsodyError):
            return len({each.word_index for each in language.read(word).syllables}) == 1
        return False

    signed = [word for word in words if not re.fullmatch(r"[\w'-]+", word)][:_MOST_TRIED]
    mute = [word for word, ways in words.items() if not any(map(_has_vowel, ways[0].split()))]
    return [*mute, *(word for word in signed if word not in mute and not is_whole(word))]


def _has_vowel(label: str) -> bool:
    return is_vowel(label) or (label.isascii() and bool(re.search("(?i)[aeiou]", label)))


def from_pronunciations(
    code: str, pairs: Iterable[tuple[str, Sequence[str]]], lexicon: _File | None = None
) -> Language:
    """Return a language whose lexicon is the words and phones of aligned recordings.

    Args:
        pairs: Each word as often as it was said. Its commonest phones become its usual ones.
        lexicon: A file whose words come first. It may hold only a line such as `!vowels a e i`.
    """
    counts = Counter((word, tuple(phones)) for word, phones in pairs)
    words = collect(pair for pair, _ in counts.most_common())
    listed, declared = ({}, {}) if lexicon is None else read_lexicon(Path(lexicon), code)
    for word, ways in listed.items():
        words[word] = [*ways, *(way for way in words.get(word, ()) if way not in ways)]
    with _naming(lexicon or f"of {code} that the alignments make"):
        return LexiconLanguage.build(code, words, declared)


@contextmanager
def _naming(lexicon: _File) -> Iterator[None]:
    try:
        yield
    except ProsodyError as error:
        raise ProsodyError(f"The lexicon {lexicon} cannot be used. {error}") from error


def restore(description: Mapping[str, Any], source: object) -> Language:
    """Return the language that the file `source` stored with `Language.describe`."""
    if "notation" in description:
        return LexiconLanguage.restore(description)
    try:
        kind: type[Language] = LANGUAGES.load(description["code"])
    except ProsodyError as error:
        raise ProsodyError(f"{source} needs a language that is not installed. {error}") from error
    return kind.restore(description)


def detect(text: str) -> Language:
    """Return the language of ours that a text is most surely in.

    A tie goes to the one that its SSML declares, or else to Mandarin.
    """
    spans = parse(text)
    plain = " ".join(span.text for span in spans)
    declared = {_known_code(span.language) for span in spans if span.language}
    return max(
        map(_plain, LANGUAGES.built_in),
        key=lambda language: (language.claim(plain), language.code in declared),
    )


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
