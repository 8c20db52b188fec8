import math
from dataclasses import astuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosody.errors import ProsodyError
from prosody.languages import read
from prosody.marks import Mark
from prosody.text import Bookmark, Contour, ContourPoint
from prosody.text.markup import parse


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


@pytest.mark.parametrize(
    ("outer", "inner", "rate"),
    [("50%", "50%", 0.5), ("slow", "100%", 1), ("50%", "1.5", 1.5), ("50%", "+50%", 0.75)],
)
def test_a_rate_without_a_sign_is_a_multiple_of_the_default(outer, inner, rate):
    text = f'<prosody rate="{outer}"><prosody rate="{inner}">好</prosody></prosody>'
    assert read(text).marks == (Mark(rate=rate),)


@pytest.mark.parametrize(
    "text",
    [
        "The way home\n\nIt {rained} all\nday\r\n \r\nWe left",
        "{The way home}\n\nIt rained",
        "{The way home\n\nIt rained}",
        "第一章\n今天{下雨}\n\n我们走",
    ],
)
def test_a_tag_in_plain_text_leaves_its_paragraphs(text):
    plain = read(text.replace("{", "").replace("}", ""))
    tagged = read(text.replace("{", "<emphasis>").replace("}", "</emphasis>"))
    assert [x.punctuation for x in tagged.syllables] == [x.punctuation for x in plain.syllables]
    assert plain.syllables[2].punctuation in (".", "。")


def test_nested_tags_compound():
    inner = '<prosody pitch="+1st" rate="+100%"><emphasis>好</emphasis></prosody>'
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
        ('<prosody rate="0%">好</prosody>', "rate '0%'"),
        ('<prosody rate="2st">好</prosody>', "rate '2st'"),
        ('<prosody pitch="+999st">好</prosody>', "four octaves"),
        ('好<break time="soon"/>', "'soon'"),
        ('好<break time="999s"/>', "up to 60s"),
        ('<phoneme ph="hao3">好的</phoneme>', "2 syllables but its pinyin has 1"),
        ('<!DOCTYPE speak [<!ENTITY a "好">]><speak>&a;</speak>', "DOCTYPE"),
        ("<speak>&a;</speak>", "undefined entity"),
        ('<prosody contour="rising">好</prosody>', "contour 'rising'"),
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


def said(text):
    return "".join(syllable.character for syllable in read(text).syllables)


@pytest.mark.parametrize(
    ("inner", "named"),
    [
        ('<audio src="a.wav"><desc>铃声</desc>你好</audio>', "'audio'"),
        ('<amazon:effect name="whispered">你好</amazon:effect>', "'amazon:effect'"),
        ('<mstts:express-as style="sad">你好</mstts:express-as>', "'mstts:express-as'"),
        ('<mstts:silence type="Comma-exact" value="9ms"/>你好', "'comma'"),
        ("<par><media><speak>你好</speak></media></par>", "'par'"),
        ("<emphasys>你好</emphasys>", "Did you mean 'emphasis'"),
        ('<voice gender="female">你好</voice>', "'gender'"),
        ('<say-as interpret-as="expletive">你好</say-as>', "'expletive'"),
        ('<lang xml:lang="yue-HK">你好</lang>', "'yue-hk'"),
        ('<phoneme alphabet="x-sampa" ph="ni xAU">你好</phoneme>', "'ni xAU'"),
    ],
)
def test_what_cannot_be_honoured_keeps_its_text_with_a_note(inner, named):
    reading = read(f"<speak>{inner}</speak>")
    assert reading.syllables == read("你好").syllables
    assert named in reading.notes[0]


def test_a_whole_document_of_the_standard_needs_no_note():
    reading = read(
        '<?xml version="1.0"?><!DOCTYPE speak PUBLIC "-//W3C//DTD SYNTHESIS 1.0//EN" "s.dtd">'
        '<speak version="1.0" xml:lang="zh-CN"><metadata>作者</metadata><!-- 注 -->'
        "<p><s>甲&乙&nbsp;<![CDATA[<丙>]]></s></p></speak>"
    )
    assert "".join(syllable.character for syllable in reading.syllables) == "甲和乙丙"
    assert reading.notes == ()


def test_azures_voices_silences_and_percentages():
    reading = read(
        '<speak xmlns:mstts="m"><voice name="A"><mstts:silence type="Tailing" value="200ms"/>'
        '<prosody rate="0%" pitch="0%">你</prosody><prosody rate="25%">来</prosody></voice>'
        '<voice name="B">好</voice>吗</speak>'
    )
    assert reading.voices == ("A", "A", "B", "")
    assert reading.marks[:2] == (Mark(), Mark(rate=1.25, pause_seconds=0.2))


