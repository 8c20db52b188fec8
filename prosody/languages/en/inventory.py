"""The symbols that an English syllable is made of."""

from prosody.inventory import Inventory
from prosody.languages.arpabet import CONSONANTS, VOWELS


def _split(**groups: str) -> dict[str, tuple[str, ...]]:
    return {name.replace("_", " "): tuple(members.split()) for name, members in groups.items()}


_CONTENT = "noun name verb adjective adverb number"
_ACCENTED = "negation wh demonstrative quantifier particle reflexive interjection"
_WEAK = "article possessive pronoun preposition to conjunction subordinator auxiliary modal"

INVENTORY = Inventory(
    initials=("", *CONSONANTS),
    finals=tuple(VOWELS),
    tones=("0", "1", "2"),
    initial_classes={
        "none": ("",),
        **_split(
            voiced_stop="B D G JH",
            voiceless_stop="P T K CH",
            voiced_fricative="V DH Z ZH",
            voiceless_fricative="F TH S SH HH",
            sonorant="M N NG L R W Y",
        ),
    },
    final_classes=_split(
        high_tense="IY UW",
        high_lax="IH UH",
        middle_lax="EH AH",
        middle_tense="EY OW",
        low="AA AE AO",
        diphthong="AW AY OY",
        rhotic="ER",
    ),
    parts_of_speech=("", *f"{_CONTENT} {_ACCENTED} {_WEAK}".split()),
    tone_groups={"stressed": ("1", "2")},
    part_of_speech_groups=_split(
        content_word=_CONTENT,
        function_word=_WEAK,
        accented_function_word=_ACCENTED,
        nominal="noun name",
        modifier="adjective adverb number",
        helping_verb="auxiliary modal",
    ),
    phones=tuple(CONSONANTS),
)
