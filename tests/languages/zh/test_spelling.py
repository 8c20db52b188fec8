import pytest
from pypinyin.contrib.tone_convert import to_finals, to_initials, to_normal
from pypinyin.pinyin_dict import pinyin_dict

from prosody.errors import ProsodyError
from prosody.languages import read
from prosody.languages.zh.spelling import normalize_final, spell, split_pinyin


def test_every_common_syllable_splits_as_pypinyin_splits_it():
    common = (readings for code, readings in pinyin_dict.items() if 0x4E00 <= code <= 0x9FA5)
    syllables = {to_normal(readings.split(",")[0]) for readings in common} - {"n", "m", "hm", "yo"}
    assert len(syllables) > 400
    for syllable in syllables:
        initial, final, _, _ = split_pinyin(syllable)
        assert initial == to_initials(syllable, strict=True)
        assert ("i" if final in ("ii", "iii") else final) == to_finals(syllable, strict=True)
        assert spell(initial, final) == syllable


@pytest.mark.parametrize(
    ("spellings", "parts"),
    [
        ("lv4 LV4 lü4 lu:4 lǜ Lǜ ｌｖ４", ("l", "v", 4, False)),
        ("lve4 lue4 lüè", ("l", "ve", 4, False)),
        ("ma ma0 ma5", ("m", "a", 5, False)),
        ("yong2 yong6 yóng", ("", "iong", 2, False)),
        ("nar3 nǎr na3r", ("n", "a", 3, True)),
        ("ju1 jv1", ("j", "v", 1, False)),
        ("zi4", ("z", "ii", 4, False)),
        ("shi4", ("sh", "iii", 4, False)),
        ("er2", ("", "er", 2, False)),
        ("n2 ng2 ń", ("", "n", 2, False)),
    ],
)
def test_all_spellings_of_a_syllable_agree(spellings, parts):
    assert {split_pinyin(each) for each in spellings.split()} == {parts}


@pytest.mark.parametrize("wrong", ["", "hoa3", "ni3hao3", "ma7", "好"])
def test_what_is_not_one_syllable_is_refused(wrong):
    with pytest.raises(ProsodyError, match="not one pinyin syllable"):
        split_pinyin(wrong)


@pytest.mark.parametrize(
    ("label", "initial", "final"),
    [
        ("ui4", "", "uei"), ("iu", "", "iou"), ("un1", "g", "uen"), ("un1", "j", "vn"),
        ("ü", "", "v"), ("u:e4", "", "ve"), ("ar3", "", "a"), ("er2", "", "er"),
        ("i4", "sh", "iii"), ("i", "z", "ii"), ("i", "l", "i"), ("IONG3", "", "iong"),
        ("sil", "", "sil"),
    ],
)  # fmt: skip
def test_finals_of_textgrids_are_normalised(label, initial, final):
    assert normalize_final(label, initial) == final


@pytest.mark.parametrize(
    "text", ["ni3 hao3 ma5", "NI3 HAO3 MA", "ni3hao3 ma0", "Nǐhǎo ma", "ni6 hao3 ma", "你 hao3 吗"]
)
def test_pinyin_input_gets_sandhi_in_any_spelling(text):
    reading = read(text)
    assert [syllable.pinyin for syllable in reading.syllables] == ["ni2", "hao3", "ma5"]
    assert reading.notes == ()


@pytest.mark.parametrize(
    ("word", "spellings"),
    [
        ("Xī'ān", "xi an"),
        ("xiān", "xian"),
        ("fǎngǎn", "fan gan"),
        ("hǎorén", "hao ren"),
        ("nǚér", "nv er"),
    ],
)
def test_pinyin_written_together_is_cut_by_its_orthography(word, spellings):
    assert [syllable.spelling for syllable in read(word).syllables] == spellings.split()
