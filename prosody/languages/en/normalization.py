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
    table,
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
from prosody.languages.en.numerals import NUMBERED, expand_numerals
from prosody.languages.en.places import expand_places
from prosody.languages.en.quantities import expand_quantities
from prosody.text.addresses import spoken_address

# Unicode's plain forms would run an exponent into its base. A lone ² or ³ may belong to a unit.
_POWER = re.compile("(?<=[\\d)])(?:[⁺⁻]?[⁰¹²³⁴-⁹]+|ⁿ)|(?<=\\b[a-z])(?:⁻[⁰¹²³⁴-⁹]+|[⁴-⁹ⁿ])")
_YEAR = r"(?:1[1-9]|20)\d\d"
_COUNTED = re.compile(
    r" (?:people|men|women|feet|(?!was|has|is|as|its|his|this|\w+wards)[a-z]+[^su\W]s)\b"
)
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


def _chain(match: re.Match[str]) -> str:
    """Part a code such as 1-4-b, whose hyphens are no ranges and no dashes."""
    return match[0].replace("-", " ") if re.search(r"\d-\w*\d|\d\w*-\d", match[0]) else match[0]


def _over(match: re.Match[str]) -> str:
    above, below = map(int, match.groups())
    if above < below or (below in (2, 3, 4, 7, 8) and above % below) or match[0][-1].isalpha():
        return fraction(match[1], match[2])
    return f"{match[1]} over {match[2]}"


def _long_number(match: re.Match[str]) -> str:
    """Say six or more digits without commas one by one, unless they count something."""
    counts = len(match[0]) < 8 and _COUNTED.match(match.string, match.end())
    return match[0] if counts else f" {digits(match[0])} "


