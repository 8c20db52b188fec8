import pytest

from prosody import languages
from prosody.data.symbols import encode_syllables
from prosody.languages.en.dictionary import listed
from prosody.languages.zh.loanwords import borrow, states, transcribed
from prosody.languages.zh.spelling import sound_of
from prosody.languages.zh.states import states as mandarin_states
from prosody.utterance import Syllable


def test_english_words_keep_their_phones_and_initialisms_are_spelled():
    syllables = languages.read("我用iPhone看YouTube和CNN。").syllables
    assert [s.label for s in syllables] == [
        *("wo3", "yong4", "AY1", "F OW2 N", "kan4", "Y UW1", "T UW2 B"),
        *("he2", "xi1", "en1", "en1"),
    ]
    assert len(encode_syllables(syllables)) == 11


def test_stress_becomes_tone():
    assert [loan.sound.tone for loan in borrow("computer")] == [3, 1, 5]
    assert [loan.sound.tone for loan in transcribed("x", "/həˈloʊ/", "ipa")] == [3, 4]
    assert [loan.sound.spelling for loan in borrow("Xiaomi")] == ["xiao", "mi"]


def test_every_english_syllable_is_valid_pinyin_and_has_states_that_the_aligner_knows():
    inventory = languages.get("zh").inventory
    known = {
        state.name
        for initial in inventory.initials
        for final in inventory.finals
        for state in mandarin_states(Syllable("", "", initial, final, 1, 1, "", 0))
    }
    for word in list(listed())[::60]:
        for sound, onset, rime in borrow(word):
            assert sound_of(f"{sound.spelling}{sound.tone}") == sound
            if rime:
                assert bool(sound.initial) == bool(onset)
                found = states(Syllable("", *sound[:4], 1, word, 0, onset=onset, rime=rime))
                assert {state.name for state in found} <= known
                kept = {state.phone for state in found if not state.optional}
                assert kept == set(range(len(onset + rime)))


@pytest.mark.parametrize(
    "text", ["ni hao", "ni he wo", "ni3 hao3 iPhone", "nǐ hǎo", "1984.", "The word 好", "hao"]
)
def test_characters_pinyin_and_bare_numbers_are_mandarin(text):
    assert languages.detect(text).code == "zh"


@pytest.mark.parametrize(
    "text",
    ["Hello world.", "She sang a song.", "An MP3 in a café", '<speak xml:lang="en-US">12</speak>'],
)
def test_other_latin_text_is_english(text):
    assert languages.detect(text).code == "en"
