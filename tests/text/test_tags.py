import pytest

from prosody import ProsodyError, languages
from prosody.inference.text import find_word
from prosody.utterance import words_of


def read(text):
    reading = languages.read(text)
    return reading, " ".join(word.text for word in words_of(reading.syllables))


@pytest.mark.parametrize(
    ("text", "phones"),
    [
        ("[Kokoro](/kˈOkəɹO/)", "K OW1 K AH0 R OW0"),
        ("**[New York](/nu jˈɔɹk/)**'s", "N UW0 Y AO1 R K S"),
        ("[Node.js](/nˈOd/)", "N OW1 D"),
        ("[button](/bˈʌʔn/)", "B AH1 T AH0 N"),
        ("[cat](/D AO1 G/)", "D AO1 G"),
        ("[about](/cat/)", "AH0 B AW1 T"),
        ("{HH AH0 L OW1}", "HH AH0 L OW1"),
        ("<speak>{K AE1 T}</speak>", "K AE1 T"),
        ("{USER}", "Y UW1 Z ER0"),
        ("[行](/hang2/)", "hang2"),
    ],
)
def test_one_word_is_given_by_its_phones(text, phones):
    syllables = languages.read(text).syllables
    assert " ".join(s.label for s in syllables) == phones
    assert syllables[-1].word_index == 0


def test_pauses_and_stress_are_marks():
    reading, said = read("[pause:1s]In. [pause:2.5s] Out [PAUSE 300ms] [now](+2)")
    assert said == "In Out now"
    assert reading.lead_pause_seconds == 1
    assert [(x.pause_seconds, x.emphasis) for x in reading.marks] == [(2.5, 0), (0.3, 0), (None, 1)]
    with pytest.raises(ProsodyError, match="up to 60s"):
        read("Wait [pause:999s]")


def test_a_direction_is_left_out_and_an_editors_words_are_not():
    reading, said = read("[nervously] He said [the mayor] lied [laughs softly] twice.")
    assert said == "He said the mayor lied twice"
    assert "'[nervously]', '[laughs softly]'" in reading.notes[0]


@pytest.mark.parametrize(
    ("text", "word", "places"),
    [
        ("Blue, not blue, sky blue.", "blue", [0, 2, 4]),
        ("Blue, not blue, sky blue.", "blue#2", [2]),
        ("Blue, not blue, sky blue.", "blue#-1", [4]),
        ("Blue, not blue, sky blue.", "blue#4", []),
        ("Pay $2 or $2.", "$2#2", [5, 6, 7]),
        ("我说我去", "我#2", [2]),
    ],
)
def test_one_of_several_like_words_can_be_named(text, word, places):
    assert find_word(word, languages.read(text).syllables, languages.detect(text)) == places
