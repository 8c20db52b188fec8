"""The phones of one written word, whatever it is."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

from prosody.languages.arpabet import CONSONANTS
from prosody.languages.en.abbreviations import table
from prosody.languages.en.dictionary import entries
from prosody.languages.en.expressive import noise, shortened
from prosody.languages.en.guessing import Phones, derive, guess, with_s
from prosody.languages.en.initialisms import is_initialism, spelled
from prosody.languages.en.letter_to_sound import trained
from prosody.utterance import Source

# Where the dictionary has no entry, or its first is not the usual one.
_USUAL = table(
    "and AH0 N D, used Y UW1 Z D, houses HH AW1 Z IH0 Z, irony AY1 R AH0 N IY0, "
    "polish P AA1 L IH0 SH, complex K AA1 M P L EH0 K S, email IY1 M EY2 L, 'em AH0 M, "
    "'tis T IH1 Z, 'twas T W AH1 Z, 'twere T W ER1, 'twill T W IH1 L, 'cause K AH0 Z, "
    "pâté P AA0 T EY1, saké S AA1 K EY2, maté M AA1 T EY2, lamé L AA0 M EY1, blasé B L AA0 Z EY1, "
    "fiancée F IY0 AA1 N S EY2, crème K R EH1 M, señor S EY0 N Y AO1 R, tarry T AE1 R IY0, "
    "covid K OW1 V IH0 D, json JH EY1 S AH0 N, jpeg JH EY1 P EH2 G, missus M IH1 S IH0 Z, "
    "résumé R EH1 Z AH0 M EY2, al AE1 L, mc M AH0 K, 'n' AH0 N, "
    "résumés R EH1 Z AH0 M EY2 Z, resumé R EH1 Z AH0 M EY2, piñata P IH0 N Y AA1 T AH0"
)
_LIGATURES = str.maketrans(
    {"æ": "ae", "œ": "oe", "ß": "ss", "ø": "o", "Ø": "O", "ł": "l", "Ł": "L"}
)
_CAMEL_PART = re.compile("[A-Z]+(?![a-z])|[A-Z]?[a-z']+")
_ACCENTED_END = re.compile(r"(\w{2,}?)(ée?|è(?=d))('s|s|d|)")
_LONGEST_WORD = 40


def unaccented(word: str) -> str:
    """Return a word without the accents on its letters."""
    letters = unicodedata.normalize("NFKD", word.translate(_LIGATURES))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def look_up(word: str) -> Phones:
    """Return the usual phones of a listed word in lower case, or none."""
    if word in _USUAL:
        return tuple(_USUAL[word].split())
    return next((entry.phones for entry in entries(word)), ())


@lru_cache(maxsize=50_000)
def is_spelled(word: str, shouted: bool = False) -> bool:
    """Whether a word is an initialism, or the plural or possessive of one."""
    stem = re.sub("'[sS]$|(?<=[A-Z]{2})s$", "", word)
    if word.lower() in _USUAL or not (stem.isascii() and stem.isalpha()) or noise(word):
        return False
    return is_initialism(stem, shouted)


def spell(word: str) -> Phones:
    """Return the names of a word's letters. The s of `CPUs` or `IBM's` is an ending."""
    stem = re.sub("'[sS]$|(?<=[A-Z]{2})s$", "", unaccented(word))
    names = spelled(stem)
    return with_s(names) if names and len(stem) < len(word) else names


def pronounce(word: str, shouted: bool = False) -> Phones:
    """Return a word's phones out of context, or none if it is not in Latin letters.

    Args:
        shouted: The words around it are in capitals too.
    """
    return sourced(word, shouted)[0]


@lru_cache(maxsize=50_000)
def sourced(word: str, shouted: bool = False) -> tuple[Phones, Source]:
    """Return what `pronounce` does, and where that comes from."""
    plain = unaccented(word)
    if not re.fullmatch("'?[A-Za-z][A-Za-z']*", plain):
        return (), ""
    if is_spelled(plain, shouted):
        return spell(plain), "spelled"
    if known := look_up(word.lower()) or noise(word):
        return known, ""
    if ending := _ACCENTED_END.fullmatch(word.lower()):
        return _with_accent(*ending.groups())
    lower = plain.lower()
    if known := look_up(lower):
        return known, ""
    parts = _CAMEL_PART.findall(plain)
    if len(parts) > 1 and not (plain.isupper() or "'" in plain[:-2] or parts[0] in ("Mc", "Mac")):
        said = [sourced(part) if len(part) > 1 else (spell(part), "") for part in parts]
        sure = all(source != "guessed" for _, source in said)
        return tuple(x for phones, _ in said for x in phones), "derived" if sure else "guessed"
    short = re.sub(r"(.)\1\1+", r"\1\1", lower)
    if len(short) <= _LONGEST_WORD and (
        built := shortened(lower, look_up) or derive(short, look_up)
    ):
        return built, "derived"
    pieces = (short[at : at + _LONGEST_WORD] for at in range(0, len(short), _LONGEST_WORD))
    phones = tuple(
        x for piece in pieces for x in look_up(piece) or guess(piece, look_up, _sound_out)
    )
    return spell(plain) if set(phones) <= CONSONANTS.keys() else phones, "guessed"


def _with_accent(stem: str, vowel: str, ending: str) -> tuple[Phones, Source]:
    """Sound the last e of "rosé" or "learnèd", which the word without its accent may not."""
    if vowel == "è":
        return (*pronounce(unaccented(stem) + "ed")[:-1], "IH0", "D"), "derived"
    source: Source
    known = look_up(stem + vowel)
    phones, source = (known, "") if known else sourced(unaccented(stem + vowel))
    if not phones or not phones[-1].startswith("EY"):
        kept = phones[:-1] if phones and phones[-1] not in CONSONANTS else phones
        phones, source = (*(x.replace("1", "0") for x in kept), "EY1"), "guessed"
    return {"": phones, "d": (*phones, "D")}.get(ending) or with_s(phones), source


def _sound_out(word: str) -> Phones:
    return trained()(word) or spelled(word) or ("AH0",)
