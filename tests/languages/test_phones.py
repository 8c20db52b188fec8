import pytest

from prosody.languages.arpabet import CONSONANTS, VOWELS
from prosody.languages.phones import (
    distance,
    is_vowel,
    nearest,
    split_ipa,
    split_marks,
    to_arpabet,
    to_ipa,
)


@pytest.mark.parametrize("label", [*CONSONANTS, *(v + stress for v in VOWELS for stress in "12")])
def test_arpabet_survives_the_way_through_ipa(label):
    assert to_arpabet(to_ipa(label)) == label
    assert distance(label, to_ipa(label)) == 0


def test_foreign_and_narrow_phones_find_their_english_neighbours():
    pairs = (
        "aj AY aw AW ej EY ow OW ɔj OY ʉː UW iː IY ɫ L tʰ T cʰ K ɚ ER ɝ ER d̪ D t͡ʃ CH tɕ CH "
        "ʂ SH ʐ ZH rʲ R ɕː SH mʲ M ɡʲ G g G β V ɑ̃ AA ɛː EH ɪ̯ Y"
    ).split()
    assert list(map(to_arpabet, pairs[::2])) == pairs[1::2]
    assert to_arpabet("?") is None


def test_likeness_follows_features():
    assert distance("p", "b") < distance("p", "z") < distance("p", "a")
    assert distance("i", "ɪ") < distance("i", "u") < distance("i", "k")
    assert nearest("ˈe˧˥", ["k", "ɛ", "u"]) == "ɛ"


def test_nuclei_are_vowels_and_syllabic_consonants():
    assert all(map(is_vowel, "ˈa aɪ aj ɑ̃ ã é r̩ ʐ̩˥˩ AH0 ER ᵻ y".split()))
    assert not any(map(is_vowel, "j w ɪ̯ ç tʲ Y NG ʔ".split()))


def test_marks_come_off_a_label():
    assert split_marks("ˌaː˨˩ˀ") == ("aː", "2", "˨˩ˀ")
    assert split_marks("ǎ") == ("a", "", "\u030c")
    assert split_marks("ç") == ("ç", "", "")
    assert split_ipa("/ˈt͡ʃaɪ.nəː/") == ["ˈt͡ʃ", "aɪ", "n", "əː"]
