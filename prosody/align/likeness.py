"""Which known state sounds most like one that an aligner has not learned."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from functools import cache

from prosody.languages.arpabet import CONSONANTS, VOWELS

# The letters of the IPA, under the English phone that each is nearest to.
_GROUPS = (
    "AA:a,ɑ,ɒ,ɶ AE:æ AH:ʌ,ə,ɐ,ɘ,ɤ,ɵ AO:ɔ AW:aʊ,au,aw AY:aɪ,ai,aj EH:ɛ,œ ER:ɝ,ɚ,ɜ,ɞ,ø "
    "EY:e,eɪ,ei,ej IH:ɪ,ɨ,ʏ IY:i,y OW:o,oʊ,ou,ow,əw OY:ɔɪ,ɔj,oi,oj UH:ʊ,ɯ UW:u,ʉ "
    "B:b,ɓ,ʙ CH:tʃ,tɕ,tʂ,ʈʂ,cç,ʧ,ʨ D:d,ɖ,ɗ,ɾ,ɽ DH:ð F:f,ɸ,pf G:ɡ,g,ɟ,ɢ,ɠ,ʄ,ɣ "
    "HH:h,x,χ,ħ,ɦ,ç,ʕ JH:dʒ,dʑ,dʐ,ɖʐ,ɟʝ,ʤ,ʥ K:k,c,q L:l,ɫ,ɭ,ʎ,ʟ,ɺ M:m,ɱ N:n,ɲ,ɳ NG:ŋ,ɴ P:p "
    "R:ɹ,r,ɻ,ʀ,ʁ S:s,ts,ʦ,ɬ SH:ʃ,ʂ,ɕ,ɧ T:t,ʈ,ʔ TH:θ V:v,β,ʋ W:w,ʍ,ɰ,ɥ Y:j,ʝ Z:z,dz,ʣ,ɮ ZH:ʒ,ʐ,ʑ"
)
_ENGLISH = {
    unicodedata.normalize("NFD", letters): english
    for english, _, members in (group.partition(":") for group in _GROUPS.split())
    for letters in members.split(",")
}
_CEDILLA = "\u0327"


@cache
def english_like(phone: str) -> str | None:
    """Return the ARPAbet phone nearest to one in IPA or ARPAbet, or None for any other label."""
    if (bare := phone.rstrip("012")) in VOWELS or bare in CONSONANTS:
        return bare
    letters = "".join(
        letter
        for letter in unicodedata.normalize("NFD", phone)
        if unicodedata.category(letter) in ("Ll", "Lo") or letter == _CEDILLA
    )
    return next((_ENGLISH[letters[:n]] for n in (3, 2, 1) if letters[:n] in _ENGLISH), None)


def nearest_state(name: str, known: Sequence[str]) -> str | None:
    """Return the known state at the same step of the likest phone. Names are `phone.step`."""
    phone, _, step = name.rpartition(".")
    english = english_like(phone)
    alike = [
        other
        for other, _, its_step in (each.rpartition(".") for each in known)
        if english and its_step == step and english_like(other) == english
    ]
    if not alike:
        return None
    return f"{max(alike, key=lambda other: len(set(phone) & set(other)))}.{step}"
