"""Which Mandarin sounds are alike."""

from prosody.languages.articulation import Articulation
from prosody.languages.zh.inventory import FINALS

_CLASSES = {
    "labial": "b p m f",
    "alveolar": "d t n l",
    "velar": "g k h",
    "palatal": "j q x",
    "retroflex": "zh ch sh r",
    "dental": "z c s",
    "nasal": "m n",
    "sibilant": "j q x zh ch sh z c s",
}
# N is the velar nasal, E the front mid vowel, and z and r are the vowels of zi and zhi.
_SOUNDS = {"ii": "z", "iii": "r", "ie": "iE", "ve": "vE", "ei": "Ei", "ian": "iEn", "ong": "uN"}

ARTICULATION = Articulation(
    {name: members.split() for name, members in _CLASSES.items()},
    {final: final.replace("ng", "N") for final in FINALS} | _SOUNDS,
    ("nN", "iv", "uo", "zr"),
    lambda syllable: "er" if syllable.erhua else syllable.final,
)
