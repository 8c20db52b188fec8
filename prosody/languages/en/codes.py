"""Numbers that name and do not count: telephones, codes, models and network addresses."""

from __future__ import annotations

import re

from prosody.languages.en.abbreviations import SPELL
from prosody.languages.en.numbers import cardinal, digits, year

_TELEPHONE = re.compile(
    r"(?<![\w.,-])(?:\+\d{1,3}(?:[ -]\(?\d{1,4}\)?){2,5}"
    r"|(?:1[-. ]|1(?=\())?(?:\(\d{3}\)[ -]?|\d{3}[-. ])\d{3}[-. ]\d{4}(?<!00 \d000)"
    r"|0\d{2,4} \d{3,4} ?\d{3,4}|1-\d{3}(?:-\d{3})?(?=-[A-Z]{2})|\d{3}-\d\d-\d{4}|\d{3} 0\d{3}"
    r"|\d{3}(?<!00)-\d{4}(?<!00)|\d{4}(?:[ -]\d{4}){3}(?<![ -](?:19|20)\d\d))(?!\d)"
)
_END = r"\b(?![,.]\d|%)"
_SPELLED = re.compile(
    r"((?:(?i:\b(?:(?<!of )code|passcode|password|zip|ext\.?|extension|ending in"
    r"|(?:order|account|ticket|invoice|tracking|serial|card|phone|reference|confirmation)"
    r"(?: number| no\.|(?=:? #))))|\b(?:PIN|ID|ISBN|OTP))(?: is|:)? #?"
    r"|(?i:\b(?:call|dial)\w* )(?=(?:911|999|112)\b)|\b[A-Z]{2} (?=\d{5}\b)(?!\d\d000))"
    rf"(\d{{3,}}(?:-\d+)*){_END}"
)
_IN_PAIRS = re.compile(
    r"((?i:\b(?:room|flight|route|suite|apt|apartment|box|highway|error|port|boeing|airbus|porsche"
    rf"|xbox) )|\b(?:RTX|GTX|HTTP|US-) ?|\b[A-Z]-?)(\d{{3,4}}){_END}"
)
_SERIAL = re.compile(
    rf"\b(?!FY|AD|CE|[A-Z]{{3}}\d+000\b)([A-Z]{{2,4}}|(?<=[Ff]light )[A-Z]{{2}} )(\d{{3,}}){_END}"
    r"|\b([A-Za-z]+)(\d{5,})|(?<![\d.,])(\d{5,})(?=[A-Z]+\d)"
)
_VERSION = re.compile(
    r"(?:\b[vV]|\b(?P<name>(?i:version|ver\.|release|python|ios|macos|android|ubuntu|java) ))"
    r"(\d+(?:\.\d+)+|(?<=v)\d+)"
)
_NETWORK = re.compile(r"(?<![\w.])\d{1,3}(?:\.\d{1,3}){3}(?!\.?\d)")


def telephone(written: str) -> str:
    """Say each group of digits, with a pause between them."""
    groups = re.findall(r"\d+", written)
    said = ("eight hundred" if group == "800" else digits(group) for group in groups)
    return "plus " * written.startswith("+") + ", ".join(said)


def expand_codes(text: str) -> str:
    """Return the text with such numbers in words: digit by digit, or in pairs as 747 is."""
    text = re.sub(r"(?<=\d{3}[-.]\d{4}) ?x(?=\d)", ", extension ", text)
    text = _TELEPHONE.sub(lambda match: telephone(match[0]), text)
    text = _VERSION.sub(_version, text)
    text = _NETWORK.sub(lambda match: " dot ".join(map(digits, match[0].split("."))), text)
    text = _SPELLED.sub(_code, text)
    text = re.sub(r"\b(40[13])\(([kb])\)", lambda match: f"{year(match[1])} {match[2]}", text)
    return _SERIAL.sub(_serial, _IN_PAIRS.sub(_model, text))


def _version(match: re.Match[str]) -> str:
    name = match["name"] if match["name"] and "." not in match["name"] else "version "
    return f"{name}{' point '.join(map(cardinal, match[2].split('.')))} "


def _serial(match: re.Match[str]) -> str:
    letters, number = match[1] or match[3] or "", match[2] or match[4] or match[5]
    # A year or a round number is a name, as in EURO2024 and SP500.
    named = re.fullmatch(r"(?:19|20)\d\d", number) and len(letters.strip()) > 2
    said = year(number) if named or re.fullmatch(r"\d\d?00", number) else digits(number)
    return f" {SPELL * (len(letters.strip()) == 2)}{letters} {said} "


def _code(match: re.Match[str]) -> str:
    name = re.sub(r"(?i)^ext\b\.?", "extension", match[1]).replace("#", "number ")
    return name + telephone(match[2])


def _model(match: re.Match[str]) -> str:
    name = match[1].rstrip("- ")
    return f"{SPELL * (len(name) == 1)}{name} {year(match[2])}"
