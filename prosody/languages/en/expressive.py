"""Spelling that imitates speech: interjections, drawn-out words and stutters."""

from __future__ import annotations

import re
from itertools import product, takewhile

from prosody.languages.arpabet import CONSONANTS
from prosody.languages.en.abbreviations import table
from prosody.languages.en.guessing import Lookup, Phones

# Each is listed with no letter doubled. A syllable needs a vowel, so a hiss or a hum gets one.
_NOISES = table(
    "sh SH AH1, psh P SH AH1, br B ER1, gr G ER1, pr P ER1, m AH1 M, hm HH AH1 M, mh AH1 M, "
    "mhm AH0 M HH AH1 M, hmph HH AH1 M F, hmf HH AH1 M F, mph AH1 M F, pst P S AH1 T, "
    "pft P F AH1 T, pf P F AH1, tsk T IH1 S K, tch CH AH1, z Z IH1 Z, s S IH1 S, n AH1 N, "
    "r ER1, aw AA1, ew IY1 UW0, ah AA1, uh AH1, oh OW1, eh EH1, argh AA1 R G, ugh AH1 G"
)
_ALSO_LETTERS = ("br", "gr", "pr", "m", "mph", "pst", "pf", "z", "s", "n", "r", "mh")
_NO_STUTTER = set("d-day t-test t-tests s-shaped c-clamp c-class b-boy f-factor t-top".split())
_PREFIXES = ("re", "co", "de", "un", "in", "pre", "bi", "di", "ex", "anti")
_MOST_RUNS = 4


def noise(word: str) -> Phones:
    """Return the sound of an interjection such as "Shhh" or "Brr", and none for another word."""
    lower = word.lower()
    bare = re.sub(r"(.)\1+", r"\1", lower)
    if bare not in _NOISES or lower.startswith("oo"):
        return ()
    drawn_out = re.search(r"(.)\1\1", lower) and not (word.isupper() and len(word) == 3)
    written = not word.isupper() and (
        bare not in _ALSO_LETTERS or lower in ("brr", "grr", "mm", "psst", "pff", "zz")
    )
    return tuple(_NOISES[bare].split()) if drawn_out or written or lower in ("shh", "hmm") else ()


def shortened(word: str, look_up: Lookup) -> Phones:
    """Return the phones of the listed word that one such as "nooo" or "heyy" draws out, or none."""
    parts = re.split(r"(.)\1{2,}|(?<=[a-z]{2})([aouyhsw])\2$", word)
    letters = [first or last for first, last in zip(parts[1::3], parts[2::3], strict=True)]
    if not 0 < len(letters) <= _MOST_RUNS:
        return ()
    # "Goood" is good and "seee" see, but "nooo" is no and "sooo" so.
    doubled = [
        x in "elf" or (x == "o" and (bool(rest) or word.startswith("to")))
        for x, rest in zip(letters, parts[3::3], strict=True)
    ]
    for runs in product(
        *((2 * x, x)[:: 1 if two else -1] for x, two in zip(letters, doubled, strict=True))
    ):
        pieces = (run + rest for run, rest in zip(runs, parts[3::3], strict=True))
        if phones := look_up(parts[0] + "".join(pieces)):
            return phones
    return ()


def is_stutter(start: str, word: str, look_up: Lookup) -> bool:
    """Whether the letters before a hyphen are a false start of the word after it."""
    lower = start.lower()
    if not (len(lower) < len(word) and word.lower().startswith(lower) and lower.isalpha()):
        return False
    whole = (
        re.search("[aeiouy]", lower) and len(lower) > 1 and (look_up(lower) or lower in _PREFIXES)
    )
    return len(lower) <= 4 and not whole and f"{lower}-{word.lower()}" not in _NO_STUTTER


def stuttered(start: str, phones: Phones) -> Phones:
    """Return a false start of a word: its first consonants, and a vowel to carry them."""
    onset = tuple(takewhile(CONSONANTS.__contains__, phones))
    if re.search("[aeiou]", start.lower()) or not onset:
        return (*onset, *(vowel[:-1] + "0" for vowel in phones[len(onset) :][:1]))
    return (*onset[: len(re.sub("(?<=.)h", "", start.lower()))], "AH0")
