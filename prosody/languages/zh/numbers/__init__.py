"""Digits and the symbols around them, to the characters that are said for them.

Rules rewrite the text in order, each taking its digits before a looser one can.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache

from prosody.languages.zh.numbers import codes, dates, quantities, signs
from prosody.languages.zh.numbers.numerals import (
    MEASURE,
    NUMBER,
    Match,
    after,
    amount,
    before,
    cardinal,
)

_SYMBOLS = str.maketrans(signs.NAMES)
_NEEDS_RULES = re.compile(r"[-\d<>=#*^|~〜–—−+×√°/△Δ∆]")
_ROMAN_NUMERALS = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI".split()
_ROMAN = re.compile(
    r"(?<![A-Za-z\d])(?:I{1,3}|IV|VI{1,3})(?=[型期级类度区])|(?:(?<=路易)|(?<=第))(?=[VX]*I)[IVX]{1,4}(?![A-Za-z])"
)


def verbalize(text: str) -> str:
    """Return the text with its numbers, and the signs and units around them, in characters."""
    if "I" in text:
        text = _ROMAN.sub(_roman, text)
    if _NEEDS_RULES.search(text):
        text, count = re.subn(r"\d", lambda digit: str(int(digit[0])), text)
        # Typesetters put spaces around digits, and they are no word boundaries.
        text = re.sub(r"(?<=[^\x00-\x7f]) (?=[-+$]?\d)|(?<=\d) (?=[^\x00-\x7f]|%)", "", text)
        for pattern, say in _rules(count > 0):
            text = pattern.sub(say, text)
    return text.translate(_SYMBOLS)


def verbalize_between(earlier: str, text: str, later: str) -> str:
    """Verbalize a text that markup has cut off from the characters around it."""
    said = verbalize(earlier + text + later)
    untouched = said.startswith(earlier) and said[len(earlier) :].endswith(later)
    return said[len(earlier) : len(said) - len(later)] if untouched else verbalize(text)


def _roman(match: Match) -> str:
    return (
        cardinal(_ROMAN_NUMERALS.index(match[0]) + 1) if match[0] in _ROMAN_NUMERALS else match[0]
    )


def _number(match: Match) -> str:
    number = match[0]
    if number.isdigit() and (code := codes.say_code(match)):
        return code
    counts = number == "2" and re.match(rf"(?:[到至或]\d{{1,2}}|、3)?(?:{MEASURE})", after(match))
    is_floor = after(match)[:1] == "层" and re.search("[在于楼栋下上到至负]$", before(match))
    named = re.search(r"[第月周.A-Za-z比]$|星期$|第\w{1,3}[到至、]$|1、$", before(match))
    if counts and not (named or is_floor):
        return "两"
    return amount(number)


@cache
def _rules(has_digits: bool) -> list[tuple[re.Pattern[str], str | Callable[[Match], str]]]:
    rules = [*signs.SYMBOL_RULES, *signs.OPERATOR_RULES]
    if has_digits:
        kinds = [*dates.RULES, *codes.RULES, *quantities.RULES]
        rules = [
            *signs.SYMBOL_RULES,
            *kinds,
            *signs.OPERATOR_RULES,
            *signs.RULES,
            (NUMBER, _number),
        ]
    return [(re.compile(pattern), say) for pattern, say in rules]
