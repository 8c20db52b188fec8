"""English words in Mandarin text: their own syllables and phones, under Mandarin's symbols.

A Mandarin model knows only initials, finals and tones, so each English syllable gets the nearest.
Its stress becomes a tone: high where it is stressed, low before the stress, and neutral after it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from prosody.languages.base import State
from prosody.languages.en import transcription
from prosody.languages.en.abbreviations import table
from prosody.languages.en.syllables import syllabify
from prosody.languages.en.words import is_spelled, look_up, pronounce
from prosody.languages.zh.characters import HAN
from prosody.languages.zh.latin import WORD
from prosody.languages.zh.spelling import NEUTRAL, Sound, parse_word, spell
from prosody.utterance import Syllable

# Each has its candidates from the nearest on, since Mandarin has no syllable such as "si" of "see".
# A model gives an empty initial no time, so W and Y stand as r, the initial most like a glide.
_INITIALS = table(
    "B b, P p, D d, T t, G g, K k, JH zh j, CH ch q, F f, V f, TH s x, DH z j, S s x, Z z j, "
    "SH sh x, ZH r l, HH h x, M m, N n, NG n, L l, R r l, W r l, Y r l"
)
_FINALS = table(
    "AA a an, AE ai a, AH a e, AO ao o ou, AW ao ou, AY ai a, EH ai ei e, ER e o ei, EY ei ie e, "
    "IH i ei, IY i ei, OW ou o, OY uei ei ou, UH u ou, UW u ou"
)
_BEFORE_N = table(
    "AA an, AE an, AH en, AO an, AW an, AY an, EH en, ER en, EY en, IH in, IY in, OW en, OY uen, "
    "UH uen, UW uen"
)
_BEFORE_NG = table("AA ang, AE ang, AH ang, AO ong, EH eng, IH ing, IY ing, OW ong, UH ong, UW ong")
_GLIDE_STATES = {"W": ("-uo.0", "-uo.1"), "Y": ("-ie.0", "-ie.1")}
_CODA_FINALS = table("N en, M en, NG eng, L ou, R er")
_HIGH, _LOW, _FALLING = 1, 3, 4
_LONGEST_INITIALISM = 3
# Both sets are pinyin, and the English dictionary has both.
_SMALL_WORDS = {"a", "are", "can", "he", "she", "you", "me", "one", "more", "here", "like", "die"}
_PINYIN_WORDS = set("wo ni ta de le ma shi hao bu yi ge ren zai mei shu cha lai wei xi".split())


class Loan(NamedTuple):
    """One syllable of a foreign word: the nearest pinyin, and the ARPAbet for its `Syllable`."""

    sound: Sound
    onset: tuple[str, ...] = ()
    rime: tuple[str, ...] = ()


def borrow(word: str) -> list[Loan]:
    """Return the syllables of a word in Latin letters, or none if it is to be spelled out.

    >>> [loan.sound.spelling + str(loan.sound.tone) for loan in borrow("iPhone")]
    ['ai1', 'fen4']
    """
    word = word.replace("’", "'")
    if len(word) == 1 or (word.isupper() and len(word) <= _LONGEST_INITIALISM) or is_spelled(word):
        return []
    if not look_up(word.lower()) and (sounds := parse_word(word)):  # A name such as Xiaomi.
        tones = [_HIGH] * (len(sounds) - 1) + [_FALLING]
        return [Loan(x._replace(tone=tone)) for x, tone in zip(sounds, tones, strict=True)]
    return _loans(pronounce(word))


def transcribed(word: str, pronunciation: str, alphabet: str = "") -> list[Loan]:
    """Return the syllables of a word given in ARPAbet or English IPA, or none if it is neither."""
    readable = alphabet in transcription.ALPHABETS
    phones = transcription.parse(pronunciation, alphabet) if readable else None
    return _loans(transcription.stressed(phones, look_up(word.lower()))) if phones else []


def _loans(phones: tuple[str, ...]) -> list[Loan]:
    syllables = syllabify(phones)
    loans, accented = [], False
    for place, (_, _, _, _, onset, rime) in enumerate(syllables, 1):
        if rime[0][-1] == "0":
            tone = NEUTRAL if accented or len(syllables) == 1 else _LOW
        else:
            tone, accented = _FALLING if place == len(syllables) else _HIGH, True
        loans.append(Loan(_nearest(onset, rime)._replace(tone=tone), onset, rime))
    return loans


def _finals(rime: Sequence[str]) -> list[str]:
    vowel = rime[0][:-1]
    nasal = {"N": _BEFORE_N, "M": _BEFORE_N, "NG": _BEFORE_NG}.get("".join(rime[1:2]))
    if nasal:
        return [nasal.get(vowel, "eng"), "en", "in", "an"]
    return ["e"] * (rime[0] == "AH0") + _FINALS[vowel].split()


def _nearest(onset: Sequence[str], rime: Sequence[str]) -> Sound:
    initials = _INITIALS[onset[0]].split() if onset else [""]
    for final in ["er"] * (rime[0][:-1] == "ER") + [*_finals(rime), "a"]:
        for initial in initials:
            sounds = parse_word(spell(initial, final))
            if [(x.initial, x.final) for x in sounds] == [(initial, final)]:
                return sounds[0]
    return parse_word(spell(initials[0], "u"))[0]


def states(syllable: Syllable) -> list[State]:
    """Return the states of an English syllable, each phone's from the nearest Mandarin sound."""

    def consonant(phone: str) -> list[str]:
        return [f"{_INITIALS[phone].split()[0]}-.{step}" for step in range(3)]

    vowel, *coda = syllable.rime
    final = "er" if vowel[:-1] == "ER" else _finals(syllable.rime)[0]
    nasal = final.endswith(("n", "ng"))
    phones = [
        *(_GLIDE_STATES.get(phone) or consonant(phone) for phone in syllable.onset),
        [f"-{final}.{step}" for step in range(4 if nasal else 6)],
        *(
            [f"-{_CODA_FINALS[x]}.{step}" for step in (4, 5)] if x in _CODA_FINALS else consonant(x)
            for x in coda
        ),
    ]
    return [
        State(name, phone, optional=len(names) > 2 and step in (1, 4))
        for phone, names in enumerate(phones)
        for step, name in enumerate(names)
    ]


def claim(text: str) -> float:
    """Return 1 for a text with characters or in pinyin, and 0 for English.

    "She sang a song." is pinyin too, so a text without tones is English if its words all are, and
    it has a small word such as "she" or "a", or it is one capitalised word such as "China".
    """
    if re.search(f"[{HAN}]", text):
        return 1.0
    words = re.findall(WORD, text)
    pinyin = [word for word in words if parse_word(word)]
    toned = [x for x in pinyin if re.search("[^A-Za-z'’]", x) and not re.match(r"[A-Z]\d$", x)]
    if 3 * len(toned) >= len(words) > 0 and not all(look_up(_bare(x)) for x in toned):
        return 1.0
    if not words or len(pinyin) < len(words) or (text.isupper() and not toned):
        return 0.0
    lower = set(map(str.lower, words))
    english = all(map(look_up, lower)) and not lower & _PINYIN_WORDS
    telling = text.istitle() if len(words) == 1 else lower & _SMALL_WORDS
    return float(not (english and telling))


def _bare(word: str) -> str:
    return word.lower().replace("é", "e")
