"""Which words are said as the names of their letters."""

from __future__ import annotations

import re

from prosody.languages.en.abbreviations import table
from prosody.languages.en.dictionary import listed

_NAMES = table(
    "a EY1, b B IY1, c S IY1, d D IY1, e IY1, f EH1 F, g JH IY1, h EY1 CH, i AY1, j JH EY1, "
    "k K EY1, l EH1 L, m EH1 M, n EH1 N, o OW1, p P IY1, q K Y UW1, r AA1 R, s EH1 S, t T IY1, "
    "u Y UW1, v V IY1, w D AH1 B AH0 L Y UW0, x EH1 K S, y W AY1, z Z IY1"
)
# Words too, but initialisms where they stand in capitals among small letters.
_LOOK_LIKE_WORDS = set("DOE SAT LED DOD MIT DUI SEC DOJ NIH".split())
_NEVER_WORDS = set(
    "ai tv uk eu ui ip io ceo cia usa fbi api url usb ios ufo diy faq aka ucla asap ieee".split()
)
_SAID_AS_WORDS = set("gif sim lan wan ram rom pin vat json jpeg mpeg ascii oled unix opec".split())
_ONSET = "(?:[bcfgp][lr]|[dt]r|s[cklmnptw]|[cstw]h|[^aeiou])"
_CODA = "(?:[lnrs][dkpt]s?|[^aeiou]s?|mp|ng|ck|[cst]h)"
_PRONOUNCEABLE = re.compile(
    rf"(?:{_ONSET}|(?=.{{5}}))[aeiouy]{{1,2}}(?:[^aeiou]{{1,3}}[aeiouy]{{1,2}})*{_CODA}?"
)
_SHORT_WORD = re.compile(rf"(?=...){_ONSET}[aeiouy]{{1,2}}[^aeiou]?")
_OTHER_SHORT_WORDS = set(
    "act add age ago aid aim air all and any app are arm art ask ate ear eat egg end eye ice ill "
    "its odd off oil old one our out owe own use an as at be by do go he hi if in is me my no of "
    "oh on or so to up we am ace ape awe axe ego era ash owl oak ink egg ant aha eh ha".split()
)


def spelled(word: str) -> tuple[str, ...]:
    """Return the names of a word's letters, with the main stress on the last."""
    *first, last = [_NAMES[letter] for letter in word.lower() if letter in _NAMES] or [""]
    return tuple(f"{' '.join(first).replace('1', '2')} {last}".split())


def is_initialism(word: str, shouted: bool = False) -> bool:
    """Whether a word of ASCII letters is spelled out.

    Args:
        shouted: The words around it are in capitals too, so that its own say nothing.
    """
    lower = word.lower()
    known = lower in listed()
    if lower in _NEVER_WORDS:
        return True
    if not re.search("[aeiouy]", lower):
        return not known or (word.isupper() and not shouted)
    if not word.isupper() or lower in _SAID_AS_WORDS or len(word) == 1:
        return False
    if shouted:
        return (
            not known
            and len(word) <= 4
            and not _PRONOUNCEABLE.fullmatch("h" * (lower[0] in "aeiou") + lower)
        )
    if len(word) <= 3:
        ordinary = known and (lower in _OTHER_SHORT_WORDS or _SHORT_WORD.fullmatch(lower))
        return word in _LOOK_LIKE_WORDS or not ordinary
    return not known and len(word) < 7 and not _PRONOUNCEABLE.fullmatch(lower)