_PERIODS = table("wk week, mo month, yr year, hr hour")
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
_SAID_TWICE: list[_Rule] = [
    (r"(?i)\b((?:about|around|approx\w*\.?|roughly|nearly|circa|some) )[~≈] ?", r"\1"),
    (r"(?i)\b((?:over|above|(?:more|greater) than) )> ?", r"\1"),
    (r"(?i)\b((?:under|below|less than) )< ?", r"\1"),
    (r"(?i)\b(minus |negative )[-−](?=\d)|\b(plus )\+(?=\d)", r"\1\2"),
    (r"(?i)\b((?:number|no\.|apt\.?|suite|room) )#(?=\d)", r"\1"),
    (rf"([$€£]{NUMBER}(?: ?(?:[kKmM]|[mb]illion))?) (?:dollars?|euros?|pounds?|USD)\b", r"\1"),
    (r"(?<=\d)(?:% per ?cent|(°[CF]?) degrees)\b", lambda m: m[1] or "%"),
]
_BEFORE_UNITS: list[_Rule] = [
    (r"(?<![\w.,])(?:\d{1,3}(?:\.\d00){2,4}|\d\d?(?:,\d\d){1,4},\d{3}|\d{1,3}(?:_\d{3}){1,4})"
     r"(?![.,]?\d)",
     lambda m: re.sub(r"\B(?=(?:\d{3})+$)", ",", re.sub("[.,_]", "", m[0]))),
    (r"\b(\d[\d.,]{0,12}(?:(st|nd|rd|th)|(/\d\d?)|( ?[A-Za-z]{1,3})))[-–]"
     r"(?=\d[\d.,]{0,12}(?(2)(?:st|nd|rd|th)|(?(3)/\d\d?|\4))\b)", r"\1 to "),
    (r"(?<=\d) ?~ ?(?=\d)", " to "),
    (r"(?<=\d) ?° ([CF])\b", r"°\1"),
    (r"\b((?:1[5-9]|20)\d0) s\b", r"\1s"),
    (r"\b(US|CA|AU|NZ|HK) \$", r"\1$"),
    (r"(?<![\w.,])([1-9]\d?)p\b(?!\.?m\b)(?<!24p)", r"\1 pence"),
    (r"(?i)\b((?:at|by|until) (?:[01]\d|2[0-3]))([0-5]\d) ?(?:hrs|hours)\b",
     lambda m: f"{m[1]} {'hundred' if m[2] == '00' else year(m[2])} hours"),
    (r"(?<=\d) (?=(?:nd|th)\b)", ""),
    (rf"(?i)\b((?:{NUMBERED}|day|week|step|page|no\.) )0+(?=[1-9]\d?\b(?![.,:]\d))", r"\1"),
    (r"(illion|\d[kKmM]) ?[-–] ?(?=[$€£]\d)", r"\1 to "),
    (r"(?<=\d0)('?s)? ?[-–] ?(?='?\d{1,3}0'?s\b)", r"\1 to "),
    (rf"\b({_YEAR})/({_YEAR}|\d\d)\b(?!/)", lambda m: f"{year(m[1])} {year(m[2])}"),
    (r"(?<=[A-Za-z])-?(\d+)'?s\b(?<!\d{3}0's)(?<!\d{3}0s)(?<!-\d0s)",
     lambda m: f" {plural(year(m[1]))}"),
    (r"(?<![\w/-])\w+(?:-\w+){2,}", _chain),
    (r"(?<=\d) / (?=\d\d?\b)", "/"),
    (r"(?<![\d.,] )(?<![\d.,])[1-9]\d{0,2}(?=(?: \d{3})? 0)(?: \d{3}){1,4}(?! ?\d)",
     lambda m: m[0].replace(" ", ",")),
    (r"(?<=\d)(%|°[CF]?) ?[-–] ?(?=\d)", r"\1 to "),
    (rf"(?<![\d.,] )(?<![\w.,-])({NUMBER}) [-–] ({NUMBER})(?= ?[a-z%°(]|[.,]?$)", r"\1-\2"),
    (r"(?i)\b((?:page|step|part|slide|episode|question) \d+)/(?=\d)", r"\1 of "),
    (r"(?i)\b((?:rated|scored?|rating(?: of|:)?) [\d.]+|\d\.\d(?=/(?:5|10)\b)|\d+(?=/\d+ stars))"
     r"/(?=\d)", r"\1 out of "),
    (r"\b(\d\d)/(\1)\b(?!/)|\b50-50\b", lambda m: re.sub("[-/]", " ", m[0])),
    (r"\b(\d{2,3})/(?=\d{2,3} ?mmHg)", r"\1 over "),
    (r"(?<=\d)[x×](?= [a-z]|[,.;)]|$)", " times"),
    (r"(?<![\w\"'′])(?<!['′] )(\d[\d.]{0,5})\"", _inches),
    (r"([$€£])[-−](?=\d)|(?<=: )- (?=\d)", r" minus \1"),
    (r"(?<![\w.,)%°])[-−–](?=[$€£]?\.?\d)(?<!\d [-–])", " minus "),
    (r"\b(\d)['′] ?(\d\d?)(?:[\"″”]|'')", _height),
    (r"(?<![\d.,])\d+(?:\.\d+){2,}", lambda m: " point ".join(map(cardinal, m[0].split(".")))),
    (r"\b(\d)x(\d)s\b", lambda m: f"{m[1]} by {plural(cardinal(m[2]))}"),
    (r"(?<=\d) ?[x*] ?(?=\d)", lambda m: " by " if m[0] == "x" else " times "),
    (r"(?<=″) ?x ?(?=\d)", " by "),
    (r"~ ?(?=[$€£]?\d)", " about "),
    (r"[#№] ?(?=\d)", " number "),
]  # fmt: skip
_AFTER_UNITS: list[_Rule] = [
    (r"(?<![\w/.,])(\d+)(?:[ -]| and )([1-9]\d?)/([1-9]\d?)(?i:th|rd|nd)?s?(?![\d/])",
     lambda m: f"{cardinal(m[1])} and {fraction(m[2], m[3], after_whole=True)}"),
    (r"(?<![\w/.,])([1-9]\d{0,2})/([1-9]\d{0,3})(?i:th|rd|nd|st)?s?(?![\w/])", _over),
    (r"(?<![\d,.])(?:(\d{3,4})[-–])?(\d{3,4}) ?(?=\u200c?(?:BCE?|CE|AD)\b)",
     lambda m: f"{year(m[1]) + ' to ' if m[1] else ''}{year(m[2])} "),
    (r"(?i)\b((?:in|by|year|until) )(2[1-4]\d\d)\b(?=[.,;]?(?: [^a-z]|$)|[,.] )",
     lambda m: m[1] + year(m[2])),
    (r"(\bAD |\b(?:[Ii]n|year) (?=\d{3}(?:[,.;](?!\d)|$)))(\d{3,4})\b(?![,.]\d)",
     lambda m: m[1] + year(m[2])),
    (r"(\d ?[a-z]{1,12})/(wk|mo|yr|hr|hour|day|week|month|year)\b",
     lambda m: f"{m[1]} per {_PERIODS.get(m[2], m[2])}"),
    (r"(?<=\d)[x×](?= per)", " times"),
    (r"(?<=[A-Za-z]{2})-(?=\d)|\b([A-Za-z])-(?=\d)", lambda m: m[1] or " "),
    (r"(?i)(?<![\d,])(\d+(?:,\d{3})*)(?:st|nd|rd|th)(s?)\b", lambda m: f" {ordinal(m[1])}{m[2]}"),
    (r"'?\b(\d{1,3}0|\d{3})'?s\b", lambda m: plural(year(m[1]))),
    (r"(?<!\w)'(\d\d)\b(?!')", lambda m: year(m[1])),
    (rf"(?<![\d.,-])({_YEAR}) ?[-–] ?({_YEAR}|\d\d)(?![\d-])",
     lambda m: f"{year(m[1])} to {year(m[2])}"),
    (rf"(?<![\w.,-])({NUMBER})[-–:]({NUMBER})(?![\d-])", r"\1 to \2"),
    (r"(?<=\d)-(?=\w)|(?<=\w)-(?=\d)", " "),
    (r"\b(\d{3,4})(?=[pi]\b)", lambda m: f"{year(m[1])} "),
    (rf"(?<![\d.,])(?:{_YEAR}|10[1-9]\d)(?!\d|[.,]\d)",
     lambda m: f" {_year_or_count(m)}{_gap_after(m)}"),
    (rf"(?<![\w.,])({NUMBER})(M|bn|(?<=\.\d)B)\b",
     lambda m: f"{m[1]} {'million' if m[2] == 'M' else 'billion'}"),
    (r"(?<=\d)([A-Za-z])\b|\b([A-Za-z])-?(?=\d)", lambda m: f" {SPELL}{m[1] or m[2]} "),
    (r"(?<![\d.,])\d{6,}(?<!000)(?![.,]?\d)", _long_number),
    (NUMBER, lambda m: f" {cardinal(m[0])}{_gap_after(m)}"),
]  # fmt: skip
_HAS_FORMULA = re.compile(r"[=^·⋅]|\d[eE]|[A-D]-")
_HAS_DIGIT = re.compile(r"\d")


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
    if not text.isascii():
        text = _POWER.sub(r"^\g<0>", text.replace(SPELL, ""))
        text = re.sub(r"[^\0-\x7f]", _plain_character, text)
    text = expand_spans(expand_places(expand_numerals(re.sub(r"(?<=\d)  (?=\d/)", " ", text))))
    if has_digits := _HAS_DIGIT.search(text):
        text = expand_codes(expand_dates(_applied(_SAID_TWICE, text)))
    if _HAS_FORMULA.search(text):
        text = _applied(_FORMULAS, text)
    if not has_digits:
        return expand_symbols(expand_abbreviations(text))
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