@pytest.mark.parametrize("values", ['rate="500" pitch="-500"', 'rate="2" pitch="0.5"'])
def test_alibabas_speak_steers_the_whole(values):
    reading = read(f'<speak voice="x" {values} volume="5">好</speak>')
    assert reading.marks == (Mark(rate=2, shift_st=-12, volume_db=-20),)
    assert reading.voices == ("x",)


def test_a_mark_knows_its_place_among_syllables_and_breaks():
    text = '<mark name="a"/>12<break time="1s"/><bookmark mark="b"/><break/>个<mark name="c"/>'
    assert read(text).bookmarks == (Bookmark("a", 0), Bookmark("b", 2, 1.0), Bookmark("c", 3))


def test_a_contour_is_sorted_reaches_both_ends_and_overrules_pitch():
    tag = '<prosody pitch="high" contour="(80%,-1st) (20%, +10Hz) (120%,+9st)">'
    reading = read(f"他{tag}来<emphasis>了</emphasis></prosody>{tag}吗</prosody>")
    up, down = Mark(shift_hz=10), Mark(shift_st=-1)
    points = tuple(map(ContourPoint, (0, 0.2, 0.8, 1), (up, up, down, down)))
    assert reading.contours == (Contour(1, 3, points), Contour(3, 4, points))
    assert reading.marks[1] == Mark()


def test_w_makes_a_word():
    syllables = read("<speak><w>南京市长</w><w>江大桥</w></speak>").syllables
    assert list(dict.fromkeys(s.word for s in syllables)) == ["南京市长", "江大桥"]


def test_layout_parts_the_words_of_a_script_with_spaces():
    spans = parse("<speak>\n <s>да</s><s>нет\n <w>же</w>.</s>\n</speak>")
    assert "".join(span.text for span in spans) == "да нет же."


@pytest.mark.parametrize(
    "case",
    """
    digits||2048|二零四八 cardinal||13800138000|一百三十八亿零一十三万八千 ordinal||2|第二
    number|digits|12|一二 telephone||110|幺幺零 verbatim||1-2|一杠二 fraction||1+1/2|一又二分之一
    date|dmy|01.02.2024|二零二四年二月一日 date|md|3/4|三月四日 date||20240305|二零二四年三月五日
    time|hms24|21:15|二十一点十五分 duration|ms|02:05|两分五秒 currency||$5|五美元
    address||3单元304|三单元三零四 punctuation||。|句号 score||1:10|一比十 date||明天|明天
    """.split(),
)
def test_say_as_settles_the_kind(case):
    kind, form, written, spoken = case.split("|")
    assert said(f'<say-as interpret-as="{kind}" format="{form}">{written}</say-as>') == spoken


def test_a_number_is_read_with_the_words_beyond_its_tag():
    assert said("<emphasis>2</emphasis>个，拨打<emphasis>110</emphasis>") == "两个拨打幺幺零"


@pytest.mark.parametrize(
    "ipa", ["ɕiŋ˧˥ ʈʂʰɑŋ˧˥", "ɕiŋ35.tʂʰaŋ35", "ɕiŋ↗ꭧʰa\u0320ŋ↗", "ɕiŋ.ʈ͡ʂʰɑŋ", "ɕiŋ² tʂhaŋ²"]
)
def test_phoneme_takes_ipa(ipa):
    syllables = read(f'<phoneme alphabet="ipa" ph="{ipa}">行长</phoneme>').syllables
    assert [s.pinyin for s in syllables] == ["xing2", "chang2"]


@pytest.mark.parametrize(
    ("ssml", "spoken"),
    [
        ("涨<emphasis>50</emphasis>%了", "涨百分之五十了"),
        ("要$<emphasis>20</emphasis>", "要二十美元"),
        ("是<emphasis>-5</emphasis>℃", "是零下五摄氏度"),
        ('第<say-as interpret-as="ordinal">2</say-as>名', "第二名"),
        ('是<say-as interpret-as="digits">-12</say-as>', "是负一二"),
        ('在<say-as interpret-as="date">????0922</say-as>', "在九月二十二日"),
    ],
)
def test_a_tag_does_not_part_a_number_from_its_sign(ssml, spoken):
    assert "".join(syllable.character for syllable in read(ssml).syllables) == spoken
