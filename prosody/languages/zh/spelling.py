"""Pinyin in all its spellings, to initials, finals and tones and back."""

from __future__ import annotations

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from prosody.errors import ProsodyError
from prosody.languages.zh.inventory import FINALS

NEUTRAL = 5
RAISED_THIRD = 6
"""How some corpora write a third tone that sandhi turned into a second."""

_OPEN = "a e ai ei ao ou an en ang eng u ua uo uai uei uan uen uang ong"
_FINALS_AFTER = {
    "": "a o e ai ei ao ou an en ang eng er i ia io ie iao iou ian in iang ing iong "
    "u ua uo uai uei uan uen uang ueng v ve van vn",
    "b p": "a o ai ei ao ou an en ang eng i ie iao ian in iang ing u",
    "m": "a o e ai ei ao ou an en ang eng i ie iao iou ian in ing u",
    "f": "a o ei ou an en ang eng iao u",
    "d t": "a e ai ei ao ou an en ang eng i ia ie iao iou ian ing u uo uei uan uen ong",
    "n l": "a o e ai ei ao ou an en ang eng i ia ie iao iou ian in iang ing u uo uan uen ong v ve",
    "g h": _OPEN,
    "k": f"{_OPEN} iou",
    "j q x": "i ia ie iao iou ian in iang ing iong v ve van vn",
    "zh ch sh r": f"{_OPEN} iii",
    "z c s": f"{_OPEN} ii",
}
_SHORTENED = {"iou": "iu", "uei": "ui", "uen": "un", "ii": "i", "iii": "i"}
_FINAL_ALIASES = {
    "iu": "iou", "ui": "uei", "un": "uen", "ue": "ve", "ven": "vn", "ien": "in", "ieng": "ing",
    "ix": "ii", "iy": "ii", "iz": "iii", "ng": "n", "m": "n",
}  # fmt: skip
_HUMS = {"n": "", "ng": "", "m": "", "hm": "h", "hng": "h"}
_TONE_OF_ACCENT = {"\u0304": 1, "\u0301": 2, "\u030c": 3, "\u0306": 3, "\u0300": 4}
_LONGEST_SPELLING = len("zhuangr")
_CHUNK = re.compile(r"([a-z][a-z\u0300\u0301\u0304\u0306\u030c]*)([0-6]?)['’-]?")


class Sound(NamedTuple):
    """One syllable of pinyin. `tone` is 1 to 6, and `spelling` is without the r of erhua."""

    spelling: str
    initial: str
    final: str
    tone: int
    erhua: bool = False


def spell(initial: str, final: str) -> str:
    """Return the pinyin of an initial and a final of the inventory: ("", "iong") is `yong`."""
    if final not in FINALS:
        raise ProsodyError(f"{final!r} is not a pinyin final. Choose from: {' '.join(FINALS)}.")
    if initial in ("j", "q", "x") and final[0] == "v":
        return f"{initial}u{final[1:]}"
    if initial:
        return "hng" if initial + final == "hn" else initial + _SHORTENED.get(final, final)
    if final in ("i", "in", "ing", "u"):
        return ("w" if final == "u" else "y") + final
    return {"i": "y", "u": "w", "v": "yu"}.get(final[0], final[0]) + final[1:]


def split_pinyin(syllable: str) -> tuple[str, str, int, bool]:
    """Return (initial, final, spoken tone, erhua) of one syllable, such as `yong3` or `Nǎr`."""
    _, initial, final, tone, erhua = sound_of(syllable)
    return initial, final, 2 if tone == RAISED_THIRD else tone, erhua


def normalize_final(label: str, initial: str = "") -> str:
    """Return the inventory's final for a phone label, without its tone or the r of erhua.

    Args:
        label: Such as `ui4`, `ü`, `u:e` or `ar3`. One that is no final comes back as bare
            lower-case letters, so `normalize_final(label) in FINALS` tells which it was.
        initial: The phone before it, which settles the `i` of zi and zhi and the `u` of ju.
    """
    final = re.sub(r"[\d\u0300-\u036f]", "", _plain(label))
    if final not in ("er", "r"):
        final = final.removesuffix("r") if _is_final(final.removesuffix("r")) else final
    initial = initial.lower()
    if initial in ("j", "q", "x", "y") and final in ("u", "ue", "uan", "un"):
        return "v" + final[1:]
    final = _FINAL_ALIASES.get(final, final)
    if final in ("i", "ii", "iii") and initial in ("z", "c", "s", "zh", "ch", "sh", "r"):
        return "ii" if initial in ("z", "c", "s") else "iii"
    return final


