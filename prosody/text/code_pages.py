"""How much a string looks like the languages that a code page is used for.

Surprise is roughly -ln P(text), in nats, under the writing system that fits the text best.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise

# Each language's letters beyond ASCII, the commonest first.
_WESTERN = "éèàêçôîùâûëïœ üäöß óíáéñúü ãçéáíóõêúàâô àèùòéì äåöé åøæé ëéïèóö äö áðíóþéæöúý".split()
_CENTRAL = "łęążóśćńź íáěéřýžčšůúňťďó áéöóőíüúű ăîşţâ čšžćđ áíčéýžšúľťôňäďóĺŕ".split()
_BALTIC = "šėįųžąūčę āīēšūļņžķģč äõüöšž".split()
_CYRILLIC = [
    "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфъё",
    "оанивітерскудлмпзяьбгчйхжюцшїєщфґ",
    "аоеитнрсвлдкпмзяъугбчжйцщхшфюь",
    "аиоенрстјвдукмлпзгбшчцњћжхљђфџ",
]
CODE_PAGES: dict[str, tuple[float, list[str]]] = {
    "cp1252": (0, _WESTERN),
    "cp1250": (7, _CENTRAL),
    "iso8859-2": (8, _CENTRAL),
    "cp1254": (7, ["ıüşçğöâîİ"]),
    "cp1257": (8, _BALTIC),
    "mac-roman": (10, _WESTERN),
    "cp1251": (7, _CYRILLIC),
    "koi8-u": (9, _CYRILLIC[:2]),
    "cp866": (10, _CYRILLIC[:1]),
    "cp1253": (8, ["αοτεινσρπκμυληςάίέόγδωήύθχφώβξζψϊ"]),
    "cp1255": (8, ["יוהלאתרמבשנםעדכקחפסןגטצזךףץ"]),
    "cp1256": (8, ["اليمونرتبهدعةسفكقأحجىشطصإخزضذثغئءپکگچظآؤژ"]),
    "cp874": (8, ["านรอกเง่ม้ยัวีลิดทสตะปบคหแพขจไใ็ืชุูึำโ์ถผซธณศญษภฟฉฝฐ๊ๆฮ๋ฤฎฏฒฑฆฬฯฌ"]),
    "cp932": (7, []),
    "euc_jp": (9, []),
    "cp949": (7, []),
}
"""What each costs in nats before a byte is seen, and the alphabets that it is used for."""

_PHONETIC = "əɪˈːɛʊʃɔæɑˌŋɹʌðθʒʰʲɐɡɾɨɕʂʐɲʔɜɒ"
_ALPHABETS = [_PHONETIC, *dict.fromkeys(x for _, each in CODE_PAGES.values() for x in each)]
_MARKS = "‘’“”„«»–—…¡¿°£€§№·•\xa0،؛؟"
_WIDE_MARKS = "、。「」『』・ー！？（）\u3000々～，．"
BEYOND_ASCII = re.compile("[^\t\r\n -~]")
_WORD = re.compile(r"[^\W\d_]+")
_CYRILLIC_CLUSTER = re.compile("(?i)^[бвгджзклмнпрстфхцчшщ]{2,}$")
_MARK_IN_WORD = re.compile(r"[^\W\d_][“”„«»¡¿°£€§№•][^\W\d_]")
_GLUED = re.compile("(?=[a-z][^\x00-\u2fff]|[^\x00-\u2fff][a-z])")
# By their numbers in Unicode's order of Korean syllables.
_RARE_INITIALS = (1, 4, 8, 10, 13, 15, 17)
_USUAL_VOWELS = (0, 1, 4, 5, 6, 8, 13, 18, 20)
_USUAL_FINALS = (0, 1, 4, 8, 16, 17, 20, 21)
_ASCII = 3.5
_MARK = 5.0
_NEVER_WRITTEN = 20.0
_MISSHAPEN = 12.0
_OTHER_SYMBOL = 9.0
_SYMBOL = re.compile(r"[!-~](?<![a-zA-Z0-9,.?!|])")
# The Chinese encodings list their everyday characters first.
_EVERYDAY = {"gb18030": ("gb2312", b"\xb0", b"\xd8"), "cp950": ("big5", b"\xa4", b"\xc7")}
_JUDGED_WORDS = 500


def decode_words(data: bytes, codecs: Sequence[str] = ()) -> str | None:
    """Decode a word list that is not Unicode, judging by the first word of each line.

    Args:
        codecs: Those that the list's language is written in. By default all that are known.
    """
    nats = {}
    for codec in codecs or (*CODE_PAGES, *_EVERYDAY):
        with suppress(UnicodeDecodeError):
            words = [x.split()[0] for x in data.decode(codec).split("\n") if x.strip()]
            words = [word for word in words if not word.isascii()]
            sample = " ".join(words[:: len(words) // _JUDGED_WORDS + 1])
            nats[codec] = page_surprise(sample, codec) + CODE_PAGES.get(codec, (7,))[0]
    return data.decode(min(nats, key=nats.__getitem__)) if nats else None


def page_surprise(text: str, codec: str) -> float:
    """Return the surprise of a text that was decoded with a code page."""
    if codec in CODE_PAGES and (alphabets := CODE_PAGES[codec][1]):
        return _alphabetic(text, alphabets)
    judge = (
        partial(_chinese, codec)
        if codec in _EVERYDAY
        else _korean
        if codec == "cp949"
        else _japanese
    )
    return sum(map(judge, BEYOND_ASCII.findall(text))) + glued_surprise(text) + ascii_surprise(text)


def unicode_surprise(text: str) -> float:
    """Return the surprise of a text in any of these languages, or in phonetic letters."""
    return min(_alphabetic(text, _ALPHABETS), *(page_surprise(text, x) for x in ("cp932", "cp949")))


def glued_surprise(text: str) -> float:
    """Return the surprise of Latin letters that touch wide characters."""
    return _ASCII * len(_GLUED.findall(text))


def ascii_surprise(text: str) -> float:
    """Return the surprise of the ASCII in a text."""
    count = len(text) - len(BEYOND_ASCII.findall(text))
    marks = sum(map(text.count, ",.?!|"))
    symbols = len(_SYMBOL.findall(text))
    return _ASCII * (count - marks - symbols) + _MARK * marks + _OTHER_SYMBOL * symbols


def _alphabetic(text: str, alphabets: list[str]) -> float:
    beyond = BEYOND_ASCII.findall(text)
    letters = min(
        sum(costs.get(character, _NEVER_WRITTEN) for character in beyond)
        for costs in map(_costs, alphabets)
    )
    faults = sum(map(_faults, _WORD.findall(text))) + len(_MARK_IN_WORD.findall(text))
    return letters + _MISSHAPEN * faults + ascii_surprise(text)


@cache
def _costs(alphabet: str) -> dict[str, float]:
    """A letter's frequency falls with its rank. Capitals are rarer."""
    least = 3.2 if alphabet[0] < "\u0370" else 2.2
    costs = {x: least + math.log1p(rank**1.5 / 6) for rank, x in enumerate(alphabet)}
    return {x.upper(): cost + 2 for x, cost in costs.items()} | costs | dict.fromkeys(_MARKS, _MARK)


