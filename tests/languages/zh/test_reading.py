import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prosody.errors import ProsodyError
from prosody.languages import read
from prosody.languages.zh import inventory, lexicon, polyphones
from prosody.languages.zh.language import Mandarin
from prosody.languages.zh.spelling import parse_word, spell
from prosody.text import LONGEST_TEXT, split_sentences
from prosody.utterance import Syllable

PIECES = [
    *"你好一不儿哪了得地为行长嗯馯𠮷𱁬著〇",
    *"，。？“”\"'.-:/%$[]<>#&々 \n\0\ud800😀あé①½²٣012359amrABü",
    *"ni3 nar3 hǎo #1 #4 [hang2] [nar3] 2024 年 km".split(),
    *"** ` <b> </b> ^ ~ * | = a.com http:// \\ 1e9 am ° ′".split(),
    *"<break/> <s> </s> <emphasis> </emphasis>".split(),
    '<phoneme ph="nar3">',
    "</phoneme>",
]
texts = st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=20)


def check(reading):
    assert len(reading.marks) == len(reading.syllables) > 0
    previous = 0
    for syllable in reading.syllables:
        assert syllable.initial in inventory.INITIALS
        assert syllable.spelling == spell(syllable.initial, syllable.final) + "r" * syllable.erhua
        assert syllable.part_of_speech in inventory.PARTS_OF_SPEECH
        assert syllable.punctuation in inventory.PUNCTUATION
        assert {syllable.tone, syllable.lexical_tone} <= {1, 2, 3, 4, 5}
        assert syllable.word
        assert syllable.word_index - previous in (0, 1)
        previous = syllable.word_index


@pytest.mark.slow
@settings(max_examples=600)
@given(texts, st.none() | st.sampled_from(["nar3", "ni3 hao3", "nar3 er2 ma", "?"]), st.booleans())
def test_any_text_gives_valid_syllables_or_our_error(text, pinyin, merge_erhua):
    try:
        reading = read(text, pinyin, merge_erhua=merge_erhua, language="zh")
    except ProsodyError:
        return
    check(reading)


def test_every_field_is_filled():
    assert read("永远#4！").syllables == (
        Syllable("永", "yong", "", "iong", 2, 3, "永远", 0, "d", "", 0),
        Syllable("远", "yuan", "", "van", 3, 3, "永远", 0, "d", "！", 4),
    )
    assert read("永远").syllables[0].break_level is None


@pytest.mark.parametrize(
    ("written", "clean"),
    [
        ("他看著銀行，頭髮很乾淨。", "他看着银行，头发很干净。"),
        ('他说:"好,走吧!"真的?', "他说：“好，走吧！”真的？"),
        ("好...走--来.", "好……走——来。"),
        ("\ufeff你\u200b好\r\n", "你好"),
        ("今 天 天 气　好", "今天天气好"),
        ("第一行\n第二行", "第一行。第二行"),
        ("二○二四年", "二〇二四年"),
    ],
)
def test_another_way_of_writing_gives_the_same_syllables(written, clean):
    assert read(written).syllables == read(clean).syllables


def test_spaces_give_the_words():
    def words(text):
        return list({s.word_index: s.word for s in read(text).syllables}.values())

    assert words("研究 生命 的 起源") == ["研究", "生命", "的", "起源"]
    assert words("研究生 命 的起源") == ["研究生", "命", "的起源"]
    assert words("我们明天出发 他们后天回来")[:3] == ["我们", "明天", "出发"]


def test_what_cannot_be_read_is_named():
    reading = read("你😀😀好あり𱁬。")
    assert [syllable.character for syllable in reading.syllables] == ["你", "好"]
    assert reading.unread == ("😀😀", "あり", "𱁬")
    assert all(stretch in reading.notes[0] for stretch in reading.unread)
    assert reading.syllables[-1].punctuation == "。"


def test_rare_characters_and_hums_are_read():
    assert [s.spelling for s in read("𠮷𠀀馯嗯").syllables] == ["ji", "he", "han", "n"]


def test_latin_words_are_spelled_out_with_a_note():
    reading = read("AI和A4")
    assert [s.pinyin for s in reading.syllables] == ["ei1", "ai4", "he2", "ei1", "si4"]
    assert "'AI', 'A'" in reading.notes[0]


