"""Words that the dictionary lacks: from the words in them, or else from their letters."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

Phones = tuple[str, ...]
Lookup = Callable[[str], Phones]

_SIBILANTS = ("S", "Z", "SH", "ZH", "CH", "JH")
_VOICELESS = ("P", "T", "K", "F", "TH", "S", "SH", "CH")
# Only affixes that leave the stem's stress where it is.
_SUFFIXES = {
    "ing": "IH0 NG", "in'": "IH0 N", "ly": "L IY0", "ness": "N AH0 S", "less": "L AH0 S",
    "ful": "F AH0 L", "ment": "M AH0 N T", "er": "ER0", "est": "AH0 S T", "eth": "AH0 TH",
    "able": "AH0 B AH0 L", "ish": "IH0 SH", "ism": "IH2 Z AH0 M", "ist": "IH0 S T",
    "ize": "AY2 Z", "ship": "SH IH2 P", "hood": "HH UH2 D", "like": "L AY2 K", "man": "M AH0 N",
    "men": "M AH0 N", "'ll": "AH0 L", "'ve": "AH0 V", "'re": "ER0", "'st": "S T",
}  # fmt: skip
_PREFIXES = {
    "un": "AH0 N", "non": "N AA2 N", "re": "R IY0", "pre": "P R IY0", "mis": "M IH0 S",
    "dis": "D IH0 S", "over": "OW2 V ER0", "under": "AH2 N D ER0", "out": "AW2 T",
    "anti": "AE2 N T IY0", "multi": "M AH2 L T IY0", "semi": "S EH2 M IY0", "sub": "S AH0 B",
    "super": "S UW2 P ER0", "inter": "IH2 N T ER0", "micro": "M AY2 K R OW0",
}  # fmt: skip
_BRITISH = [
    (re.compile(british), american)
    for british, american in (
        (r"(?<=...)our", "or"), (r"(?<=...)([iy])s(?=[eai])", r"\1z"),
        (r"(?<=.[tbg])re(s?)$", r"er\1"), (r"(?<=.[tbg])r(ed|ing)$", r"er\1"),
        (r"oeuvr(?:e(?!d)|(?=ed|ing))", "euver"), (r"[ao]e(?=[^aeiou].)", "e"), ("^gaol", "jail"),
        ("^scep", "skep"), ("^pyj", "paj"), ("^aeropl", "airpl"), ("^arte(?=f)", "arti"),
        ("ghurt", "gurt"), ("llery$", "lry"), ("^mou(?=l)", "mo"), ("^plough", "plow"),
        ("^draught", "draft"), ("^cheque", "check"), ("^sulph", "sulf"), ("(?<=..)ence", "ense"),
        ("(?<=...)ll(?=[eio])", "l"), ("(?<=[io])l(?=ful|ment|s?$)", "ll"),
    )
]  # fmt: skip
_SHORTEST_PART = 4


def with_s(phones: Phones) -> Phones:
    """Add the ending of a plural or a possessive."""
    last = phones[-1]
    return phones + (("IH0", "Z") if last in _SIBILANTS else ("S" if last in _VOICELESS else "Z",))


def _with_d(phones: Phones) -> Phones:
    last = phones[-1]
    return phones + (("IH0", "D") if last in ("T", "D") else ("T" if last in _VOICELESS else "D",))


def guess(word: str, look_up: Lookup, sound_out: Lookup) -> Phones:
    """Return the phones of a word in lower case.

    Args:
        look_up: The phones of a listed word, and none for any other.
        sound_out: The phones of any word, from its letters.
    """
    if word.endswith("'s") and len(word) > 2:
        return with_s(look_up(word[:-2]) or guess(word[:-2], look_up, sound_out))
    return derive(word, look_up) or _compound(word, look_up) or sound_out(word)


def derive(word: str, look_up: Lookup) -> Phones:
    """Return the phones of a listed word with affixes or in British spelling, or none."""
    if word.endswith("'s") and len(word) > 2:
        stem = look_up(word[:-2]) or _derived(word[:-2], look_up, 2)
        return stem and with_s(stem)
    return _derived(word, look_up, 2)


def _stems(rest: str, suffix: str) -> Iterator[str]:
    """Yield how a word may be spelled that is `rest` before a suffix."""
    if rest.endswith("i"):
        yield rest[:-1] + "y"
    if suffix[0] not in "aei" and suffix != "'d":
        yield rest
    elif rest[-1] == rest[-2]:
        yield from (rest, rest[:-1]) if rest[-1] in "lsfz" else (rest[:-1], rest)
    else:
        single = rest[-2] in "aeiouy" or rest[-1] in "cgsuvzl"
        yield from (rest + "e", rest) if single else (rest, rest + "e")


def _derived(word: str, look_up: Lookup, depth: int) -> Phones:
    def find(stem: str) -> Phones:
        return look_up(stem) or (_derived(stem, look_up, depth - 1) if depth else ())

    for british, american in _BRITISH:
        if (respelled := british.sub(american, word)) != word and (known := look_up(respelled)):
            return known
    for suffix in ("s", "es", "ed", "'d", *_SUFFIXES):
        rest = word.removesuffix(suffix)
        if rest == word or len(rest) < 3 or (suffix == "s" and rest[-1] in "siu"):
            continue
        for stem in filter(None, map(find, _stems(rest, suffix))):
            if suffix not in _SUFFIXES:
                return with_s(stem) if suffix[-1] == "s" else _with_d(stem)
            ending = tuple(_SUFFIXES[suffix].split())
            return stem + ending[stem[-1] == ending[0] == "L" :]
    for prefix, phones in _PREFIXES.items():
        rest = word.removeprefix(prefix)
        if rest != word and len(rest) > _SHORTEST_PART and (known := find(rest)):
            return (*phones.split(), *known)
    return ()


def _compound(word: str, look_up: Lookup) -> Phones:
    cuts = range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1)
    for cut in sorted(cuts, key=lambda cut: abs(2 * cut - len(word))):
        if (
            word[cut] not in "aeiouy"
            and (head := look_up(word[:cut]))
            and (tail := look_up(word[cut:]))
        ):
            return head + tuple(phone.replace("1", "2") for phone in tail)
    return ()
