import pytest

from prosody.text.code_pages import decode_words

WORDS = {
    "cp1252": "été garçon fenêtre",
    "cp1250": "řeka děkuji čtyři přítel těžký",
    "cp1251": "вода город хорошо",
    "koi8-u": "вода город хорошо",
    "cp1253": "νερό πόλη καλός θάλασσα σπίτι άνθρωπος είναι αυτό",
    "gb18030": "银行 重庆 音乐",
    "cp950": "銀行 重慶 音樂",
    "cp932": "ありがとう 天気 カメラ",
}


@pytest.mark.parametrize("codec", WORDS)
def test_a_word_list_shows_its_code_page(codec):
    text = "".join(f"{word}\ta b c\n" for word in WORDS[codec].split())
    assert decode_words(text.encode(codec)) == text


def test_the_language_settles_what_one_word_leaves_open():
    assert decode_words("čaj t a j".encode("cp1250"), ["cp1250", "iso8859-2"]) == "čaj t a j"
    assert decode_words(b"\x81", ["cp1252"]) is None
