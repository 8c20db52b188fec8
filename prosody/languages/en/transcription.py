"""Pronunciations that users and aligners give, as ARPAbet with stress."""

from __future__ import annotations

import re
from collections.abc import Sequence

from prosody.languages.arpabet import CONSONANTS, EXTENDED, VOWELS
from prosody.languages.phones import features, split_ipa, split_marks, to_arpabet, to_ipa

ALPHABETS = (
    "",
    "ipa",
    "x-sampa",
    "sapi",
    "x-microsoft-sapi",
    "cmu",
    "arpabet",
    "cmu-arpabet",
    "x-cmu",
)
_X_SAMPA = str.maketrans('"%A{VOE@3IUQDTSZN4?:`', "ˈˌɑæʌɔɛəɜɪʊɒðθʃʒŋɾʔː˞", "\\")
_KOKORO = str.maketrans(dict(zip("AIOQWYTᵊʤʧ", "eɪ aɪ oʊ oʊ aʊ ɔɪ t ə dʒ tʃ".split(), strict=True)))
_ARPABET = re.compile(f"(?:{'|'.join([*VOWELS, *EXTENDED])})[012]?|{'|'.join(CONSONANTS)}|H")
_ONE_LABEL = re.compile("[ˈˌ]?(?:[aeɔ]j|[aoə]w)")  # the Montreal Forced Aligner's diphthongs
_REDUCED = ("ə", "ɚ", "ᵻ", "ɨ")


def from_labels(labels: Sequence[str]) -> list[str] | None:
    """Return ARPAbet for ARPAbet or IPA labels, or None if one is neither.

    A vowel has a digit only where its label shows its stress.
    """
    upper = [label.upper() for label in labels]
    arpabet = all(map(_ARPABET.fullmatch, upper)) and "".join(labels).isascii()
    phones: list[str] = []
    waiting = ""
    for label, capitals in zip(labels, upper, strict=True):
        if arpabet and capitals.rstrip("012") not in (*EXTENDED, "H"):
            phones.append(capitals)
            continue
        if not (arpabet or _ARPABET.fullmatch(label)) and re.search("[A-Z0-9]|^s(il|p)", label):
            return None
        bare, stress, _ = split_marks(to_ipa(capitals) if arpabet else to_ipa(label))
        waiting, found, phone = stress or waiting, features(bare), to_arpabet(bare)
        if found is None or phone is None:
            if bare.strip(".ːˑ"):
                return None
        elif phone in VOWELS:
            phones.append(phone + (waiting or "0" * (bare in _REDUCED)))
            phones += {"ɹ": ["R"], "l": ["L"]}.get(bare[-1], [])
            waiting = ""
        else:
            phones += ["AH0", phone] if found.syllabic else [phone]
    return phones


def parse(written: str, alphabet: str = "") -> list[str] | None:
    """Return the phones of a transcription in one of `ALPHABETS`, or None if it is not one."""
    if alphabet == "x-sampa":
        written = "/" + written.translate(_X_SAMPA)
    if alphabet != "ipa":
        # Microsoft's notation has the stress apart from its vowel, and dashes between syllables.
        labels = re.sub(r" +(?=[012]\b)", "", re.sub(r"[-.&] ", " ", written)).split()
        if all(_ARPABET.fullmatch(label.upper()) for label in labels) and written.isascii():
            return from_labels(labels)
    if re.fullmatch("/[^/0-9]+/", written):
        written = re.sub("[ʔt]n(?![ˈˌ]?[aeiouæɑɔəɛɪʊʌ])", "tən", written.translate(_KOKORO))
    ipa = re.sub("ɜː?[ɹr˞]", "ɝ", re.sub("ə(?:˞|[ɹr](?![ˈˌ]?[aeiouæɑɔəɛɪʊʌ]))", "ɚ", written))
    spaced = re.search(r"\S \S+ \S", ipa) or all(
        _ONE_LABEL.fullmatch(label) or len(split_ipa(label)) == 1 for label in ipa.split()
    )
    labels = ipa.split() if spaced and "/" not in ipa else split_ipa(ipa)
    if any(len(split_ipa(label)) > 2 for label in labels):
        labels = split_ipa(ipa)
    return from_labels([*labels, "ː"])  # The length mark says that it is IPA, and adds no phone.


def stressed(phones: Sequence[str], like: Sequence[str] = ()) -> tuple[str, ...]:
    """Return phones with a digit on every vowel.

    Where none is marked as stressed, the stress is that of the phones `like`, or else falls on
    the first vowel that is not reduced.
    """
    vowels = [place for place, phone in enumerate(phones) if phone not in CONSONANTS]
    open_ = [place for place in vowels if phones[place] in VOWELS]
    digits = dict.fromkeys(open_, "0")
    if open_ and not any(phone[-1] in "12" for phone in phones):
        pattern = [phone[-1] for phone in like if phone not in CONSONANTS]
        if len(pattern) == len(vowels):
            digits = {at: x for at, x in zip(vowels, pattern, strict=True) if at in digits}
        else:
            digits[next((at for at in open_ if phones[at] + "1" in like), open_[0])] = "1"
    return tuple(phone + digits.get(place, "") for place, phone in enumerate(phones))
