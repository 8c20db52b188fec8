"""ARPAbet phones to syllables."""

from __future__ import annotations

from functools import lru_cache
from itertools import pairwise

from prosody.languages.alphabetic import Sound
from prosody.languages.arpabet import CONSONANTS

_CLUSTERS = {
    "R": "P,T,K,B,D,G,F,TH,SH,S P,S T,S K",
    "L": "P,K,B,G,F,S,S P,S K",
    "W": "T,K,D,G,S,TH,S K",
    "Y": "P,K,B,G,F,V,M,HH,S P,S K",
    **dict.fromkeys(("P", "T", "K", "M", "N", "F"), "S"),
}
_ONSETS = {
    (),
    *((consonant,) for consonant in CONSONANTS if consonant != "NG"),
    *((*head.split(), last) for last, heads in _CLUSTERS.items() for head in heads.split(",")),
}
_CHECKED = {vowel + stress for vowel in ("IH", "EH", "AE", "AH", "UH") for stress in "12"}


@lru_cache(maxsize=50_000)
def syllabify(phones: tuple[str, ...]) -> tuple[Sound, ...]:
    """Give each vowel the longest onset that English allows.

    A stressed short vowel keeps the S of a cluster, as in "mis-ter".
    """
    vowels = [place for place, phone in enumerate(phones) if phone not in CONSONANTS]
    cuts = [0]
    for before, vowel in pairwise(vowels):
        first = before + 1
        first += phones[before] in _CHECKED and phones[first] == "S" and vowel - first > 1
        cuts.append(next(at for at in range(first, vowel + 1) if phones[at:vowel] in _ONSETS))
    return tuple(
        Sound(
            spelling=" ".join(phone.rstrip("012") for phone in phones[start:end]),
            initial=phones[start] if start < vowel else "",
            final=phones[vowel][:-1],
            tone=int(phones[vowel][-1]) + 1,
            onset=phones[start:vowel],
            rime=phones[vowel:end],
        )
        for start, vowel, end in zip(cuts, vowels, [*cuts[1:], len(phones)], strict=False)
    )
