"""Written English to spoken words: numbers, dates, money, abbreviations and symbols."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable

from prosody.languages.en.abbreviations import (
    SIGN_NAMES,
    SPELL,
    expand_abbreviations,
    expand_symbols,
)
from prosody.languages.en.codes import expand_codes, telephone
from prosody.languages.en.dates import duration, expand_dates, expand_spans, numeric_date
from prosody.languages.en.numbers import (
    NUMBER,
    cardinal,
    digits,
    fraction,
    from_roman,
    ordinal,
    plural,
    year,
)
from prosody.languages.en.quantities import expand_quantities
from prosody.text.addresses import spoken_address

_ROMAN = r"(?=[IVXL])(?:XL|L?X{0,3})(?:IX|IV|V?I{0,3})"
_NUMBERED = "chapter|part|book|volume|act|scene|section|war|phase|type|class|stage|title|bowl"
_RULERS = (
    "Henry|Edward|George|Charles|Louis|William|James|Richard|Elizabeth|Philip|Paul|Pius|Leo|"
    "Benedict|Napoleon|Alexander|Peter|Frederick|Nicholas|Catherine|John"
)
# Unicode's plain forms would run an exponent into its base. A lone ² or ³ may belong to a unit.
_POWER = re.compile("(?<=[\\d)])(?:[⁺⁻]?[⁰¹²³⁴-⁹]+|ⁿ)|(?<=\\b[a-z])(?:⁻[⁰¹²³⁴-⁹]+|[⁴-⁹ⁿ])")
_YEAR = r"(?:1[1-9]|20)\d\d"
_COUNTED = re.compile(r" (?:people|men|women|feet|(?!was|has|is|as|its|his|this)[a-z]+[^su\W]s)\b")
_DATING = re.compile(r"\b(?:in|since|by|until|year|of|from|the|during) $", re.I)


def _year_or_count(match: re.Match[str]) -> str:
    before = match.string[max(match.start() - 8, 0) : match.start()]
    counts = _COUNTED.match(match.string, match.end()) and not _DATING.search(before)
    return cardinal(match[0]) if counts else year(match[0])


def _gap_after(match: re.Match[str]) -> str:
    return "" if match.string.startswith("'s", match.end()) else " "


def _height(match: re.Match[str]) -> str:
    return f"{cardinal(match[1])} foot {cardinal(match[2])}"


def _inches(match: re.Match[str]) -> str:
    """Take a straight quote after a number for inches, unless it closes a quotation."""
    earlier = match.string[max(match.start() - 300, 0) : match.start()]
    return match[0] if re.search(r'(?<!\S)"[^"]*$', earlier) else f"{match[1]}″"


def _operator(match: re.Match[str]) -> str:
    if re.search("[A-Za-z]{2}$", match.string[max(match.start() - 2, 0) : match.start()]):
        return match[0]
    return " minus " if "-" in match[0] else " over "


_POWERS = {"2": "²", "3": "³"}
_Rule = tuple[str, str | Callable[[re.Match[str]], str]]
_TERM = r"(?:\d[\d.]{0,20}|\b[a-z]\b)"
_FORMULAS: list[_Rule] = [
    (r"(?<![\w.])(\d(?:\.\d+)?)[eE]([-+]?)0?(\d{1,3})\b", r"\1 times 10^\2\3"),
    (r"(?<=[\w)])\^(?:([23])\b(?!\.\d))?", lambda m: _POWERS.get(m[1], " to the power of ")),
    (rf"(?<=[\w)]) ?[-/] ?(?=-?{_TERM}(?: ?[-+*/×] ?{_TERM}){{0,5}} ?=)", _operator),
    (rf"(= ?(?:{_TERM} ?)?)- ?(?={_TERM})", r"\1 minus "),
    (r"(?<=\d)!(?= =)", " factorial"),
    (r"(?<=\d) ?[·⋅] ?(?=\d)", " times "),
    (r"\b(A|B|C|D|AB|AAA?|BBB?)-(?=[,.;)]|$| (?:in|on|grade|rating)\b)", r"\1 minus"),
]
_BEFORE_UNITS: list[_Rule] = [
    (r"(?<![\d.,] )(?<![\d.,])[1-9]\d{0,2}(?=(?: \d{3})? 0)(?: \d{3}){1,4}(?! ?\d)",
     lambda m: m[0].replace(" ", ",")),
    (r"(?<=\d)(%|°[CF]?) ?[-–] ?(?=\d)", r"\1 to "),
    (rf"(?<![\d.,] )(?<![\w.,-])({NUMBER}) [-–] ({NUMBER})(?= ?[a-z%°])", r"\1-\2"),
    (r"(?i)\b((?:page|step|part|slide|episode|question) \d+)/(?=\d)", r"\1 of "),
    (r"(?i)\b((?:rated|scored?|rating(?: of|:)?) [\d.]+|\d\.\d(?=/(?:5|10)\b)|\d+(?=/\d+ stars))"
     r"/(?=\d)", r"\1 out of "),
    (r"\b(\d\d)/(\1)\b(?!/)", r"\1 \2"),
    (r"\b(\d{2,3})/(?=\d{2,3} ?mmHg)", r"\1 over "),
    (r"(?<=\d)[x×](?= [a-z]|[,.;)]|$)", " times"),
    (r"(?<![\w\"'′])(?<!['′] )(\d[\d.]{0,5})\"", _inches),
    (r"([$€£])[-−](?=\d)|(?<=: )- (?=\d)", r" minus \1"),
    (r"(?<![\w.,)%°])[-−–](?=[$€£]?\.?\d)(?<!\d [-–])", " minus "),
    (r"\b(\d)['′] ?(\d\d?)(?:[\"″”]|'')", _height),
    (r"\bv(?=\d)", "version "),
    (r"(?<![\d.,])\d+(?:\.\d+){2,}", lambda m: " point ".join(map(cardinal, m[0].split(".")))),
    (r"(?<![\w/.,])(\d+)[ -]([1-9])/([1-9]\d?)(?![\d/])",
     lambda m: f"{cardinal(m[1])} and {fraction(m[2], m[3], after_whole=True)}"),
    (r"(?<![\w/.,])([1-9]\d?)/([1-9]\d?|100)(?:th|rd)?s?(?![\w/])",
     lambda m: fraction(m[1], m[2]) if int(m[1]) < int(m[2]) else m[0]),
    (r"\b(\d)x(\d)s\b", lambda m: f"{m[1]} by {plural(cardinal(m[2]))}"),
    (r"(?<=\d) ?[x*] ?(?=\d)", lambda m: " by " if m[0] == "x" else " times "),
    (r"(?<=″) ?x ?(?=\d)", " by "),
    (r"~ ?(?=[$€£]?\d)", " about "),
    (r"[#№] ?(?=\d)", " number "),
]  # fmt: skip
_AFTER_UNITS: list[_Rule] = [
    (r"(?i)(?<![\d,])(\d+(?:,\d{3})*)(?:st|nd|rd|th)\b", lambda m: f" {ordinal(m[1])}"),
    (r"'?\b(\d{1,3}0)'?s\b", lambda m: plural(year(m[1]))),
    (r"(?<!\w)'(\d\d)\b(?!')", lambda m: year(m[1])),
    (rf"(?<![\d.,-])({_YEAR}) ?[-–] ?({_YEAR}|\d\d)(?![\d-])",
     lambda m: f"{year(m[1])} to {year(m[2])}"),
    (rf"(?<![\w.,-])({NUMBER})[-–:]({NUMBER})(?![\d-])", r"\1 to \2"),
    (r"\b(\d{3,4})(?= (?:[A-Z]\w* )+(?:[Ss]treet|[Aa]venue|[Rr]oad|[Dd]rive|[Ll]ane)\b|p\b)",
     lambda m: f"{year(m[1])} "),
    (r"\b(\d\d?)-(\d\d?)-(\d\d?)\b(?!-)", r"\1 \2 \3"),
    (rf"(?<![\d.,])(?:{_YEAR}|10[1-9]\d)(?!\d|[.,]\d)",
     lambda m: f" {_year_or_count(m)}{_gap_after(m)}"),
    (rf"(?<![\w.,])({NUMBER})(M|bn)\b",
     lambda m: f"{m[1]} {'million' if m[2] == 'M' else 'billion'}"),
    (r"(?<=\d)([A-Za-z])\b|\b([A-Za-z])-?(?=\d)", lambda m: f" {SPELL}{m[1] or m[2]} "),
    (r"(?<![\d.,])\d{8,}(?<!000)(?![.,]?\d)", lambda m: f" {digits(m[0])} "),
    (NUMBER, lambda m: f" {cardinal(m[0])}{_gap_after(m)}"),
]  # fmt: skip
_NUMERALS: list[_Rule] = [
    (rf"\b((?i:{_NUMBERED}) )({_ROMAN})\b(?!')", lambda m: _numbered(m, cardinal)),
    (rf"\b((?:{_RULERS}) )({_ROMAN})\b(?!'[^s]|\. [A-Z]\w+)",
     lambda m: _numbered(m, lambda number: f"the {ordinal(number)}")),
    (r"\bWW(I|II)\b", lambda m: f"World War {cardinal(from_roman(m[1]))}"),
    (r"\b()(II|III|VII|VIII|XI{2,3}|XIV|XVI{1,3}|XIX)\b", lambda m: _numbered(m, cardinal)),
]  # fmt: skip


def _numbered(match: re.Match[str], say: Callable[[str], str]) -> str:
    goes_on = re.match(" [A-Za-z]", match.string[match.end() :][:2])
    pronoun = match[2] == "I" and match[1] != "War " and (goes_on or match[1].islower())
    if match[1] in ("Part ", "Chapter ", "Act ", "Volume ", "Phase "):
        pronoun = False
    return match[0] if pronoun or not match[2] else match[1] + say(from_roman(match[2]))


def _applied(rules: list[_Rule], text: str) -> str:
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def _plain_character(match: re.Match[str]) -> str:
    character = match[0]
    if character.isdecimal():
        return str(int(character))
    plain = unicodedata.normalize("NFKC", character)
    if "⁄" in plain:
        return " " + plain.replace("⁄", "/")
    is_square = character in "²³" and not re.search(
        r"\^[⁺⁻⁰¹²³⁴-⁹]*$", match.string[max(match.start() - 8, 0) : match.start()]
    )
    return character if is_square or character in "™№″…℃℉´" else plain


def normalize(text: str) -> str:
    """Return text as the words that are said for it, with its punctuation.

    >>> normalize("Dr. Lee paid $1.50 on May 3.").split()
    ['Doctor', 'Lee', 'paid', 'one', 'dollar', 'and', 'fifty', 'cents', 'on', 'May', 'third.']
    """
    text = _POWER.sub(r"^\g<0>", text.replace(SPELL, ""))
    text = re.sub(r"[^\0-\x7f]", _plain_character, text)
    text = _applied(_NUMERALS, re.sub(r"(?<=\d)  (?=\d/)", " ", text))
    if not re.search(r"\d", text):
        return expand_symbols(expand_abbreviations(_applied(_FORMULAS, expand_spans(text))))
    text = _applied(_FORMULAS, expand_codes(expand_dates(expand_spans(text))))
    text = expand_quantities(_applied(_BEFORE_UNITS, text))
    return expand_symbols(_applied(_AFTER_UNITS, expand_abbreviations(text)))


def say_as(kind: str, text: str, form: str = "") -> str:
    """Return the words for text that SSML says is of some kind, or else read it as usual."""
    bare = text.strip()
    if kind in ("cardinal", "ordinal") and re.fullmatch("[IVXLCDM]+", bare):
        bare = from_roman(bare)
    said = ""
    if kind in ("characters", "punctuation"):
        parts = re.findall(r"[^\W\d_]+|\S", bare)
        spell = SPELL * (kind == "characters")
        said = " ".join(
            spell + x if x.isalpha() else digits(x) or SIGN_NAMES.get(x, x) for x in parts
        )
    elif kind == "url":
        parts = spoken_address(bare, SIGN_NAMES)
        said = " ".join(digits(x) if x.isdecimal() else x for x in parts)
    elif kind == "digits":
        said = normalize(re.sub(r"\d+", lambda match: f" {digits(match[0])} ", bare))
    elif kind == "telephone" and not re.search("[A-Za-z]", bare):
        said = telephone(bare)
    elif kind in ("cardinal", "ordinal") and re.fullmatch(NUMBER, bare):
        said = ordinal(bare) if kind == "ordinal" else cardinal(bare)
    elif kind == "fraction" and (match := re.fullmatch(r"(?:(\d+)[+ ])?(\d+)/(\d+)", bare)):
        whole = f"{cardinal(match[1])} and " if match[1] else ""
        said = whole + fraction(match[2], match[3], bool(whole))
    elif kind == "date" and not re.search("[A-Za-z]", bare):
        said = numeric_date(bare, form.lower() if re.fullmatch("(?i)[ymd]+", form) else "")
    elif kind == "duration":
        said = duration(bare, form)
    elif kind == "time" and (match := re.fullmatch(r"(\d\d?)'(\d\d)\"", bare)):
        said = duration(f"{match[1]}:{match[2]}")
    elif kind == "score":
        said = normalize(re.sub(r"(?<=\d) ?[-–:] ?(?=\d)", " to ", bare))
    return said or normalize(text)
