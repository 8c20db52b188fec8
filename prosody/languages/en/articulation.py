"""Which English sounds are alike."""

from prosody.languages.arpabet import VOWELS
from prosody.languages.articulation import Articulation

_CLASSES = {
    "labial": "P B M F V W",
    "dental": "TH DH",
    "alveolar": "T D N S Z L",
    "palatal": "CH JH SH ZH Y",
    "velar": "K G NG",
    "nasal": "M N NG",
    "liquid": "L R",
    "sibilant": "S Z SH ZH CH JH",
}

ARTICULATION = Articulation(
    {name: members.split() for name, members in _CLASSES.items()},
    VOWELS,
    ("iɪ", "eɛæ", "aɑʌ", "uʊoɔ"),
)
