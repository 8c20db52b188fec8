"""A pronunciation that markup or a lexicon gives: pinyin, IPA, or an English word's phones."""

from __future__ import annotations

import re

from prosody.errors import ProsodyError
from prosody.languages.zh.characters import HAN
from prosody.languages.zh.ipa import parse_ipa
from prosody.languages.zh.latin import LETTER, is_reading
from prosody.languages.zh.lexicon import character_sounds
from prosody.languages.zh.loanwords import Loan, transcribed
from prosody.languages.zh.spelling import NEUTRAL, Sound, parse_pinyin, parse_word

_PINYIN_ALPHABETS = ("", "pinyin", "py", "sapi", "x-amazon-pinyin", "x-pinyin", "x-microsoft-sapi")
_ONLY_IN_IPA = re.compile("[ŋæθðɐɒ-ɠɢ-˩]")
_IPA_TONE = re.compile(r"[˥-˩\d→↗↓↘]")
_BRACKETED = re.compile(rf"[{LETTER}][{LETTER}0-6 :']*")
_HAN = re.compile(f"[{HAN}]")


def given_syllables(text: str, pronunciation: str, alphabet: str = "") -> list[Loan]:
    """Return the syllables, or none if the alphabet or its symbols are not understood.

    Raises:
        ProsodyError: It is meant as pinyin, and is none.
    """
    if not alphabet and _ONLY_IN_IPA.search(pronunciation):
        alphabet = "ipa"
    characters = _HAN.findall(text)
    is_mandarin = (
        _IPA_TONE.search(pronunciation) if alphabet == "ipa" else _is_pinyin(pronunciation)
    )
    if not (characters or is_mandarin) and (loans := transcribed(text, pronunciation, alphabet)):
        return loans
    if alphabet not in _PINYIN_ALPHABETS:
        sounds = parse_ipa(pronunciation) if alphabet == "ipa" else []
        return [Loan(_with_tone(sound, characters)) for sound in sounds]
    if not (sounds := parse_pinyin(pronunciation)):
        raise ProsodyError(f'The phoneme tag of {text[:20]!r} is empty. Write ph="hao3".')
    return list(map(Loan, sounds))


def covered(before: str, bracketed: str) -> int:
    """Return how many characters before a square bracket it pronounces, or 0 if it is a remark."""
    is_pinyin = _BRACKETED.fullmatch(bracketed) and is_reading(bracketed)
    if word := re.search(f"[{LETTER}]{{2,}}$", before[-50:]):
        has_stress = re.search(r"[A-Z]\d|ˈ", bracketed) and transcribed(word[0], bracketed)
        return (
            len(word[0]) if has_stress or (_is_pinyin(bracketed) and not bracketed.isalpha()) else 0
        )
    return len(before) if is_pinyin and _HAN.match(before[-1:]) else 0


def _is_pinyin(pronunciation: str) -> bool:
    """Whether it is pinyin, and not ARPAbet that looks like it, as `AO1 ER0` does."""
    joined = re.sub(r" (?=\d)", "", pronunciation).replace("-", " ")
    return not joined.isupper() and all(map(parse_word, joined.split()))


def _with_tone(sound: Sound, characters: list[str]) -> Sound:
    """Give a syllable of IPA without a tone the one that a character of the text has with it."""
    known = (each for character in characters for each in character_sounds(character))
    tones = (each.tone for each in known if each.spelling == sound.spelling)
    return sound._replace(tone=sound.tone or next(tones, NEUTRAL))
