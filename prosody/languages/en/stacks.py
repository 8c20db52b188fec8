"""How each stack's own English front end spells the phones of ARPAbet."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from prosody.languages.arpabet import CONSONANTS, VOWELS
from prosody.languages.stacks import PhoneSet, split_tone

_STRESSES = "012"
_LABELS = (*CONSONANTS, *(vowel + stress for vowel in VOWELS for stress in _STRESSES))


@dataclass(frozen=True, kw_only=True)
class Respelling(PhoneSet):
    """A phone set with one label for each phone of ARPAbet.

    Attributes:
        table: By the ARPAbet label with its stress.
    """

    table: Mapping[str, str]
    digits: str = _STRESSES

    def respell(self, label: str) -> str:
        return self.table[label]

    def toneless_labels(self) -> set[str]:
        bare = (split_tone(label, self.digits)[0] for label in self.table.values())
        return {self.silence, self.pause, *bare}

    def variants(self, written: str) -> Sequence[str]:
        return written, written.upper(), written.lower()


def _table(exceptions: str) -> dict[str, str]:
    """Return small letters without stress, but for pairs of an ARPAbet label and the stack's."""
    named = dict(zip(exceptions.split()[::2], exceptions.split()[1::2], strict=True))
    bare = {label: label.rstrip(_STRESSES) for label in _LABELS}
    return {label: named.get(label, named.get(x, x.lower())) for label, x in bare.items()}


def _misaki() -> dict[str, str]:
    """Return Kokoro's IPA, which has one letter for a diphthong, and stress on the vowel."""
    letters = {"CH": "ʧ", "JH": "ʤ", "EY": "A", "AY": "I", "AW": "W", "OY": "Y", "OW": "O"}
    sounds = {**CONSONANTS, **VOWELS, **letters, "ER": "ɜɹ"}
    marks = {"": "", "0": "", "1": "ˈ", "2": "ˌ"}
    parts = {label: split_tone(label, _STRESSES) for label in _LABELS}
    table = {label: marks[stress] + sounds[bare] for label, (bare, stress) in parts.items()}
    return table | {"AH0": "ə", "ER0": "əɹ"}


_ARPABET = dict(zip(_LABELS, _LABELS, strict=True))
_US1 = (
    "AA A AE { AH V AH0 @ AO O AW aU AY AI EH E ER r= EY EI IH I IY i OW @U OY OI UH U UW u "
    "CH tS DH D HH h JH dZ NG N SH S TH T Y j ZH Z"
)

PHONE_SETS = {
    "fastspeech2": Respelling(table=_ARPABET),
    "paddlespeech": Respelling(table=_ARPABET),
    "espnet": Respelling(table=_ARPABET, pause="sil"),
    "hts": Respelling(table=_table("AH0 ax"), silence="sil", pause="pau"),
    "diffsinger": Respelling(table=_table(""), silence="SP", pause="SP"),
    "mbrola": Respelling(table=_table(_US1), silence="_", pause="_"),
    "kokoro": Respelling(table=_misaki()),
}
