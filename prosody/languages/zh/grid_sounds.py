"""The syllables that a tier names, whether it holds phones, syllables or words."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from prosody.errors import ProsodyError
from prosody.languages.zh.inventory import FINALS, INITIALS
from prosody.languages.zh.reading import read_spans
from prosody.languages.zh.spelling import normalize_final
from prosody.text.markup import parse
from prosody.tiers import Interval, is_silence

_UNKNOWN_WORD = re.compile(r"[\[<].*[\]>]")
_PHONE = re.compile(r"([a-z]+)_?(\d?)")
_ONSETS = frozenset((*INITIALS, "y", "w"))
_CODAS = frozenset(("n", "ng", "r", "rr"))
_TONE_MARKS = dict.fromkeys(map(ord, "\u0304\u0301\u030c\u0300"))
_LEAST_SHARE_OF_PINYIN = 0.8


class Sound(NamedTuple):
    """A syllable as a grid has it. Those of one word all have the word's times.

    Attributes:
        final_start: None where the grid gives no initial.
        final: "" where the grid does not say what was spoken.
    """

    start: float
    final_start: float | None
    end: float
    initial: str
    final: str
    erhua: bool = False


def from_phones(intervals: Sequence[Interval]) -> list[Sound] | None:
    """Join initials and finals into syllables. Return None if the labels are something else."""
    phones = [(each, _phone(each.label)) for each in intervals if not is_silence(each.label)]
    known = sum(
        name in _ONSETS or name in _CODAS or _final(name)[0] in FINALS for _, (name, _) in phones
    )
    if not phones or known < _LEAST_SHARE_OF_PINYIN * len(phones):
        return None
    if not all(name for _, (name, _) in phones):
        return None
    is_final = [toned or not (name in _ONSETS or name in _CODAS) for _, (name, toned) in phones]
    sounds: list[Sound] = []
    onset: tuple[float, str] | None = None
    for index, ((start, end, _), (name, _)) in enumerate(phones):
        opens = name in _ONSETS and index + 1 < len(phones) and is_final[index + 1]
        if is_final[index]:
            final, erhua = _final(name)
            if onset is None:
                sounds.append(Sound(start, None, end, "", final, erhua))
            else:
                initial = onset[1] if onset[1] in INITIALS else ""
                sounds.append(Sound(onset[0], start, end, initial, final, erhua or final == "er"))
            onset = None
        elif name in _CODAS and not opens and sounds and onset is None:
            last = sounds[-1]
            if name.startswith("r"):
                is_er = (last.initial, last.final) == ("", "e")
                sounds[-1] = last._replace(
                    end=end, final="er" if is_er else last.final, erhua=not is_er
                )
            else:
                sounds[-1] = last._replace(end=end, final=_with_coda(last.final, name))
        elif onset is None:
            onset = start, name
    return sounds


def from_words(intervals: Sequence[Interval], expected: int) -> list[Sound]:
    """Read each label as text. One word that the aligner did not know gets the syllables left."""
    words = [each for each in intervals if not is_silence(each.label)]
    readings = []
    for index, word in enumerate(words):
        reading = _read(word.label)
        if word.label[-1].isdigit() and index + 1 < len(words):
            # How a number is read depends on the word after it, as in 2024 年.
            following = words[index + 1].label
            if not re.search("[a-zA-Z]", word.label) and following[0].isalpha():
                both = _read(word.label + following)
                reading = both[: len(both) - len(_read(following))]
        readings.append(reading)
    if readings.count(()) == 1:
        readings[readings.index(())] = (("", "", False),) * (expected - sum(map(len, readings)))
    return [
        Sound(word.start, None, word.end, *syllable)
        for word, reading in zip(words, readings, strict=True)
        for syllable in reading
    ]


@lru_cache(maxsize=4096)
def _phone(label: str) -> tuple[str, bool]:
    """Return the label in plain letters, or "" if it has none, and whether it carried a tone."""
    marked = unicodedata.normalize("NFKD", label).lower()
    plain = marked.translate(_TONE_MARKS)
    match = _PHONE.fullmatch(plain.replace("u\u0308", "v").replace("u:", "v"))
    return (match[1], bool(match[2]) or plain != marked) if match else ("", False)


@lru_cache(maxsize=4096)
def _final(name: str) -> tuple[str, bool]:
    """Return the final in full, and whether a 儿 is merged into it."""
    if name == "r":
        return "er", False
    final = normalize_final(name)
    return final, name.endswith("r") and final != "er"


def _with_coda(vowel: str, coda: str) -> str:
    """Return the final that some aligners write as two phones, such as `ia1 ng`."""
    return ("ue" if vowel == "ve" else vowel) + coda


@lru_cache(maxsize=65536)
def _read(label: str) -> tuple[tuple[str, str, bool], ...]:
    if _UNKNOWN_WORD.fullmatch(label):
        return ()
    try:
        syllables = read_spans(parse(label), None, merge_erhua=False).syllables
    except ProsodyError:
        return ()
    return tuple((each.initial, each.final, each.erhua) for each in syllables)
