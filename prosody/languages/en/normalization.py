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
from prosody.languages.en.dates import duration, expand_dates, numeric_date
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
_YEAR = r"(?:1[1-9]|20)\d\d"
_COUNTED = re.compile(r" (?:people|men|women|feet|(?!was|has|is|as|its|his|this)[a-z]+[^su\W]s)\b")
_DATING = re.compile(r"\b(?:in|since|by|until|year|of|from|the|during) $", re.I)


def _year_or_count(match: re.Match[str]) -> str:
    before = match.string[max(match.start() - 8, 0) : match.start()]
    counts = _COUNTED.match(match.string, match.end()) and not _DATING.search(before)
    return cardinal(match[0]) if counts else year(match[0])


def _gap_after(match: re.Match[str]) -> str:
    return "" if match.string.startswith("'s", match.end()) else " "


def _telephone(written: str) -> str:
    groups = re.findall(r"\d+", written)
    said = ("eight hundred" if group == "800" else digits(group) for group in groups)
    return "plus " * written.startswith("+") + ", ".join(said)


def _height(match: re.Match[str]) -> str:
    return f"{cardinal(match[1])} foot {cardinal(match[2])}"


_Rule = tuple[str, str | Callable[[re.Match[str]], str]]
_BEFORE_UNITS: list[_Rule] = [
    (
        r"(?<![\w.,-])(?:\+\d{1,3}(?:[ -]\(?\d{1,4}\)?){2,5}"
        r"|(?:1[-.])?(?:\(\d{3}\) ?|\d{3}[-.])\d{3}[-.]\d{4}|\d{3}-\d\d-\d{4}"
        r"|\d{3}(?<!00)-\d{4}(?<!00))(?!\d)",
        lambda m: _telephone(m[0]),
    ),
    (r"(?i)\b((?:call|dial)\w* )(911|999|112)\b", lambda m: m[1] + digits(m[2])),
    (r"\b([A-Z]{2} )(\d{5})\b(?![,.]\d)", lambda m: m[1] + digits(m[2])),
    (r"(?<![\w.,)%°])[-−–](?=[$€£]?\.?\d)(?<!\d [-–])", " minus "),
    (r"\b(\d)['′] ?(\d\d?)(?:[\"″”]|'')", _height),
    (r"\bv(?=\d)", "version "),
    (r"(?<![\d.,])\d+(?:\.\d+){2,}", lambda m: " point ".join(map(cardinal, m[0].split(".")))),
    (r"(?<![\w/.,])(\d+)[ -]([1-9])/([1-9]\d?)(?![\d/])",
     lambda m: f"{cardinal(m[1])} and {fraction(m[2], m[3], after_whole=True)}"),
    (r"(?<![\w/.,])([1-9]\d?)/([1-9]\d?|100)(?:th|rd)?s?(?![\w/])",
     lambda m: fraction(m[1], m[2]) if int(m[1]) < int(m[2]) else m[0]),
    (r"(?<=\d) ?[x*] ?(?=\d)", lambda m: " by " if m[0] == "x" else " times "),
    (r"(?<=\d) - (?=[\d.]+ ?=)", " minus "),
    (r"(?<=\w)\^(?:([23])\b)?", lambda m: {"2": "²", "3": "³"}.get(m[1], " to the power of ")),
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
    (r"(?i)\b((?:room|flight|route|suite) )(\d{3,4})\b(?![,.]\d)", lambda m: m[1] + year(m[2])),
    (rf"(?<![\d.,])(?:{_YEAR}|10[1-9]\d)(?!\d|[.,]\d)",
     lambda m: f" {_year_or_count(m)}{_gap_after(m)}"),
    (rf"(?<![\w.,])({NUMBER})(M|bn)\b",
     lambda m: f"{m[1]} {'million' if m[2] == 'M' else 'billion'}"),
    (r"(?<=\d)([A-Za-z])\b|\b([A-Za-z])(?=-?\d)", lambda m: f" {SPELL}{m[0]} "),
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
    return character if character in "²³™№″…℃℉´" else plain


def normalize(text: str) -> str:
    """Return text as the words that are said for it, with its punctuation.

    >>> normalize("Dr. Lee paid $1.50 on May 3.").split()
    ['Doctor', 'Lee', 'paid', 'one', 'dollar', 'and', 'fifty', 'cents', 'on', 'May', 'third.']
    """
    text = re.sub(r"[^\0-\x7f]", _plain_character, text.replace(SPELL, ""))
    text = _applied(_NUMERALS, re.sub(r"(?<=\d)  (?=\d/)", " ", text))
    if not re.search(r"\d", text):
        return expand_symbols(expand_abbreviations(text))
    text = expand_quantities(_applied(_BEFORE_UNITS, expand_dates(text)))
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
        said = _telephone(bare)
    elif kind in ("cardinal", "ordinal") and re.fullmatch(NUMBER, bare):
        said = ordinal(bare) if kind == "ordinal" else cardinal(bare)
    elif kind == "fraction" and (match := re.fullmatch(r"(?:(\d+)[+ ])?(\d+)/(\d+)", bare)):
        whole = f"{cardinal(match[1])} and " if match[1] else ""
        said = whole + fraction(match[2], match[3], bool(whole))
    elif kind == "date" and not re.search("[A-Za-z]", bare):
        said = numeric_date(bare, form.lower() if re.fullmatch("(?i)[ymd]+", form) else "")
    elif kind == "duration":
        said = duration(bare)
    elif kind == "score":
        said = normalize(re.sub(r"(?<=\d) ?[-–:] ?(?=\d)", " to ", bare))
    return said or normalize(text)
