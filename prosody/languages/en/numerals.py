"""Roman numerals in words: of chapters, rulers and sequels."""

from __future__ import annotations

import re

from prosody.languages.en.abbreviations import STARTERS
from prosody.languages.en.dictionary import listed
from prosody.languages.en.numbers import cardinal, from_roman, ordinal

NUMBERED = (
    "chapter|part|book|volume|vol|act|scene|section|war|phase|type|class|stage|title|bowl|article"
    "|appendix|episode|season|lesson|level|table|figure|psalm|canto|schedule|division|tier|track"
)
"""Words that a number names one of."""

_NUMERAL = re.compile(
    r"\b(?=[MDCLXVI])M{0,3}(?:C[MD]|D?C{0,3})(?:X[CL]|L?X{0,3})(?:I[XV]|V?I{0,3})\b(?<=\w)(?!'[^s])"
)
_BEFORE = re.compile(r"(?:(\S+) )?\b([^\W\d_]+)\.? $")
_RULERS = set(
    "Henry Edward George Charles Louis William James Richard Elizabeth Philip Paul Pius Leo "
    "Benedict Napoleon Alexander Peter Frederick Nicholas Catherine John Mary Francis Ferdinand "
    "Gregory Clement Innocent Urban Constantine Ivan Otto Wilhelm Darius Ptolemy Ramesses "
    "Xerxes Cyrus Justinian Suleiman Murad Mehmed Selim Maximilian Leopold Joseph Alfonso Carlos "
    "Pedro Gustav Christian Harald Olaf Robert David Albert Umberto Isabella Cleopatra".split()
)
_TITLES = set("king queen pope emperor empress tsar czar sultan pharaoh prince duke shah".split())
_THINGS = set("apollo saturn vatican rocky auto mark diablo titan rambo axis metal".split())
_AFTER_PRONOUN = re.compile(r" (?:am|have|do|don't|think|know|mean|said|say|can|will|love|want)\b")
_HEADING = re.compile(rf"[.:)]?[ \t]*(?:\n|$)|[.)] +(?P<starter>(?:{STARTERS}) )?(?![A-Z]\.)(?=\w)")
_OTHER_USES = ("XXX", "XL", "LV", "LI", "XI", "XX", "LX", "IV", "VI")


def expand_numerals(text: str) -> str:
    """Return the text with its Roman numerals in words, and "I", "IV" or "MIX" kept as words."""
    text = re.sub(r"\bWW(I|II)\b", lambda m: f"World War {cardinal(from_roman(m[1]))}", text)
    return _NUMERAL.sub(_numeral, text)


def _numeral(match: re.Match[str]) -> str:
    numeral, text = match[0], match.string
    before, after = text[max(match.start() - 40, 0) : match.start()], text[match.end() :][:20]
    number, small = from_roman(numeral), not set(numeral) & set("CDM") and numeral != "L"
    if small and re.search(r"(?:^|\n)[ \t]*$", before) and (heading := _HEADING.match(after)):
        # "V. Woolf" is a name, and a lone "I." a sentence.
        titled = heading[0].strip(".:) \t\n") or heading[0].endswith(" ")
        sure = len(numeral) > 1 and (heading[0].strip() or text.strip() != numeral)
        if sure or heading["starter"] or (numeral == "I" and titled and after[2:3].isupper()):
            return cardinal(number)
    named = _BEFORE.search(before)
    earlier, name = ((named[1] or "").lower(), named[2]) if named else ("", "")
    if small and re.fullmatch(NUMBERED, name.lower()) and (name == "Vol" or before[-2] != "."):
        goes_on = re.match(" [A-Za-z]", after) and name not in ("Part", "Chapter", "Act", "Volume")
        pronoun = numeral == "I" and name not in ("War", "Phase") and (goes_on or name.islower())
        return numeral if pronoun else cardinal(number)
    if small and name.istitle() and before[-2] != "." and not re.fullmatch(STARTERS, name):
        person = name in _RULERS or earlier in _TITLES or name.lower() not in listed()
        if len(numeral) > 1:
            is_ruler = person or (int(number) < 24 and not _is_thing(name.lower()))
            return f"the {ordinal(number)}" if is_ruler else cardinal(number)
        if _is_ruler(numeral, person, earlier, after):
            return f"the {ordinal(number)}"
    sure = len(numeral) > 3 and numeral.lower() not in listed()
    sure |= small and len(numeral) > 1 and numeral not in _OTHER_USES
    return cardinal(number) if sure and numeral != "IX" else numeral


def _is_ruler(letter: str, person: bool, earlier: str, after: str) -> bool:
    """Tell "Charles I" from "I told Charles I was late" and from "John V. Smith"."""
    if re.match(r"\. [A-Z]\w|-", after) or _AFTER_PRONOUN.match(after):
        return False
    if letter != "I":
        return person or bool(re.match(" of [A-Z]", after))
    stands_out = not earlier or earlier in (*_TITLES, "of", "under", "by") or earlier[-1] in ".!?"
    return bool(re.match(r"'s| of [A-Z]", after)) or (
        person and (stands_out or not re.match(" [A-Za-z]", after))
    )


def _is_thing(word: str) -> bool:
    """Whether a word in capitals is no person's name, as one that takes a common ending is not."""
    stem = word.removesuffix("e")
    forms = (
        f"{stem}ing",
        f"{word[:-1]}ies" * (word[-1] == "y"),
        word[:-2] * (word[-2:] == "er"),
        word[:-1] * bool(re.search("[^aeious]s$", word)),
    )
    return word in _THINGS or any(len(form) > 3 and form in listed() for form in forms)
