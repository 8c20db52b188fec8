import pytest

from prosody.languages import read


def said(text, **options):
    return " ".join(syllable.pinyin for syllable in read(text, **options).syllables)


@pytest.mark.parametrize(
    ("text", "pinyin"),
    [
        ("永远", "yong2 yuan3"),
        ("展览馆", "zhan2 lan2 guan3"),
        ("纸老虎", "zhi3 lao2 hu3"),
        ("小老鼠", "xiao3 lao2 shu3"),
        ("我很好", "wo3 hen2 hao3"),
        ("我也很好", "wo2 ye3 hen2 hao3"),
        ("岂有此理", "qi2 you3 ci2 li3"),
        ("五五五", "wu2 wu2 wu3"),
        ("九九九九", "jiu2 jiu3 jiu2 jiu3"),
        ("你走", "ni2 zou3"),
        ("你，走", "ni3 zou3"),
        ("你#1走", "ni2 zou3"),
        ("你#3走", "ni3 zou3"),
        ("想想", "xiang2 xiang5"),
        ("姐姐", "jie3 jie5"),
        ("椅子", "yi3 zi5"),
        ("哪儿有", "nar2 you3"),
    ],
)
def test_third_tones_rise_by_their_grouping(text, pinyin):
    assert said(text) == pinyin


@pytest.mark.parametrize(
    ("text", "tones"),
    [
        ("一个", "2"), ("一天", "4"), ("一起", "4"), ("第一天", "1"), ("十一个", "1"), ("一", "1"),
        ("一月一日", "11"), ("统一思想", "1"), ("万一他来", "1"), ("一百一十一", "411"),
        ("一万", "2"), ("一九九一年", "11"), ("一点五", "1"), ("一点点", "4"), ("看一看", "5"),
        ("星期一早上", "1"), ("不对", "2"), ("不好", "4"), ("不，对", "4"), ("好不好", "5"),
        ("对不起", "5"), ("一动不动", "22"), ("不一定", "42"),
        ("一审判决", "1"), ("在一中读书", "1"), ("一单元", "1"), ("一等座", "1"),
        ("三年级一班", "1"),
        ("图一所示", "1"), ("方案一定行", "2"), ("T1航站楼", "1"), ("按1转人工", "1"),
        ("按一下", "2"), ("一来省钱二来省事", "1"), ("住在1层", "1"), ("一层灰", "4"),
    ],
)  # fmt: skip
def test_yi_and_bu_follow_their_context(text, tones):
    syllables = [each for each in read(text).syllables if each.character in ("一", "不")]
    assert "".join(str(each.tone) for each in syllables) == tones
    assert all(each.lexical_tone == {"一": 1, "不": 4}[each.character] for each in syllables)


@pytest.mark.parametrize(
    ("text", "character", "readings"),
    [
        ("银行行长", "行", "hang2 hang2"),
        ("这一行字不行", "行", "hang2 xing2"),
        ("头发长得很长", "长", "zhang3 chang2"),
        ("他还没还钱", "还", "hai2 huan2"),
        ("他慢慢地走过这块地", "地", "de5 di4"),
        ("她高兴地说", "地", "de5"),
        ("我得走了，他跑得很快，得了第一名", "得", "dei3 de5 de2"),
        ("吃不了就算了", "了", "liao3 le5"),
        ("他看着书睡着了", "着", "zhe5 zhao2"),
        ("为人民服务，以此为例，面积为十亩", "为", "wei4 wei2 wei2"),
        ("大家都想去首都", "都", "dou1 du1"),
        ("太重了，重写一遍", "重", "zhong4 chong2"),
        ("他姓曾，曾任县长", "曾", "zeng1 ceng2"),
        ("他率军出发，成功率很高", "率", "shuai4 lv4"),
        ("我只有两只猫", "只", "zhi3 zhi1"),
        ("桌子上的电子表", "子", "zi5 zi3"),
        ("哥哥为妹妹买了书", "为", "wei4"),
        ("她闭着眼睛着手写信", "着", "zhe5 zhuo2"),
        ("曾医生曾来过", "曾", "zeng1 ceng2"),
        ("单先生的名单", "单", "shan4 dan1"),
        ("任老师说他任经理", "任", "ren2 ren4"),
        ('<say-as interpret-as="name">区楚良</say-as>在西区', "区", "ou1 qu1"),
        ("解晓东解开绳子", "解", "xie4 jie3"),
        ("她身着红裙，找不着钥匙", "着", "zhuo2 zhao2"),
        ("请了三天假，这不是假的", "假", "jia4 jia3"),
        ("我们有缘分，不要分开", "分", "fen4 fen1"),
        ("他从中选了一支箭，射中了", "中", "zhong1 zhong4"),
        ("勒紧腰带", "勒", "lei1"),
        ("哪吒闹海", "哪", "ne2"),
        ("快来啦", "啦", "la5"),
        ("我去过那里，先过马路", "过", "guo5 guo4"),
    ],
)
def test_a_polyphone_is_read_by_its_context(text, character, readings):
    syllables = [each for each in read(text).syllables if each.character == character]
    assert " ".join(f"{each.spelling}{each.lexical_tone}" for each in syllables) == readings


