"""Numbers in words, as Americans say them. Each function takes the number as it is written."""

from __future__ import annotations

import re

_SMALL = (
    "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen "
    "fifteen sixteen seventeen eighteen nineteen"
).split()
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split()
_POWERS = {
    10**15: "quadrillion",
    10**12: "trillion",
    10**9: "billion",
    10**6: "million",
    1000: "thousand",
    100: "hundred",
}
_IRREGULAR = {
    "one": "first", "two": "second", "three": "third", "five": "fifth", "eight": "eighth",
    "nine": "ninth", "twelve": "twelfth",
}  # fmt: skip
_ROMAN = {"I": 1, "V": 5, "X": 10, "L": 50, "C": 100, "D": 500, "M": 1000}
_MOST_DIGITS = 18

NUMBER = r"(?:(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?|(?<![\w.])\.\d+)"


def _words(value: int) -> str:
    if value < 20:
        return _SMALL[value]
    size = next((size for size in _POWERS if value >= size), 10)
    count, rest = divmod(value, size)
    head = _TENS[count - 2] if size == 10 else f"{_words(count)} {_POWERS[size]}"
    return f"{head} {_words(rest)}" if rest else head


def digits(written: str, zero: str = "zero") -> str:
    """Say each digit by itself."""
    return " ".join(_SMALL[int(x)] if int(x) else zero for x in written if x.isdecimal())


def cardinal(written: str) -> str:
    """Say a number such as `1,250.5`. One with a leading zero, or too long, goes digit by digit."""
    whole, _, decimals = written.replace(",", "").partition(".")
    plain = 0 < len(whole) <= _MOST_DIGITS and (whole == "0" or whole[0] != "0")
    said = _words(int(whole)) if plain else digits(whole)
    return f"{said} point {digits(decimals)}".strip() if decimals else said


def ordinal(written: str) -> str:
    """Say `21` as "twenty first"."""
    head, space, last = cardinal(written.lstrip("0") or "0").rpartition(" ")
    return head + space + _IRREGULAR.get(last, re.sub("y$", "ie", last) + "th")


def pair(written: str) -> str:
    """Say two digits as in a year or on a clock: `05` is "oh five"."""
    return digits(written, "oh") if written[0] == "0" else cardinal(written)


def year(written: str) -> str:
    """Say a number in pairs, such as "nineteen oh five", unless it is like 2005."""
    if len(written) == 2:
        return pair(written)
    if len(written) not in (3, 4) or written[0] == "0" or written[-3:-1] == "00":
        return cardinal(written)
    return f"{cardinal(written[:-2])} {'hundred' if written[-2:] == '00' else pair(written[-2:])}"


def plural(words: str) -> str:
    """Turn "nineteen ninety" into "nineteen nineties"."""
    return re.sub("y$", "ie", words) + ("es" if words.endswith("x") else "s")


def fraction(above: str, below: str, after_whole: bool = False) -> str:
    """Say `3`, `4` as "three quarters"."""
    if (len(below) > 2 and below.strip("0") != "1" and above != "1") or below in ("0", "1"):
        return f"{cardinal(above)} over {cardinal(below)}"
    part = {"2": "half", "4": "quarter"}.get(below) or re.sub(r"^one (?=\w+$)", "", ordinal(below))
    if above == "1":
        return f"{'a' if after_whole and below in '234' else 'one'} {part}"
    return f"{cardinal(above)} {'halves' if part == 'half' else part + 's'}"


def from_roman(numeral: str) -> str:
    """Return a Roman numeral in digits."""
    values = [_ROMAN[letter] for letter in numeral.upper()]
    return str(sum(-x if x < y else x for x, y in zip(values, [*values[1:], 0], strict=True)))
