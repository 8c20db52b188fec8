from contextlib import suppress
from itertools import pairwise

import parselmouth
import pytest
from hypothesis import given
from hypothesis import strategies as st
from praatio import textgrid

from prosody.corpus.layouts import read_prompts
from prosody.corpus.textgrid import read_timing
from prosody.errors import ProsodyError
from prosody.languages import read


def short_grid(**tiers):
    """Each tier is spaced labels of 0.1 s. `_` is an empty label, and `label*3` lasts 0.3 s."""
    lines, longest = [], 0
    for name, labels in tiers.items():
        body, reached = [], 0
        for item in labels.split():
            label, _, length = item.partition("*")
            start, reached = reached, reached + int(length or 1)
            body += [start / 10, reached / 10, f'"{label.strip("_")}"']
        lines += ['"IntervalTier"', f'"{name}"', 0, reached / 10, len(body) // 3, *body]
        longest = max(longest, reached / 10)
    head = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", 0, longest, "<exists>"]
    return "\n".join(map(str, [*head, len(tiers), *lines])) + "\n"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("grids") / "017.TextGrid"


def timing(path, text, **tiers):
    path.write_text(short_grid(**tiers), "utf-8")
    return read_timing(path, read(text).syllables)


def tenths(given_timing):
    return [
        tuple(round(10 * time, 1) for time in (each.start, each.final_start, each.end))
        for each in given_timing.syllables
    ]


@pytest.mark.parametrize("name", ["phones", "Phon", "anna - phones", "000001.interval"])
@pytest.mark.parametrize("silence", ["_", "sil", "sp", "sp1", "spn", "[SIL]", "<eps>"])
def test_any_tier_name_and_silence(path, name, silence):
    found = timing(path, "开会", **{name: f"{silence} k ai1 {silence} h uei4*2 {silence}"})
    assert tenths(found) == [(1, 2, 3), (4, 5, 7)]
    assert (found.duration, found.fixed) == (0.8, "phones")


@pytest.mark.parametrize(
    "phones",
    [
        "l v4 sh uei3 l iou2 zh iii4 c uen1",
        "l ü4 sh ui3 l iu2 zh i4 c un1",
        "L U:4 SH UI3 L IU2 ZH IX4 C UN1",
        "l ǜ sh uǐ l iú zh ì c ūn",
        "l v sh ui l iu zh ii c un",
    ],
)
def test_any_spelling_of_finals(path, phones):
    found = timing(path, "绿水流至村", phones=phones)
    assert tenths(found) == [(at, at + 1, at + 2) for at in range(0, 10, 2)]


def test_glides_and_codas_may_be_phones_of_their_own(path):
    assert tenths(timing(path, "我要云", phones="w o3 y ao4 y un2")) == [
        (0, 0, 2),
        (2, 2, 4),
        (4, 4, 6),
    ]
    found = timing(path, "很难想二", phones="h e3 n n a2 n x ia3 ng e4 r")
    assert tenths(found) == [(0, 1, 3), (3, 4, 6), (6, 7, 9), (9, 9, 11)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "gbk"])
@pytest.mark.parametrize("form", ["short_textgrid", "long_textgrid"])
def test_long_and_short_form_in_any_encoding(path, form, encoding):
    expected = timing(path, "明天开会", words="_ 明天*4 开会*2")
    grid = textgrid.openTextgrid(str(path), True)
    grid.addTier(textgrid.PointTier("tones", [(0.2, 'H"*')], 0, 0.7), 0)
    grid.save(str(path), form, True)
    path.write_bytes(path.read_text("utf-8").rstrip().replace("\n", "\r\n").encode(encoding))
    assert read_timing(path, read("明天开会").syllables) == expected


@pytest.mark.parametrize("command", ["Save as text file", "Save as short text file"])
def test_grids_that_praat_saves(path, command):
    path.write_text(short_grid(words="_ 你*2 好*2").replace("\n0.1\n", "\n5e-05\n"), "utf-8")
    parselmouth.praat.call(parselmouth.read(str(path)), command, str(path))
    found = read_timing(path, read("你好").syllables)
    assert [each.start for each in found.syllables] == [5e-05, 0.3]


def test_the_grid_gives_times_but_not_readings(path):
    found = timing(path, "银行很好", phones="in2 x ing2 h en3 h ao3")
    assert [each.pinyin for each in found.syllables] == ["yin2", "hang2", "hen2", "hao3"]
    assert tenths(timing(path, "音乐", phones="in1 l e4"))[1] == (1, 1, 3)
    assert tenths(timing(path, "快乐", phones="k uai4 ve4*3"))[1] == (2, 3, 5)


@pytest.mark.parametrize("phones", ["n a3 er2", "n ar3*2", "n a3 rr", "n a3 r5"])
def test_a_merged_er_spans_both(path, phones):
    assert tenths(timing(path, "哪儿好", phones=f"{phones} h ao3")) == [(0, 1, 3), (3, 4, 5)]


def test_er_that_only_the_grid_merges_is_parted(path):
    assert tenths(timing(path, "女儿好", phones="n vr3*2 h ao3")) == [
        (0, 1, 2),
        (2, 2, 3),
        (3, 4, 5),
    ]