@pytest.mark.parametrize("word", "朋友 我们 石头 妈妈 看看 东西 喜欢 好吗 这个 站起来".split())
def test_a_weak_last_syllable_is_neutral(word):
    *strong, weak = read(word).syllables
    assert weak.tone == 5
    assert all(syllable.tone != 5 for syllable in strong)


@pytest.mark.parametrize("word", "哪儿 花儿 玩儿 小孩儿 一点儿 一会儿".split())
def test_the_suffix_er_merges_unless_asked_not_to(word):
    merged, apart = read(word + "。").syllables, read(word, merge_erhua=False).syllables
    assert (merged[-1].character, merged[-1].erhua, merged[-1].punctuation) == (
        word[-2:],
        True,
        "。",
    )
    assert merged[-1].word.endswith("儿")
    assert (len(apart), apart[-1].pinyin) == (len(merged) + 1, "er5")


@pytest.mark.parametrize("word", "女儿 儿子 他儿子 婴儿 幼儿园 新生儿 少年儿童".split())
def test_er_meaning_child_is_a_syllable(word):
    assert "er2" in said(word).split()
    assert len(read(word).syllables) == len(word)


def test_corpus_pinyin_replaces_every_guess():
    reading = read("你好#1哪儿行#4。", "ni6 hao3 nar3 hang2")
    assert [(s.character, s.pinyin, s.lexical_tone) for s in reading.syllables] == [
        ("你", "ni2", 3), ("好", "hao3", 3), ("哪儿", "nar3", 3), ("行", "hang2", 2),
    ]  # fmt: skip
    assert said("花儿", pinyin="hua1 er2") == "hua1 er2"
    assert said("花儿", pinyin="huar1", merge_erhua=False) == "hua1 er5"


def test_corpus_pinyin_keeps_the_lexical_tone_and_gains_only_obligatory_sandhi():
    syllables = read("永远一样", "yong2 yuan3 yi2 yang4").syllables
    assert [syllable.lexical_tone for syllable in syllables] == [3, 3, 1, 4]
    assert said("永远不对", pinyin="yong3 yuan3 bu4 dui4") == "yong2 yuan3 bu2 dui4"
    assert said("永远想念", pinyin="yong2 yuan3 xiang3 nian4") == "yong2 yuan3 xiang3 nian4"


def test_an_inline_reading_is_said_exactly():
    assert said("行[hang2]") == "hang2"
    assert said("去银行[yín xíng]") == "qu4 yin2 xing2"
    assert said("你[ni3]好") == "ni3 hao3"
    assert said("很长[zhang3]") == "hen2 zhang3"
    assert said("地[de]") == "de5"
    assert said("女儿[nvr3]") == "nvr3"
    assert read("行[hang2]#1业").text == "行业"


def test_the_shared_cases_are_read_right(cases):
    for line in (cases / "text.tsv").read_text("utf-8").splitlines()[1:]:
        _, text, right = line.split("\t")
        characters = "".join(syllable.character for syllable in read(text).syllables)
        assert (said(text) if right.isascii() else characters) == right
