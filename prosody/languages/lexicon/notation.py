"""How a lexicon writes its phones: which are vowels, and where their stress and tone stand."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from prosody.errors import ProsodyError
from prosody.languages.arpabet import CONSONANTS, EXTENDED, VOWELS
from prosody.languages.phones import features, is_vowel, split_ipa, split_marks

_ARPABET = {*VOWELS, *CONSONANTS, *EXTENDED}
LANGUAGE_FLAG = re.compile(r"\([a-z]{2,3}(?:-[a-z0-9-]+)?\)")
"""What espeak-ng puts around a foreign word."""
_NO_PHONE = re.compile(r"[_.‿|#-]+")
_OTHER_SET = re.compile(r"[A-Z@{}&]")


class Label(NamedTuple):
    """A phone's label in its parts. `stress` is "1", "2" or ""."""

    bare: str
    stress: str
    tone: str
    vowel: bool

    @property
    def prosodic_class(self) -> str:
        """The name of its stress and tone in an inventory."""
        if not self.tone:
            return self.stress or "0"
        return {"1": "ˈ", "2": "ˌ", "": ""}[self.stress] + "tone " + self.tone


@dataclass(frozen=True)
class Notation:
    """The conventions of one lexicon.

    Attributes:
        arpabet: Whether the labels are ARPAbet, in either case.
        digits_are_stress: Whether 1 and 2 after a vowel are stress. Otherwise digits are tones.
        declared: What the lexicon names itself, as in `Lexicon.declared`.
        numbered_tones: Whether tones are digits. espeak-ng then writes a 3 as ɜ.
        uvular_r: Whether ʁ is the language's r, as in French, and no fricative beside one.
    """

    arpabet: bool = False
    digits_are_stress: bool = False
    declared: Mapping[str, Sequence[str]] = field(default_factory=dict)
    numbered_tones: bool = False
    uvular_r: bool = False
    _parsed: dict[str, Label] = field(default_factory=dict, init=False, compare=False, repr=False)

    @classmethod
    def of(cls, counts: Counter[str], declared: Mapping[str, Sequence[str]]) -> Notation:
        """Tell the notation from how often each label occurs.

        Raises:
            ProsodyError: It is neither IPA nor ARPAbet, and its vowels are not named.
        """
        bare = {label.upper().rstrip("012") for label in counts}
        fitting = sum(n for label, n in counts.items() if label.upper().rstrip("012") in _ARPABET)
        arpabet = fitting > 0.98 * counts.total() and not bare.isdisjoint(VOWELS)
        if "!vowels" in declared:
            arpabet = False
        elif not arpabet:
            odd = Counter({label: n for label, n in counts.items() if _OTHER_SET.search(label)})
            if odd.total() > 0.03 * counts.total():
                raise unnamed_vowels(f"Phones such as {odd.most_common(1)[0][0]!r}")
        digits = {label[-1] for label in counts if len(label) > 1 and label[-1].isdigit()}
        stress = "1" in digits and digits <= set("012") and "!tones" not in declared
        uvular_r = counts["ʁ"] > sum(counts[other] for other in "rɾɹ")
        return cls(arpabet, arpabet or stress, declared, not digits <= set("012"), uvular_r)

    def parse(self, label: str) -> Label:
        """Return the parts of a label."""
        if label not in self._parsed:
            self._parsed[label] = self._parse(label)
        return self._parsed[label]

    def _parse(self, label: str) -> Label:
        rest, primary = self._without(label, "!stress")
        rest, secondary = self._without(rest, "!secondary")
        rest, named_tone = self._without(rest, "!tones")
        named = self.declared.get("!vowels")
        bare, stress, tone = split_marks(rest)
        if named and rest in named and not (bare.strip(":") and rest[-1].isdigit()):
            bare, stress, tone = rest, "", ""
        if self.digits_are_stress and tone in ("0", "1", "2"):
            stress, tone = tone.strip("0"), ""
        if self.numbered_tones and len(bare) > 1 and bare[-1] == "ɜ" and not tone:
            bare, tone = bare[:-1], "3"
        vowel = not {label, rest, bare}.isdisjoint(named) if named else is_vowel(bare)
        return Label(
            bare, "1" if primary else "2" if secondary else stress, named_tone or tone, vowel
        )

    def _without(self, label: str, kind: str) -> tuple[str, str]:
        """Return a label without a declared mark, and the mark, which may be a whole vowel."""
        for mark in sorted(self.declared.get(kind, ()), key=len, reverse=True):
            if mark in self.declared.get("!vowels", ()):
                if label == mark:
                    return label, mark
            elif label.startswith(mark):
                return label.removeprefix(mark), mark
            elif label.endswith(mark):
                return label.removesuffix(mark), mark
        return label, ""

    def phones(self, labels: Sequence[str]) -> tuple[str, ...]:
        """Return the labels with every mark on a vowel: stress on the next, tone on the last."""
        return self.phones_and_cuts(labels)[0]

    def phones_and_cuts(self, labels: Sequence[str]) -> tuple[tuple[str, ...], list[int]]:
        """Return `phones`, and the places among them where the marks show a syllable to begin."""
        phones: list[str] = []
        cuts: list[int] = []
        waiting, nucleus = "", -1
        for written in labels:
            label = LANGUAGE_FLAG.sub("", written) if "(" in written else written
            label = label.upper() if self.arpabet else unicodedata.normalize("NFC", label)
            label = label.replace("??", "ʊɐ")  # espeak-ng has no IPA for the vowel of "durch"
            bare, stress, tone, vowel = self.parse(label)
            if stress and tone and not vowel and (found := features(bare)) and found.sonorant:
                # It bears both marks, so it is a nucleus, as is Cantonese ˈm4.
                label, vowel = label.replace(bare, bare + "\u0329"), "!vowels" not in self.declared
            if vowel:
                nucleus = len(phones)
                phones.append(label if stress else waiting + label)
                waiting = ""
                continue
            if stress:
                waiting = "ˈ" if stress == "1" else "ˌ"
                cuts.append(len(phones))
            if tone and nucleus >= 0:
                phones[nucleus] += tone
            if bare and not _NO_PHONE.fullmatch(bare):
                phones.append(bare if nucleus >= 0 or not tone else label)
            if bare == "." or (tone and len(phones) > nucleus + 1):
                cuts.append(len(phones))
        return tuple(phones), cuts


def separated(words: Mapping[str, Sequence[str]]) -> Mapping[str, Sequence[str]]:
    """Return pronunciations with spaces between their phones, if the lexicon has none."""
    spoken = [each for listed in words.values() for each in listed]
    spaces = sum(each.count(" ") for each in spoken)
    if sum(map(len, spoken)) < 4 * (len(spoken) + spaces) or 2 * spaces > len(spoken):
        return words
    return {word: [" ".join(labels_of(each)) for each in listed] for word, listed in words.items()}


def labels_of(transcription: str) -> list[str]:
    """Return the labels of IPA that is written with underscores, or with nothing, between them."""
    plain = LANGUAGE_FLAG.sub("", transcription)
    return plain.replace("_", " ").split() if "_" in plain else split_ipa(plain)


def unnamed_vowels(what: str) -> ProsodyError:
    """Return the error for a phone set whose vowels are not recognised."""
    return ProsodyError(
        f"{what} are neither IPA nor ARPAbet. Name the vowels on a line of the lexicon, "
        "such as: !vowels a e i o u @"
    )
