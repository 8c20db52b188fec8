import math
from dataclasses import astuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosody.errors import ProsodyError
from prosody.languages import read
from prosody.marks import Mark


@pytest.mark.parametrize(
    ("attribute", "mark"),
    [
        ('pitch="+2st"', Mark(shift_st=2)),
        ('pitch="-50%"', Mark(shift_st=-12)),
        ('pitch="+20Hz"', Mark(shift_hz=20)),
        ('pitch="200Hz"', Mark(level_hz=200)),
        ('pitch="low"', Mark(shift_st=-2)),
        ('range="+50%"', Mark(range=1.5)),
        ('range="+6st"', Mark(range=1.5)),
        ('rate="50%"', Mark(rate=0.5)),
        ('rate="-50%"', Mark(rate=0.5)),
        ('rate="1.5"', Mark(rate=1.5)),
        ('rate="fast"', Mark(rate=1.25)),
        ('volume="-6dB"', Mark(volume_db=-6)),
        ('volume="10"', Mark(volume_db=-20)),
    ],
)
def test_prosody_marks_only_its_content(attribute, mark):
    assert read(f"他<prosody {attribute}>来</prosody>了").marks == (Mark(), mark, Mark())


@given(
    st.sampled_from(["pitch", "range", "rate", "volume"]),
    st.from_regex(r"[+-]?[019]{0,3}(\.5|9{400})?(%|st|Hz|dB|ms|)", fullmatch=True),
)
def test_any_value_gives_a_finite_mark_or_our_error(name, value):
    try:
        (mark,) = read(f'<prosody {name}="{value}">好</prosody>').marks
    except ProsodyError:
        return
    assert all(math.isfinite(field or 0) for field in astuple(mark))
    assert mark.rate > 0


def test_nested_tags_compound():
    inner = '<prosody pitch="+1st" rate="200%"><emphasis>好</emphasis></prosody>'
    marks = read(f'<speak><prosody pitch="+2st" rate="75%">真{inner}</prosody></speak>').marks
    assert marks == (Mark(shift_st=2, rate=0.75), Mark(shift_st=3, rate=1.5, emphasis=1))


def test_tags_and_layout_change_no_syllable():
    reading = read(
        '<?xml version="1.0" encoding="UTF-8"?>\n<speak version="1.0" xml:lang="zh-CN" '
        'xmlns="http://www.w3.org/2001/10/synthesis">'
        "\n  去银\n  <emphasis>行</emphasis>很好。\n</speak>"
    )
    assert reading.syllables == read("去银行很好。").syllables
    assert reading.text == "去银行很好。"


def test_breaks_become_pauses_and_stop_sandhi():
    reading = read('<speak><break time="1s"/>你<break time="250ms"/>好<break/>花儿<break/></speak>')
    assert reading.lead_pause_seconds == 1
    assert [mark.pause_seconds for mark in reading.marks] == [0.25, 0.4, 0.4]
    assert reading.syllables[0].tone == 3


def test_s_and_p_end_sentences():
    syllables = read("<speak><p><s>来</s><s>好吗？</s></p>走</speak>").syllables
    assert [syllable.punctuation for syllable in syllables] == ["。", "", "？", ""]


@pytest.mark.parametrize(
    "attributes",
    [
        'alphabet="sapi" ph="xing 2 - chang 2"',
        'alphabet="py" ph="xing2 chang2"',
        'alphabet="x-amazon-pinyin" ph="xing2-chang2"',
        'ph="xíngcháng"',
    ],
)
def test_phoneme_takes_each_vendors_pinyin(attributes):
    syllables = read(f"<phoneme {attributes}>行长</phoneme>").syllables
    assert [(s.character, s.pinyin) for s in syllables] == [("行", "xing2"), ("长", "chang2")]


def test_sub_reads_its_alias():
    assert read('<sub alias="世卫">WHO</sub>').syllables == read("世卫").syllables


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('<speak><audio src="a.wav"/>好</speak>', "'audio'"),
        ('<speak><mstts:silence type="a"/>好</speak>', "'mstts:silence'"),
        ("<speak><emphasys>好</emphasys></speak>", "Did you mean 'emphasis'"),
        ('<prosody contour="(0%,+1st)">好</prosody>', "'contour'"),
        ('<prosody rate="0%">好</prosody>', "rate '0%'"),
        ('<prosody rate="2st">好</prosody>', "rate '2st'"),
        ('<prosody pitch="+999st">好</prosody>', "four octaves"),
        ('好<break time="soon"/>', "'soon'"),
        ('好<break time="999s"/>', "up to 60s"),
        ('<phoneme alphabet="ipa" ph="xau">好</phoneme>', "'ipa'"),
        ('<phoneme ph="hao3">好的</phoneme>', "2 syllables but its pinyin has 1"),
        ('<!DOCTYPE speak [<!ENTITY a "好">]><speak>&a;</speak>', "DOCTYPE"),
        ("<speak>&a;</speak>", "undefined entity"),
        ("<speak>好", "not well formed"),
        ("<s>" * 2000 + "好" + "</s>" * 2000, "deep"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_not_supported_is_named(text, named):
    with pytest.raises(ProsodyError, match=named):
        read(text)


def test_angle_brackets_around_a_title_are_punctuation():
    assert read("读<诗经>").syllables == read("读《诗经》").syllables