def test_english_words_are_pronounced_and_initialisms_spelled():
    reading = read("我用iPhone和CPU看Nguyen[W IH1 N]的café")
    english = [syllable.label for syllable in reading.syllables if syllable.rime]
    assert english[:3] == ["AY1", "F OW2 N", "W IH1 N"]
    assert len(english) == 5
    assert "'CPU' letter" in reading.notes[0]
    assert len(read("Hello world.", language="zh").syllables) == 3


def test_a_corpus_may_leave_english_out_of_its_pinyin_or_spell_it():
    assert [s.label for s in read("用Mac", "yong4").syllables] == ["yong4", "M AE1 K"]
    assert len(read("用Mac", "yong4 ai2 mu5 ei1 xi1").syllables) == 5


def test_a_hash_before_a_number_is_a_break_only_among_breaks():
    assert read("共#13个#4").syllables[1].character == "三"
    assert read("共#13个").unread == ("#",)


@pytest.mark.parametrize(
    ("text", "pinyin", "message"),
    [
        ("", None, "nothing to read"),
        ("。。😀", None, "nothing to read but '😀'"),
        ("好" * (LONGEST_TEXT + 1), None, "limit is 100,000"),
        ("你好", "ni3", "2 syllables but its pinyin has 1"),
        ("你好", "ni3 hao3 ma5", "2 syllables but its pinyin has 3"),
        ("你好", "ni3 hoa3", "'hoa3' is not pinyin"),
        ("ni3 hoa3 ma5", None, "'hoa3' is not pinyin"),
        ("好[hoa3]", None, "'hoa3' is not pinyin"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_text_is_refused(text, pinyin, message):
    with pytest.raises(ProsodyError, match=message):
        read(text, pinyin)


def test_a_users_lexicon_comes_first_and_keeps_to_words():
    lexicon = {"曾小贤": ["zeng1 xiao3 xian2"], "行長": ["xing2 chang2"], "c++": ["xi1 jia1 jia1"]}
    syllables = Mandarin("zh", lexicon).read("曾小贤是行长，银行长期用C++").syllables
    assert " ".join(s.pinyin for s in syllables) == (
        "zeng1 xiao3 xian2 shi4 xing2 chang2 yin2 hang2 chang2 qi1 yong4 xi1 jia1 jia1"
    )
    assert syllables[0].word == "曾小贤"
    with pytest.raises(ProsodyError, match="'银行' has 2 characters but 1"):
        Mandarin("zh", {"银行": ["yin2"]})


def test_long_sentences_are_cut_at_the_firmest_place():
    syllables = read("你好。我们明天出发，他们后天回来看望大家").syllables
    pieces = split_sentences(syllables, longest=7)
    assert ["".join(s.character for s in syllables[piece]) for piece in pieces] == [
        "你好", "我们明天出发", "他们后天回来", "看望大家",
    ]  # fmt: skip


@given(st.text("我们明天，。", max_size=60), st.integers(1, 20))
def test_pieces_cover_the_text_and_fit(text, longest):
    syllables = read("好" + text).syllables
    pieces = [syllables[piece] for piece in split_sentences(syllables, longest)]
    assert sum(pieces, ()) == syllables
    assert all(0 < len(piece) <= longest for piece in pieces)
    assert all(syllable.punctuation != "。" for piece in pieces for syllable in piece[:-1])


def test_the_word_lists_and_rules_are_well_formed():
    entries = [entry.split("=") for line in lexicon.data_lines("words.txt") for entry in line]
    assert all(len(word) == len(parse_word(pinyin)) for word, pinyin in entries)
    assert len(dict(entries)) == len(entries)
    for character, *_ in lexicon.data_lines("polyphones.txt"):
        assert polyphones._rules(character)


def test_every_word_of_the_dictionary_has_a_sound_for_each_character():
    from pypinyin.phrases_dict import phrases_dict

    assert all(all(lexicon.word_sounds(word)) for word in phrases_dict)


def test_real_transcripts_are_read_whole(speech):
    for path in sorted((speech / "train").glob("*/*.lab"))[::5]:
        reading = read(path.read_text("utf-8"))
        check(reading)
        assert not reading.unread
