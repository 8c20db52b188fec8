import codecs
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosody.corpus.decoding import DAMAGE, read_lines, read_text, read_texts
from prosody.corpus.encodings import is_mojibake
from prosody.errors import ProsodyError

SIMPLIFIED = "我们明天上午在图书馆开会，请带电脑。"
TRADITIONAL = "我們明天上午在圖書館開會，請帶電腦。"
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gb18030"]
AMBIGUOUS = "扮".encode("gbk")  # 啁 in Big5


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("texts")

    def save(data, name="x.lab"):
        (folder / name).write_bytes(data)
        return folder / name

    return save


@pytest.mark.parametrize("encoding", UNICODE)
@pytest.mark.parametrize(
    "text",
    [SIMPLIFIED, TRADITIONAL, "ni3 hao3\n", "nǐ hǎo lǜ sè", "他姓𠮷，不姓吉。", "你好吗", ""],
)
def test_every_encoding_gives_the_text(saved, text, encoding):
    assert read_text(saved(text.encode(encoding))) == text


@pytest.mark.parametrize("text", [TRADITIONAL, "你好", "謝謝你", "今天天氣很好"])
def test_big5_is_told_from_gbk(saved, text):
    assert read_text(saved(text.encode("big5"))) == text
    assert read_text(saved(text.encode("gbk"))) == text


def test_bytes_that_are_utf8_by_chance_are_not_taken_for_it(saved):
    assert read_text(saved("一直谢谢".encode("gbk"))) == "一直谢谢"
    for text in ("hé", "le", "MA1 ", "A股", "嗯", "12", "OK, go", "😀"):
        assert read_text(saved(text.encode())) == text
    assert read_text(saved("你好你好".encode("utf-16-le"))) == "你好你好"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n", "\u2028"])
def test_line_ends_are_alike(saved, end):
    assert read_text(saved(f"早上好{end}晚上好{end}".encode())) == "早上好\n晚上好\n"


def test_joined_files_lose_every_byte_order_mark(saved):
    assert read_text(saved(2 * "早上好\n".encode("utf-8-sig"))) == "早上好\n早上好\n"


def test_an_ambiguous_file_offers_the_option_and_obeys_it(saved):
    path = saved(AMBIGUOUS)
    with pytest.raises(ProsodyError, match=r"x\.lab is ambiguous.*--encoding gbk"):
        read_text(path)
    assert read_text(path, "GB2312") == AMBIGUOUS.decode("gbk")
    assert read_text(path, "big5") == AMBIGUOUS.decode("big5")


@pytest.mark.parametrize("encoding", ["gbk", "big5"])
def test_the_rest_of_the_corpus_settles_an_ambiguous_file(saved, encoding):
    paths = [saved(AMBIGUOUS), saved(TRADITIONAL.encode(encoding), "y.lab")]
    assert list(read_texts(paths).values()) == [AMBIGUOUS.decode(encoding), TRADITIONAL]


def test_a_corpus_in_both_encodings_settles_nothing(saved):
    others = [saved(TRADITIONAL.encode(each), f"{each}.lab") for each in ("gbk", "big5")]
    texts = read_texts([saved(AMBIGUOUS), *others])
    assert [texts.pop(path) for path in others] == [TRADITIONAL] * 2
    assert isinstance(*texts.values(), ProsodyError)


def test_the_option_spares_files_that_show_their_encoding(saved):
    for encoding in ("utf-8", "utf-16"):
        assert read_text(saved(SIMPLIFIED.encode(encoding)), "gbk") == SIMPLIFIED


def test_a_wrong_option_is_refused(saved):
    with pytest.raises(ProsodyError, match=r"not text in gbk\. It reads as big5"):
        read_text(saved(TRADITIONAL.encode("big5")), "gbk")
    with pytest.raises(ProsodyError, match="Did you mean 'big5'"):
        read_text(saved(b""), "bigg5")
    with pytest.raises(ProsodyError, match="Unknown encoding"):
        read_text(saved(b""), "zlib")