@lru_cache(maxsize=8192)
def sound_of(syllable: str) -> Sound:
    """Parse exactly one syllable."""
    sounds = parse_word(syllable)
    if len(sounds) != 1:
        raise ProsodyError(f"{syllable[:40]!r} is not one pinyin syllable. Write it like hao3.")
    return sounds[0]


def parse_pinyin(pinyin: str) -> list[Sound]:
    """Parse a line of pinyin, passing over its punctuation and break marks."""
    line = re.sub(r"#\d", " ", _plain(pinyin))
    line = re.sub(r"(?<=[a-z])[ _]+(?=\d)", "", line)
    line = re.sub(r"(?<=\d) +r5?\b(?![\u0300-\u036f])", "r", line)
    sounds: list[Sound] = []
    for word in re.findall(r"[\w\u0300-\u036f]+", line):
        parsed = parse_word(word)
        if not parsed:
            shown = unicodedata.normalize("NFC", word[:40])
            raise ProsodyError(f"{shown!r} is not pinyin. Write syllables like ni3 hao3 or nǐ hǎo.")
        sounds += parsed
    return sounds


def parse_word(word: str) -> list[Sound]:
    """Parse syllables written together, like `ni3hao3` or `Xī'ān`. Empty if it is not pinyin."""
    plain = _plain(word)
    sounds: list[Sound] = []
    position = 0
    while position < len(plain):
        chunk = _CHUNK.match(plain, position)
        if not chunk:
            return []
        position = chunk.end()
        letters, digit = chunk.groups()
        if letters == "r" and sounds:
            sounds[-1] = sounds[-1]._replace(erhua=True)
            continue
        parsed = _parse_letters(letters)
        if not parsed:
            return []
        if digit:
            parsed[-1] = parsed[-1]._replace(tone=int(digit) or NEUTRAL)
        sounds += parsed
    return sounds


def _is_final(letters: str) -> bool:
    return letters in FINALS or letters in _FINAL_ALIASES


def _plain(pinyin: str) -> str:
    """Return lower-case letters with v for ü, and tone marks as combining characters."""
    # Symbol by symbol, because normalising a long run of accents takes quadratic time.
    plain = "".join([unicodedata.normalize("NFKD", symbol) for symbol in pinyin.strip()]).lower()
    for written, meant in (("u\u0308", "v"), ("u:", "v"), ("ɑ", "a"), ("ɡ", "g"), ("\u0302", "i")):
        plain = plain.replace(written, meant)
    return plain


@cache
def _syllables() -> dict[str, tuple[str, str, bool]]:
    """Map every accepted spelling to (initial, final, erhua)."""
    table = {}
    for initials, finals in _FINALS_AFTER.items():
        for initial in initials.split(" "):
            for final in finals.split():
                spellings = {spell(initial, final)}
                if final[0] == "v":
                    spellings.add((initial or "y") + final)
                if final == "ve":
                    spellings.add((initial or "y") + "ue")
                for spelling in spellings:
                    table[spelling] = (initial, final, False)
                    if final != "er":
                        table.setdefault(spelling + "r", (initial, final, True))
    return table


def _parse_letters(marked: str) -> list[Sound]:
    """Cut letters into the fewest syllables, with at most one tone mark in each."""
    tones: list[int] = []
    for symbol in marked:
        if symbol in _TONE_OF_ACCENT:
            tones[-1] = _TONE_OF_ACCENT[symbol]
        else:
            tones.append(0)
    letters = "".join(symbol for symbol in marked if symbol not in _TONE_OF_ACCENT)
    if letters in _HUMS:
        return [Sound(spell(_HUMS[letters], "n"), _HUMS[letters], "n", max(tones) or NEUTRAL)]

    table = _syllables()
    cost_and_end = {len(letters): (0, 0)}
    for start in reversed(range(len(letters))):
        # Inside a word, pinyin puts an apostrophe before a, o and e: fangan is fan-gan.
        cost = 3 if start and letters[start] in "aoe" else 1
        choices = [
            (cost + cost_and_end[end][0], end)
            for end in range(start + 1, start + _LONGEST_SPELLING + 1)
            if end in cost_and_end
            and letters[start:end] in table
            and sum(map(bool, tones[start:end])) <= 1
        ]
        if choices:
            cost_and_end[start] = min(choices)
    if 0 not in cost_and_end:
        return []
    sounds, start = [], 0
    while start < len(letters):
        end = cost_and_end[start][1]
        initial, final, erhua = table[letters[start:end]]
        tone = max(tones[start:end]) or NEUTRAL
        sounds.append(Sound(spell(initial, final), initial, final, tone, erhua))
        start = end
    return sounds
