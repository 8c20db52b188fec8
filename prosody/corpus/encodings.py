"""How much a string looks like written language, which tells a right decoding from a wrong one.

Surprise is roughly -ln P(text), in nats, under the writing system that fits the text best.
"""

from __future__ import annotations

import math
import re
from contextlib import suppress
from functools import cache
from itertools import pairwise

from prosody import languages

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
_BEYOND_ASCII = re.compile("[^\t\r\n -~]")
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
_GARBLED, _GARBLED_IN_TWO_BYTES = 9.0, 12.0
_SYMBOL = re.compile(r"[!-~](?<![a-zA-Z0-9,.?!|])")
_MISREAD = re.compile("[\x80-\xb6\xb8-\xff]{4}")


def surprise(text: str, codec: str) -> float:
    """Return the surprise of a text that was decoded with a codec."""
    if text.isascii():
        return _plain(text)
    if codec in CODE_PAGES:
        return _other(text, codec)
    own = _by_language(text) + _ASCII * len(_GLUED.findall(text))
    if not codec.startswith("utf"):
        return own
    return min(own, _alphabetic(text, _ALPHABETS), _other(text, "cp932"), _other(text, "cp949"))


def is_garbled(text: str, codec: str) -> bool:
    """Whether the characters beyond ASCII are too rare to have been meant."""
    if codec not in CODE_PAGES and not _is_unlike_our_languages(text):
        return False
    beyond = len(_BEYOND_ASCII.findall(text))
    rest = _plain(text)
    is_wide = codec in CODE_PAGES and not CODE_PAGES[codec][1]
    is_alphabetic = codec in CODE_PAGES or codec.startswith("utf")
    return not is_alphabetic or surprise(text, codec) - rest > (_GARBLED + is_wide) * beyond


def is_mojibake(text: str) -> bool:
    """Whether the text was once opened in a wrong encoding, and saved as it then looked."""
    if text.isascii():
        return False
    for codec in ("cp1252", "cp1251", "gb18030"):
        with suppress(UnicodeError):
            data = text.encode(codec)
            if "\ufffd".encode() * 2 in data:
                return True
            meant = data.decode()
            is_long = len(_BEYOND_ASCII.findall(meant)) > 1 and max(meant) >= "\u0800"
            if is_long or (is_garbled(text, codec) and not is_garbled(meant, "utf-8")):
                return True
    return bool(_MISREAD.search(text)) and is_garbled(text, "cp1252")


def _plain(text: str) -> float:
    """Return the surprise of the ASCII in a text."""
    count = len(text) - len(_BEYOND_ASCII.findall(text))
    marks = sum(map(text.count, ",.?!|"))
    symbols = len(_SYMBOL.findall(text))
    return _ASCII * (count - marks - symbols) + _MARK * marks + _OTHER_SYMBOL * symbols


def _by_language(text: str) -> float:
    """Return the surprise of the built-in language that knows the text's script best."""
    return min(languages.get(code).surprise(text) for code in languages.LANGUAGES.built_in)


def _is_unlike_our_languages(text: str) -> bool:
    beyond = "".join(_BEYOND_ASCII.findall(text))
    return _by_language(beyond) > _GARBLED_IN_TWO_BYTES * len(beyond)


def _other(text: str, codec: str) -> float:
    if alphabets := CODE_PAGES[codec][1]:
        return _alphabetic(text, alphabets)
    judge = _korean if codec == "cp949" else _japanese
    nats = sum(map(judge, _BEYOND_ASCII.findall(text))) + _ASCII * len(_GLUED.findall(text))
    return nats + _plain(text)


def _alphabetic(text: str, alphabets: list[str]) -> float:
    beyond = _BEYOND_ASCII.findall(text)
    letters = min(
        sum(costs.get(character, _NEVER_WRITTEN) for character in beyond)
        for costs in map(_costs, alphabets)
    )
    faults = sum(map(_faults, _WORD.findall(text))) + len(_MARK_IN_WORD.findall(text))
    return letters + _MISSHAPEN * faults + _plain(text)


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
