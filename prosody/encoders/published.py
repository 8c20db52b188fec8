"""The features that the papers' models ask about."""

TONES = ("tone", "previous_tone", "next_tone")
PAUSES = ("pause_before", "pause_after")

FRAMEWISE = (
    *TONES,
    *PAUSES,
    *("initial", "final", "previous_final", "next_initial"),
    *("part_of_speech", "previous_part_of_speech", "next_part_of_speech"),
    *("place_in_word", "word_length", "previous_word_length", "next_word_length"),
    *("words_before", "syllables_after", "sentence_length"),
)
"""Of the framewise model's trees, and so of the targets'."""

TWO_PHONES_EACH_SIDE = (
    *TONES,
    *PAUSES,
    *("previous_initial", "previous_final", "initial", "final", "next_initial", "next_final"),
)

LEVELS = (
    *TONES,
    *PAUSES,
    *("syllables_before", "syllables_after", "character", "place_in_word", "word_length"),
)

PROSODIC_STATE = (
    *("word_length", "previous_word_length", "next_word_length", "place_in_word"),
    *("sentence_length", "syllables_before", "syllables_after"),
    *("syllables_before_in_clause", "syllables_after_in_clause"),
    *("punctuation", "previous_punctuation"),
    *("part_of_speech", "previous_part_of_speech", "next_part_of_speech"),
)