def _faults(word: str) -> int:
    """Count what no word does: capitals inside it, two alphabets, or nothing but accents."""
    if word.isascii():
        return 0
    plain = sum(map(str.isascii, word))
    is_latin = max(word) < "\u0370"
    case = sum(a.islower() and b.isupper() for a, b in pairwise(word))
    accents = max(len(word) - 2 * plain - 2, 0) + (plain == 0 and len(word) == 2)
    return case + (accents if is_latin else bool(plain or _CYRILLIC_CLUSTER.match(word)))


def _chinese(codec: str, character: str) -> float:
    standard, first, stop = _EVERYDAY[codec]
    return 8.0 if first <= character.encode(standard, errors="ignore") < stop else _MISSHAPEN + 2


@cache
def _japanese(character: str) -> float:
    if character in _WIDE_MARKS or "ぁ" <= character <= "ん":
        return 4.5
    if "ァ" <= character <= "ヶ":
        return 6.0
    is_everyday = b"\xb0" <= character.encode("euc_jp", errors="ignore") < b"\xd0"
    return 9.5 if is_everyday else _NEVER_WRITTEN


@cache
def _korean(character: str) -> float:
    """Of the 2,350 everyday syllables, those with no final consonant or a plain one are usual."""
    if not "가" <= character <= "힣" or len(character.encode("euc_kr", errors="ignore")) != 2:
        return _MARK if character in _MARKS else _NEVER_WRITTEN
    initial, rest = divmod(ord(character) - ord("가"), 21 * 28)
    vowel, final = divmod(rest, 28)
    rare = (
        (initial in _RARE_INITIALS)
        + (vowel not in _USUAL_VOWELS)
        + 2 * (final not in _USUAL_FINALS)
    )
    return 5.0 + bool(final) + 2.2 * rare
