"""One spelling for text that can be written in several: widths, traditional forms, invisibles."""

from __future__ import annotations

import re
import unicodedata
from functools import cache
from typing import Any

from prosody.languages.zh.lexicon import character_sound

HAN = "〇\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U000323af"

_INVISIBLE = re.compile("[\u00ad\u200b\u200c\u200e\u200f\u202a-\u202e\u2060\ufeff\ufe00-\ufe0f]")
# Unicode's compatibility forms would run these into the digits beside them.
_ENCLOSED_NUMBER = re.compile("[①-⒛]")
_VULGAR_FRACTION = re.compile(r"(\d?)([¼-¾⅐-⅞])")
_POWER = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+|ⁿ")
# In half width it would group thousands.
_LISTING_COMMA = re.compile(r"(?<=\d)，(?=[1-9])")
_ROMAN_NUMERAL = re.compile("[Ⅰ-Ⅻ]")
_ZERO = re.compile("[○◯](?=[○◯一二三四五六七八九年])|(?<=[一二三四五六七八九])[○◯]")
_PIECE = re.compile(r".{1,500}\w{0,500}", re.S)
_REPEAT = re.compile(f"([{HAN}])々")
# Taiwan writes 著 for 着 too, and OpenCC's table for that damages simplified text.
_ZHE = re.compile(
    r"(?<![显名土原编巨专论合译卓昭拙新遗所撰较微])(?<!^)著(?![名作称述者有书录文于])((?!\w))?"
)
_VARIANTS = {"妳": "你", "牠": "它", "祂": "他", "甚么": "什么", "干隆": "乾隆", "哪咤": "哪吒"}

# Most text holds nothing to change but the width of its punctuation.
_NARROW = str.maketrans("，！？：；（）", ",!?:;()")
_PLAIN = re.compile(f"(?:(?!著|{'|'.join(_VARIANTS)})[\u4e00-\u9fff，。！？：；（）、“”《》])*")


def simplify(text: str) -> str:
    """Return the text in simplified characters, with ASCII digits and letters."""
    if _PLAIN.fullmatch(text) and _converter().convert(text) == text:
        return text.translate(_NARROW)
    text = _INVISIBLE.sub("", text)
    if not unicodedata.is_normalized("NFKC", text):
        text = _LISTING_COMMA.sub(", ", text).replace("№", "No.").replace("™", "")
        text = _ENCLOSED_NUMBER.sub(lambda m: f"{unicodedata.numeric(m[0]):.0f}、", text)
        text = _ROMAN_NUMERAL.sub(lambda m: f"{unicodedata.numeric(m[0]):.0f}", text)
        text = _VULGAR_FRACTION.sub(lambda m: f"{m[1]}又{m[2]}" if m[1] else m[2], text)
        text = _POWER.sub(lambda m: f"^{m[0]}", text)
    # OpenCC stops at a NUL and refuses a lone surrogate.
    text = re.sub("[\0\ud800-\udfff]", "\ufffd", text)
    # In pieces, because normalising a long run of accents takes quadratic time.
    pieces = [unicodedata.normalize("NFKC", piece) for piece in _PIECE.findall(text)]
    text, simple = "".join(pieces), "".join(map(_simplified, pieces))
    # At the end of a clause it is 鲁迅著 in simplified text, and 坐著 in traditional.
    simple = _ZHE.sub(lambda m: "著" if m[1] is not None and simple == text else "着", simple)
    for variant, usual in _VARIANTS.items():
        simple = simple.replace(variant, usual)
    return _REPEAT.sub(r"\1\1", _ZERO.sub("〇", simple))


def _simplified(text: str) -> str:
    simple: str = _converter().convert(text)
    if simple == text or len(simple) != len(text):
        return simple
    # Some rare characters simplify to forms that the dictionary has no reading for.
    pairs = zip(text, simple, strict=True)
    return "".join(new if new == old or character_sound(new) else old for old, new in pairs)


@cache
def _converter() -> Any:
    import opencc

    return opencc.OpenCC("t2s")