def test_a_real_er_after_a_merged_one_keeps_its_own_time(path):
    assert tenths(timing(path, "这儿二楼", phones="zh er4 er4 l ou2"))[:2] == [(0, 1, 2), (2, 2, 3)]
    assert tenths(timing(path, "这儿二楼", phones="zh e4 er2 er4 l ou2"))[:2] == [
        (0, 1, 3),
        (3, 3, 4),
    ]


@pytest.mark.parametrize("words", ["明天*6 _ 開*3", "ming2tian1*6 _ kāi*3", "<unk>*6 _ 开*3"])
@pytest.mark.parametrize("phones", ["m i˧˥ ŋ tʰ j e˥˥n _ kʰ aj˥˥*2", "spn*6 _ k ai1*2"])
def test_words_do_where_phones_do_not(path, words, phones):
    found = timing(path, "明天开", words=words, phones=phones)
    assert tenths(found) == [(0, 1, 3), (3, 4, 6), (7, 8, 10)]
    assert (found.fixed, found.given_starts) == ("words", (True, False, True))


@pytest.mark.parametrize("name", ["syllables", "words", "phones", "1"])
def test_a_tier_of_syllables(path, name):
    found = timing(path, "哪儿好", **{name: "nar3*3 hao3*6"})
    assert (tenths(found), found.fixed) == ([(0, 1, 3), (3, 5, 9)], "syllables")


def test_words_may_be_numbers_or_cut_before_er(path):
    found = timing(path, "2024年去哪儿", words="2024*4 年 去哪 儿*3")
    assert [end for *_, end in tenths(found)] == [1, 2, 3, 4, 5, 7, 9]


def test_another_count_of_syllables_is_refused(path):
    path.with_suffix(".lab").touch()
    message = r"017\.TextGrid has 2 syllables but 017\.lab has 3\. Fix one of them"
    with pytest.raises(ProsodyError, match=message):
        timing(path, "开会吧", words="开会*4", phones="k ai1 h uei4")


@pytest.mark.parametrize("tier", [{"phones": "m ing2 t ian1 k ai1 h uei4"}, {"words": "明天 开会"}])
def test_another_sentence_of_the_same_length_is_refused(path, tier):
    with pytest.raises(ProsodyError, match="of 4 syllables that differ: it has ming at 0 s"):
        timing(path, "我想喝茶", **tier)


def test_ipa_alone_is_refused(path):
    with pytest.raises(ProsodyError, match="no tier of pinyin phones, syllables or words"):
        timing(path, "开", phones="kʰ aj˥˥")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('0.1\n0.2\n"ai1"\n', "", "ends too early"),
        ('0.1\n0.2\n"ai1"', '0.05\n0.2\n"ai1"', "run backwards"),
        ('0.0\n0.1\n"k"', '-0.1\n0.1\n"k"', "run backwards"),
        ('0.2\n"ai1"', '1e999\n"ai1"', "for a number"),
        ('"TextGrid"', '"PitchTier"', "does not start like one"),
    ],
)
def test_a_damaged_grid_says_how(path, old, new, cause):
    path.write_text(short_grid(phones="k ai1").replace(old, new), "utf-8")
    with pytest.raises(ProsodyError, match=cause):
        read_timing(path, read("开").syllables)


def assert_in_order(found):
    assert all(each.start <= each.final_start < each.end for each in found.syllables)
    assert all(a.end <= b.start for a, b in pairwise(found.syllables))
    assert found.syllables[-1].end <= found.duration


LABELS = "n a3 ar3 er2 r rr ng h ao3 _ spn 哪 儿 哪儿 好 3 <unk> ˥ a3*0 n*0 😀 [ #1 <speak>".split()


@given(
    labels=st.lists(st.sampled_from(LABELS), max_size=6),
    name=st.sampled_from(["phones", "words", "x"]),
    text=st.sampled_from(["哪", "哪儿", "哪儿好", "女儿", "二儿"]),
)
def test_any_labels_give_ordered_times_or_our_error(path, labels, name, text):
    with suppress(ProsodyError):
        assert_in_order(timing(path, text, **{name: " ".join(labels)}))


@given(at=st.integers(0, 200), cut=st.integers(0, 9), new=st.text('0189.-e"\n![ 哪', max_size=4))
def test_any_damage_gives_ordered_times_or_our_error(path, at, cut, new):
    whole = short_grid(phones="_ n a3 h ao3", words="_ 哪*2 好*2")
    path.write_text(whole[:at] + new + whole[at + cut :], "utf-8")
    with suppress(ProsodyError):
        assert_in_order(read_timing(path, read("哪好").syllables))


def test_real_grids_end_their_syllables_where_praatio_says(speech):
    for prompt in read_prompts(speech / "dev-reference"):
        found = read_timing(prompt.textgrid, read(prompt.text, merge_erhua=False).syllables)
        phones = textgrid.openTextgrid(str(prompt.textgrid), False).getTier("phones").entries
        assert [each.end for each in found.syllables] == [
            end for _, end, label in phones if label[-1].isdigit()
        ]
