"""ARPAbet, the phone set of CMUdict, and its IPA."""

from __future__ import annotations


def _pairs(table: str) -> dict[str, str]:
    return dict(zip(table.split()[::2], table.split()[1::2], strict=True))


VOWELS = _pairs("AA ɑ AE æ AH ʌ AO ɔ AW aʊ AY aɪ EH ɛ ER ɝ EY eɪ IH ɪ IY i OW oʊ OY ɔɪ UH ʊ UW u")
CONSONANTS = _pairs(
    "B b CH tʃ D d DH ð F f G ɡ HH h JH dʒ K k L l M m N n NG ŋ P p R ɹ S s SH ʃ T t TH θ V v "
    "W w Y j Z z ZH ʒ"
)
EXTENDED = _pairs("AX ə AXR ɚ IX ɨ UX ʉ EL l̩ EM m̩ EN n̩ DX ɾ NX ɾ̃ Q ʔ WH ʍ HV ɦ")
"""The further labels of TIMIT and Festival."""
