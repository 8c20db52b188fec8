"""The symbols that a Mandarin syllable is made of."""

from prosody.inventory import Inventory

INITIALS = ("", *"b p m f d t n l g k h j q x zh ch sh r z c s".split())
"""Pinyin initials. y and w are spellings of the final, so 一 and 我 have the empty initial."""

FINALS = tuple(
    "a o e ai ei ao ou an en ang eng er "
    "i ia io ie iao iou ian in iang ing iong "
    "u ua uo uai uei uan uen uang ueng ong "
    "v ve van vn ii iii n".split()
)
"""Finals in full: `iou`, `uei`, `uen`, `v` for ü, `ii` as in zi, `iii` as in zhi, `n` for 嗯."""

PARTS_OF_SPEECH = ("", *"n nr ns nt nz v vn a d m q r p c u t f s b i j y e x".split())
"""Coarse ICTCLAS tags. "" is unknown, as in pinyin input, and `x` is any other."""

PUNCTUATION = ("", "，", "、", "；", "：", "。", "？", "！", "…", "—", "·", "“", "”")
"""The strongest mark after a syllable. Every opening quote or bracket is “, every closing one ”."""


INITIAL_CLASSES = {
    "none": ("",),
    "unaspirated stop": ("b", "d", "g"),
    "fricative": ("f", "s", "sh", "x", "h"),
    "sonorant": ("m", "n", "l", "r"),
    "aspirated affricate": ("c", "ch", "q"),
    "aspirated stop": ("p", "t", "k"),
    "unaspirated affricate": ("z", "zh", "j"),
}
FINAL_CLASSES = {
    "low": ("a", "ia", "ua"),
    "middle": ("o", "e", "io", "ie", "uo", "ve"),
    "high": ("i", "u", "v"),
    "compound": ("ai", "ei", "ao", "ou", "iao", "iou", "uai", "uei"),
    "nasal": tuple(final for final in FINALS if final.endswith(("n", "ng"))),
    "retroflex": ("er",),
    "null vowel": ("ii", "iii"),
}

INVENTORY = Inventory(
    INITIALS,
    FINALS,
    tuple("12345"),
    INITIAL_CLASSES,
    FINAL_CLASSES,
    PARTS_OF_SPEECH,
    PUNCTUATION,
    tone_groups={
        "high at its start": ("1", "4"),
        "high at its end": ("1", "2"),
        "low at its end": ("3", "4"),
    },
    part_of_speech_groups={
        "noun": ("n", "nr", "ns", "nt", "nz"),
        "function word": ("c", "p", "u", "y"),
    },
    flags=("erhua",),
    token="character",
    token_range=(0x4E00, 0x9FFF),
)
