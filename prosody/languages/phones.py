"""What a phone's label says, in IPA or ARPAbet: its marks, its features, and what it is like."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from prosody.languages.arpabet import CONSONANTS, EXTENDED, VOWELS

_ARPABET = VOWELS | CONSONANTS | EXTENDED
STRESS_MARKS = {"ˈ": "1", "'": "1", "ˌ": "2"}

# The IPA's charts. A row of vowels runs from front to back, unrounded before rounded, and a row
# of consonants from the lips to the glottis, voiceless before voiced.
_VOWEL_ROWS = ("iyɨʉɯu", "ɪʏᵻᵿ.ʊ", "eøɘɵɤo", "..ə...", "ɛœɜɞʌɔ", "æ.ɐ...", ".ɶa.ɑɒ")
_PLACES = (0.0, 0.1, 0.25, 0.33, 0.45, 0.5, 0.6, 0.75, 0.85, 0.93, 1.0)
_CONSONANT_ROWS = {
    "stop": "pb .. .. td .. ʈɖ cɟ kɡ qɢ ʡ. ʔ.",
    "nasal": ".m .ɱ .. .n .ȵ .ɳ .ɲ .ŋ .ɴ .. ..",
    "rhotic": ".ʙ .ⱱ .. .r .ɹ .ɻ .. .. .ʀ .. ..",
    "fricative": "ɸβ fv θð sz ʃʒ ʂʐ çʝ xɣ χʁ ħʕ hɦ",
    "lateral": ".. .. .. .l .. .ɭ .ʎ .ʟ .. .. ..",
    "glide": "ʍw .ʋ .. .. .. .. .j .ɰ .. .. ..",
}
_LIKE = dict(
    zip(
        "g ɫ ɾ ɽ ɺ ɕ ʑ ɬ ɮ ɧ ɥ ɓ ɗ ʄ ɠ ʛ ʘ ǀ ǃ ǂ ǁ ɚ ɝ ʦ ʣ ʧ ʤ ʨ ʥ ε ı ɿ ʅ".split(),
        "ɡ l r r r ʃʲ ʒʲ ʃ ʒ x j b d ɟ ɡ ɢ p t t c t ə˞ ɜ˞ ts dz tʃ dʒ tʃʲ dʒʲ ɛ ɯ ɨ ɨ".split(),
        strict=True,
    )
)
_VOWEL_AT = {
    symbol: (row / 6, column // 2 / 2, column % 2)
    for row, symbols in enumerate(_VOWEL_ROWS)
    for column, symbol in enumerate(symbols)
    if symbol != "."
}
_CONSONANT_AT = {
    symbol: (manner, place, bool(voiced))
    for manner, row in _CONSONANT_ROWS.items()
    for place, pair in zip(_PLACES, row.split(), strict=True)
    for voiced, symbol in enumerate(pair)
    if symbol != "."
}
_OPENNESS = {
    "stop": 0.0, "affricate": 0.2, "fricative": 0.4, "nasal": 0.75, "lateral": 0.9, "rhotic": 1.0,
    "glide": 1.15,
}  # fmt: skip
_GLIDE_VOWELS = {"j": "i", "w": "u"}
_SYLLABIC, _NOT_SYLLABIC, _TIES = "\u0329\u030d", "\u032f\u0311", "\u0361\u035c\u200d"
_QUALITIES = {"ː": 0.04, "ʲ": 0.04, "ʰ": 0.02, "ʷ": 0.02, "\u0303": 0.06, "˞": 0.25}
_TONE = re.compile(
    "[˥-˩]+ˀ?[˥-˩]*|[\u0300-\u0302\u0304\u030b\u030c\u030f\u1dc4-\u1dc9]|[0-9⁰¹²³⁴-⁹]"
)
_ONE_PHONE = re.compile(
    r"t[ʃsɕʂ]|d[ʒzʑʐ]|ʈʂ|ɖʐ|[aɑeɔo][ɪʊ]|əʊ|.(?:[\u0361\u035c\u200d].)?", re.S
)  # fmt: skip


class Features(NamedTuple):
    """How a phone is made.

    Attributes:
        manner: "vowel", or the manner of a consonant, such as "nasal".
        position: Of a consonant, its place from the lips (0) to the glottis (1). Of a vowel, its
            openness, backness and rounding from 0 to 1, at its start and again at its end.
        syllabic: Whether it is the nucleus of a syllable.
        qualities: The marks of length, nasality and secondary articulation that it has.
    """

    manner: str
    position: tuple[float, ...]
    voiced: bool
    syllabic: bool
    qualities: frozenset[str]

    @property
    def sonorant(self) -> bool:
        """Whether it carries pitch as a vowel does."""
        return self.voiced and self.manner not in ("stop", "affricate", "fricative")


def split_marks(label: str) -> tuple[str, str, str]:
    """Return an IPA label without its marks, its stress ("1", "2" or ""), and its tone.

    >>> split_marks("ˈaː˧˥")
    ('aː', '1', '˧˥')
    """
    letters = unicodedata.normalize("NFD", label)
    bare = _TONE.sub("", letters)
    stress = STRESS_MARKS.get(bare[:1], "") or ("1" if "ˈ" in bare else "2" if "ˌ" in bare else "")
    bare = re.sub("^'|[ˈˌ]", "", bare)
    return unicodedata.normalize("NFC", bare), stress, "".join(_TONE.findall(letters))


def split_ipa(text: str) -> list[str]:
    """Return the labels of an IPA transcription. A stress mark stays on the phone after it.

    >>> split_ipa("/ˈtʃaɪ.nə/")
    ['ˈtʃ', 'aɪ', 'n', 'ə']
    """
    labels: list[str] = []
    for part in re.split(r"[\s_./\[\]‿|-]+", unicodedata.normalize("NFC", text.replace(":", "ː"))):
        waiting = ""
        for symbol in _ONE_PHONE.findall(part):
            if symbol in STRESS_MARKS:
                waiting = symbol
            elif labels and unicodedata.category(symbol[0]) in ("Mn", "Lm", "Sk", "Nd", "No"):
                labels[-1] += symbol
            else:
                labels.append(waiting + symbol)
                waiting = ""
        labels += [waiting] * bool(waiting)
    return labels


def to_ipa(label: str) -> str:
    """Return an ARPAbet label in IPA, with its stress mark. Any other label is unchanged.

    >>> to_ipa("AH0"), to_ipa("AH1")
    ('ə', 'ˈʌ')
    """
    bare = label.rstrip("012")
    if bare not in _ARPABET:
        return label
    mark = {"1": "ˈ", "2": "ˌ"}.get(label[len(bare) :], "")
    return mark + {"AH0": "ə", "ER0": "ɚ"}.get(label, _ARPABET[bare])


@lru_cache(maxsize=4096)
def features(label: str) -> Features | None:
    """Return the features of a label in IPA or ARPAbet, or None if it has no letter of either."""
    letters = unicodedata.normalize("NFD", split_marks(to_ipa(label))[0].lower())
    letters = "".join(_LIKE.get(x, x) for x in letters.replace("c\u0327", "ç").replace(":", "ː"))
    qualities = frozenset(_QUALITIES).intersection(letters)
    consonants = [_CONSONANT_AT[x] for x in letters if x in _CONSONANT_AT]
    if re.search(f"[{''.join(_VOWEL_AT)}](?![{_NOT_SYLLABIC}])", letters):
        path = [_VOWEL_AT[x] for x in map(_GLIDE_VOWELS.get, letters, letters) if x in _VOWEL_AT]
        return Features("vowel", (*path[0], *path[-1]), True, True, qualities)
    if vowels := [_VOWEL_AT[x] for x in letters if x in _VOWEL_AT]:
        consonants = [_CONSONANT_AT["w" if vowels[0][1] == 1 else "j"]]
    if not consonants:
        return None
    manner, place, voiced = consonants[0]
    if manner == "stop" and consonants[-1][0] == "fricative" and not letters.endswith("h"):
        manner, place = "affricate", consonants[-1][1]
    voiced = voiced and not re.search("[\u0325\u030a]", letters)
    return Features(manner, (place,), voiced, any(x in letters for x in _SYLLABIC), qualities)


def is_vowel(label: str) -> bool:
    """Whether a label is the nucleus of a syllable: a vowel, or a consonant marked syllabic."""
    found = features(label)
    return found is not None and found.syllabic


def distance(first: str, second: str) -> float:
    """Return how unlike two phones are, from 0 to 1. Stress and tone do not count.

    The weights are set by hand, so that manner counts for more than place or voicing.
    """
    a, b = features(first), features(second)
    if a is None or b is None:
        return float(first != second)
    extra = sum(_QUALITIES[mark] for mark in a.qualities ^ b.qualities)
    if (a.manner == "vowel") != (b.manner == "vowel"):
        return 0.8 if a.sonorant and b.sonorant else 1.0
    apart = [abs(x - y) for x, y in zip(a.position, b.position, strict=True)]
    if a.manner == "vowel":
        weights = (0.22, 0.14, 0.04, 0.16, 0.1, 0.03)
        return min(extra + sum(map(float.__mul__, weights, map(float, apart))), 0.75)
    manner = 0.1 * (a.manner != b.manner) + 0.4 * abs(_OPENNESS[a.manner] - _OPENNESS[b.manner])
    return min(extra + manner + 0.4 * apart[0] + 0.12 * (a.voiced != b.voiced), 0.95)


def nearest(label: str, candidates: Iterable[str]) -> str:
    """Return the candidate that is most like a phone, the earliest of equals."""
    return min(candidates, key=lambda candidate: distance(label, candidate))


# Where English speakers' own use of a symbol differs from the nearest one on the chart.
_HEARD_AS = {
    "ə": "AH", "ɐ": "AH", "ɜ": "ER", "ɒ": "AA", "a": "AA", "e": "EH", "o": "OW", "əʊ": "OW",
    "əw": "OW", "ʉ": "UW", "ᵻ": "IH", "ɨ": "IH", "ʔ": "T", "c": "K", "ɟ": "G", "ç": "HH",
    "x": "HH", "ɲ": "N", "ʁ": "R", "ʍ": "W", "ɒː": "AO", "ɾ": "D", "ɾ̃": "N",
}  # fmt: skip


@lru_cache(maxsize=4096)
def to_arpabet(label: str) -> str | None:
    """Return the nearest of ARPAbet's 39 phones, or None for a label that is not IPA.

    A vowel has a stress digit only if the label has a stress mark.

    >>> to_arpabet("ˈaj"), to_arpabet("tʰ")
    ('AY1', 'T')
    """
    bare, stress, _ = split_marks(to_ipa(label))
    if features(bare) is None:
        return None
    plain = re.sub(f"[ːˑʰʲʷ{_TIES}]", "", bare)
    found = _HEARD_AS.get(bare) or _HEARD_AS.get(plain) or nearest(plain, (*VOWELS, *CONSONANTS))
    return found + stress * (found in VOWELS)