CODE_PAGES = {
    "cp1252": [
        "She said “no” – it’s over.",
        "Un café, s’il vous plaît.",
        "Die Tür ist grün.",
        "naïve",
    ],
    "cp1251": ["Сегодня хорошая погода.", "Ми їдемо до міста."],
    "koi8-r": ["Сегодня хорошая погода."],
    "cp866": ["Сегодня хорошая погода."],
    "cp1250": [
        "Dziś będzie ładna pogoda, więc wyjdę na świeże powietrze.",
        "Řekl, že přijde včas.",
    ],
    "cp1253": ["Σήμερα ο καιρός είναι καλός."],
    "cp1254": ["Bugün hava çok güzel, dışarı çıkalım mı, yağmur yağmıyor."],
    "cp1255": ["היום מזג האוויר יפה מאוד."],
    "cp1256": ["الطقس جميل اليوم في المدينة."],
    "cp874": ["วันนี้อากาศดีมาก"],
    "cp932": ["今日はとても良い天気ですね。"],
    "euc_jp": ["今日はとても良い天気ですね。"],
    "cp949": ["오늘은 날씨가 정말 좋습니다."],
}


@pytest.mark.parametrize("encoding", CODE_PAGES)
def test_other_languages_are_read_in_their_code_pages_and_in_unicode(saved, encoding):
    for text in CODE_PAGES[encoding]:
        assert not is_mojibake(text)
        for codec in (encoding, "utf-8", "utf-16", "utf-16-le"):
            assert read_text(saved(text.encode(codec))) == text


@pytest.mark.parametrize("text", ["j й", "да", "Нет.", "café", "ναι", "नमस्ते", "ʃ iː", "£5", "việt"])
def test_a_few_letters_of_utf8_are_taken_for_it(saved, text):
    assert read_text(saved(text.encode())) == text


def test_a_corpus_settles_a_code_page_that_one_file_leaves_open(saved):
    texts = ["Kde je čaj?", "Řekl, že přijde včas.", "Děkuji, už to vidět nepotřebuješ."]
    paths = [saved(text.encode("cp1250"), f"{n}.lab") for n, text in enumerate(texts)]
    assert list(read_texts(paths).values()) == texts
    assert read_text(paths[0], "cp1250") == texts[0]


@pytest.mark.parametrize(
    ("text", "opened"), [("It’s a café.", "cp1252"), ("Привет, мир", "cp1251")]
)
def test_text_that_was_saved_garbled_is_noticed(text, opened):
    assert is_mojibake(text.encode().decode(opened))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "gbk", "utf-16"])
def test_a_file_cut_inside_a_character_is_refused(saved, encoding):
    for length in range(4, len(SIMPLIFIED)):
        with pytest.raises(ProsodyError):
            read_text(saved(SIMPLIFIED[:length].encode(encoding)[:-1]))


@pytest.mark.parametrize("encoding", ["utf-8", "gbk", "big5"])
def test_a_broken_byte_costs_only_its_line(saved, encoding):
    line = f"{TRADITIONAL}\n".encode(encoding)
    lines = read_lines(saved(line * 2 + b"\n\xff" + line * 2))
    assert [number for number, text in lines if text == TRADITIONAL] == [1, 2, 5]
    assert DAMAGE in dict(lines)[4]


def test_a_control_character_is_named_with_its_line(saved):
    with pytest.raises(ProsodyError, match=r"line 2 has the control character '.x1b'"):
        read_text(saved(b"It rained all day.\nPlease \x1b[32mcome\x1b[0m in.\n"))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ProsodyError, match=r"none\.txt"):
        read_text(tmp_path / "none.txt")


@given(
    mark=st.sampled_from([b"", codecs.BOM_UTF8, codecs.BOM_UTF16_LE]),
    data=st.binary(max_size=80),
    encoding=st.sampled_from([None, "gbk", "utf-16", "utf-8", "latin-1", "idna", "", "\0"]),
)
def test_any_bytes_give_text_or_our_error(saved, mark, data, encoding):
    with suppress(ProsodyError):
        assert "\r" not in read_text(saved(mark + data), encoding)
    with suppress(ProsodyError):
        assert all(line.strip() for _, line in read_lines(saved(mark + data), encoding))
