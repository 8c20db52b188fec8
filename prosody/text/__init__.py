"""Characters, pinyin or SSML to syllables with their spoken tones."""

from prosody.text.reading import LONGEST_TEXT, Reading, read
from prosody.text.sentences import split_sentences
from prosody.text.spelling import normalize_final, spell, split_pinyin

__all__ = [
    "LONGEST_TEXT",
    "Reading",
    "normalize_final",
    "read",
    "spell",
    "split_pinyin",
    "split_sentences",
]
