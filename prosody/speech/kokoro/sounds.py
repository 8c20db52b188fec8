"""ARPAbet as the tokens of an American or a British voice, by rule. A phone may get none."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

from prosody.languages.arpabet import CONSONANTS
from prosody.languages.en.stacks import PHONE_SETS

_VOWELS = "AIOQWYaiuæɐɑɒɔəɛɜɪʊʌᵻᵊ"
_SOUND = re.compile("[ˈˌ]?[^ˈˌː]ː?")
_LONG = {"AA": "ɑː", "AE": "a", "AO": "ɔː", "ER": "ɜː", "IY": "iː", "OW": "Q", "UW": "uː"}
_BEFORE_R = {"EH": "ɛː", "IH": "ɪə", "IY": "ɪə", "UH": "ʊə", "AY": "Iə", "AW": "Wə"}
_BATH = re.compile("a(?:ft|sk|sp|st(?!i|ro)|ss(?:es|ed|ing)?$|th$|n[cs][eh]|nt(?:s|ed)?$|lf|ugh)")
_FULL_ENDING = re.compile("(?:hurst|b[eu]rg|burne?)(?:'?s)?$")
_LOT = re.compile("o(?![ru])|(?:w|qu)a(?!r|ll|lk|ter)")


def is_vowel(sound: str) -> bool:
    """Whether tokens begin with a vowel."""
    return bool(sound) and sound.lstrip("ˈˌ")[0] in _VOWELS


def by_rule(phones: Sequence[str], word: str, british: bool) -> list[str]:
    """Return each phone's tokens.

    Args:
        word: In lower case. Its spelling tells apart British vowels that are one in America.

    >>> ["".join(by_rule("W AO1 T ER0".split(), "water", british)) for british in (False, True)]
    ['wˈɔTəɹ', 'wˈɔːtə']
    """
    around = ["", *phones, "", ""]
    tokens = [PHONE_SETS["kokoro"].respell(phone) for phone in phones]
    for at, phone in enumerate(phones):
        before, _, after, later = around[at : at + 4]
        syllabic = before in CONSONANTS and before not in ("R", "Y", "W") and not _opens(later)
        if phone == "AH0" and syllabic and (after == "L" or (after == "N" and before in "SZDTJH")):
            tokens[at] = "" if (before, after) == ("T", "N") and not british else "ᵊ"
        elif phone == "ER0" and before in ("B", "HH") and _FULL_ENDING.search(word):
            tokens[at] = "ɜː" if british else "ɜɹ"
        elif british:
            tokens[at] = _british(around[at : at + 4], word) if _changes(phone) else tokens[at]
        elif phone == "T" and (_opens(before) or before == "R") and after[-1:] == "0":
            tokens[at] = "t" if (after, later) == ("AH0", "N") else "T"
        elif phone in ("IH0", "AH0") and (word[-2:], after, later) == ("ed", "D", ""):
            tokens[at] = "ᵻ"
        elif phone == "IH0" and before and after not in ("NG", "K", "V", "SH", "JH", "R"):
            tokens[at] = "ᵻ" if (after, later) == ("Z", "") else "ə"
    return tokens


def _opens(phone: str) -> bool:
    return phone[-1:].isdigit()


def _changes(phone: str) -> bool:
    return phone == "R" or _opens(phone)


def _british(around: Sequence[str], word: str) -> str:
    before, phone, after, later = around
    if phone == "R":
        return "ɹ" * _opens(after)
    vowel, stress = phone[:-1], {"1": "ˈ", "2": "ˌ"}.get(phone[-1], "")
    sound = _LONG.get(vowel) or PHONE_SETS["kokoro"].respell(phone).lstrip("ˈˌ")
    if vowel == "ER":
        sound = (sound if stress else "ə") + "ɹ" * _opens(after)
    elif after == "R" and not _opens(later):
        sound = _BEFORE_R.get(vowel, sound)
    elif vowel in ("AA", "AO") and _LOT.search(word) and (vowel, after) != ("AO", "L"):
        sound = "ɒ"
    elif vowel == "AE" and stress and after in ("F", "S", "TH", "N") and _BATH.search(word):
        sound = "ɑː"
    elif vowel == "IY" and not stress:
        sound = "ɪ" if after else "i"
    elif vowel == "UW" and before in ("T", "D", "N") and re.search("[tdn](?:ew|eu|u)", word):
        return f"j{stress}{sound}"
    return stress + sound


@lru_cache(maxsize=20_000)
def shared_out(tokens: str, own: tuple[str, ...]) -> tuple[float, tuple[str, ...]]:
    """Return how far a word's tokens are from its phones' own, and each phone's share of them.

    >>> shared_out("fˈæmli", ("f", "ˈæ", "m", "ə", "l", "i"))
    (1.0, ('f', 'ˈæ', 'm', '', 'l', 'i'))
    """
    if tokens == "".join(own):
        return 0.0, own
    theirs = _SOUND.findall(tokens)
    # An edit distance. A cell holds its cost, and the phone of each of their sounds so far.
    row: list[tuple[float, tuple[int, ...]]] = [(n, (0,) * n) for n in range(len(theirs) + 1)]
    for phone, ours in ((n, x) for n, label in enumerate(own) for x in _SOUND.findall(label)):
        above, row = row, [(row[0][0] + 1, ())]
        for n, sound in enumerate(theirs):
            paired = above[n][0] + _distance(ours, sound), (*above[n][1], phone)
            added = row[n][0] + 1, (*row[n][1], phone)
            row.append(min(paired, added, (above[n + 1][0] + 1, above[n + 1][1])))
    cost, owners = row[-1]
    shares = [""] * len(own)
    for sound, phone in zip(theirs, owners, strict=True):
        shares[phone] += sound
    return float(cost), tuple(shares)


def _distance(ours: str, theirs: str) -> float:
    if is_vowel(ours) != is_vowel(theirs):
        return 3.0
    bare = {sound.lstrip("ˈˌ") for sound in (ours, theirs)}
    unlike = 0.0 if len(bare) == 1 else 0.2 if bare <= set("əɪᵻᵊ") or bare <= set("tT") else 0.7
    return unlike + 0.6 * (("ˈ" in ours) != ("ˈ" in theirs))
