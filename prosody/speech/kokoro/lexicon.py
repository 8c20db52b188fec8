"""The English lexicons that Kokoro was trained with: the data files of the package `misaki`.

Its code is not imported, since that needs spaCy.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path

Ways = Mapping[str, str]
"""A word's tokens by part of speech. "DEFAULT" is always there, and "None" ends a clause."""

_ENDINGS = re.compile(r"(.{2,}?)('s|s'?|'d|ed|ing)")


@cache
def listed(british: bool) -> Mapping[str, str | Mapping[str, str | None]]:
    """Return every word, or none if `misaki` is not installed."""
    spec = find_spec("misaki")
    words: dict[str, str | Mapping[str, str | None]] = {}
    for grade in ("silver", "gold") if spec and spec.origin else ():
        name = f"data/{'gb' if british else 'us'}_{grade}.json"
        words |= json.loads((Path(str(spec and spec.origin)).parent / name).read_bytes())
    return words


def look_up(word: str, british: bool) -> Ways:
    """Return the ways to say a word, or a regular form of a listed one. There may be none."""
    if ways := _entry(word, british):
        return ways
    if not (match := _ENDINGS.fullmatch(word)) or word.endswith("ss"):
        return {}
    stem, ending = match.groups()
    stems = [stem]
    if ending in ("ed", "ing"):
        stems = [stem + "e", stem, stem[:-1] * (stem[-1] == stem[-2])]
    elif ending[0] == "s":
        stems += [stem.removesuffix("e")]
    for each in (*stems, re.sub("ie?$", "y", stem)):
        if len(each) > 1 and (ways := _entry(each, british)):
            return {role: _ended(x, ending, british) for role, x in ways.items() if role != "None"}
    return {}


def _entry(word: str, british: bool) -> Ways:
    words = listed(british)
    forms = (word,) * (not word.isupper()) + (word.lower(), word.capitalize())
    found = next((words[form] for form in forms if form in words), {})
    ways = {"DEFAULT": found} if isinstance(found, str) else found
    # Version 1.0 of the model has these two tokens for the flap and the glottal stop.
    return {role: x.replace("ɾ", "T").replace("ʔ", "t") for role, x in ways.items() if x}


def _ended(stem: str, ending: str, british: bool) -> str:
    last, weak = stem[-1], "ɪ" if british else "ᵻ"
    if "s" in ending:
        return stem + (f"{weak}z" if last in "szʃʒʧʤ" else "s" if last in "ptkfθ" else "z")
    flapped = stem if british else re.sub("(?<=[AIOWYiuæɑəɛɪɹʊʌ])t$", "T", stem)
    if ending == "ing":
        return flapped + "ɹ" * bool(british and re.search("(?:ə|[ɑɔɛɜ]ː)$", stem)) + "ɪŋ"
    return f"{flapped}{weak}d" if last in "td" else stem + ("t" if last in "pkfθʃsʧ" else "d")
