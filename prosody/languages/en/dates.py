"""Dates and times in words."""

from __future__ import annotations

import re

from prosody.languages.en.abbreviations import SPELL, full_stop
from prosody.languages.en.numbers import cardinal, ordinal, pair, year
from prosody.languages.en.quantities import counted
from prosody.text.records import PARTIAL_DATE

_MONTHS = (
    "January February March April May June July August September October November December"
).split()
_NUMBERS = {name[:3].lower(): number for number, name in enumerate(_MONTHS, 1)}
_NAMES = [*_MONTHS, "Sept", *(name[:3] for name in _MONTHS)]
_ANY_NAME = "|".join([*_NAMES, *map(str.upper, _NAMES)])
_MONTH = rf"\b(?P<m>{_ANY_NAME})\b(?:(?<=\b\w{{3}})(?<!May)\.|(?<=Sept)\.)?"
_DAY = r"(?P<d>3[01]|[12]\d|0?[1-9])(?:st|nd|rd|th)?"
_LAST = r"(?:[-–](?P<last>[123]?\d)(?:st|nd|rd|th)?)?"
_END = r"(?![\w%]|[.,:/]\d)"
_NAMED = (
    re.compile(
        rf"(?<![\w.,:$])(?P<the>[Tt]he )?{_DAY}{_LAST}(?: of |[ -]){_MONTH}"
        rf"(?:,?[ -](?P<y>\d{{4}}))?{_END}(?! \d)"
    ),
    re.compile(rf"{_MONTH} {_DAY}{_LAST}(?:,? (?P<y>\d{{4}}))?{_END}"),
    re.compile(rf"{_MONTH} (?P<y>\d{{4}}){_END}"),
)
_NUMERIC = re.compile(
    r"(?<![\w./-])(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2\d{4}|\d\d?/\d\d?/\d\d)"
    r"(?!\d|[-/.]\d)(?:T(?=\d))?"
)
_HALF = r" ?(?P<half>[AaPp])(?:\. ?[Mm]\b\.?|[Mm]\b)"
_CLOCK = (
    re.compile(rf"(?<![\w:.])(?P<h>[01]?\d)(?:[:.](?P<m>[0-5]\d))?(?::(?P<s>[0-5]\d))?{_HALF}"),
    re.compile(r"(?<![\d:.])(?P<h>[01]?\d|2[0-4]):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d))?(?!:?\d)"),
)
_DAY_NAMES = {
    name[:3]: f"{name}day" for name in ("Mon", "Tues", "Wednes", "Thurs", "Fri", "Satur", "Sun")
}
_IN_FULL = _DAY_NAMES | {name[:3]: name for name in _MONTHS}
_DAY_OR_MONTH = "|".join([*_IN_FULL.values(), *_IN_FULL])
_SPAN = re.compile(rf"\b({_DAY_OR_MONTH}) ?[-–] ?({_DAY_OR_MONTH})\b")
_YEARLESS = re.compile(
    r"(?i)\b((?:on|due|until|dated|since|(?:mon|tues|wednes|thurs|fri|satur|sun)day,?) )"
    r"(\d\d?/\d\d?)(?![\w/]| (?:of|cups?|inch|tsp|tbsp|miles?|acres?)\b)(?<!24/7)(?<!9/11)"
)
_RATIO = re.compile(
    r"(?i)((?:ratio|scale|odds|score)(?: of| is| was|:)? \d+"
    r"|\b\d+(?=:\d+ (?:ratio|scale|dilution)))"
    r":(?=\d)"
)
_RACE_TIME = re.compile(r"(?<![\d:.])(\d\d?):([0-5]\d)(\.\d+)(?![.:]?\d)")
_PARTS = re.compile(
    r"(?<![\w.])(?=\d{1,4}[hm] ?\d)(?:(\d{1,4})h ?)?(?:(\d\d?)m(?:in)? ?)?(?:(\d\d?)s)?(?<=[mns])\b"
)


def expand_spans(text: str) -> str:
    """Return the text with "Mon-Fri" and "Jan-Mar" in words."""
    return _SPAN.sub(lambda match: f"{_IN_FULL[match[1][:3]]} to {_IN_FULL[match[2][:3]]}", text)


def expand_dates(text: str) -> str:
    """Return the text with its dates and its times of day in words."""
    text = _NUMERIC.sub(lambda match: f"{numeric_date(match[0]) or match[0]} ", text)
    text = _YEARLESS.sub(lambda match: match[1] + (numeric_date(match[2]) or match[2]), text)
    text = _RATIO.sub(r"\1 to ", re.sub(r"(?<=:\d\d)Z\b", f" {SPELL}UTC", text))
    text = _RACE_TIME.sub(lambda m: f"{_lasting(0, int(m[1]), 0)} {int(m[2])}{m[3]} seconds", text)
    text = _PARTS.sub(lambda m: _lasting(*(int(part or 0) for part in m.groups())) or m[0], text)
    for pattern in _NAMED:
        text = pattern.sub(_named_date, text)
    text = re.sub(
        r"(:\d\d|\d ?[ap]m|\b\d\d?(?=[-–]\d\d? ?[ap]\.?m\b))"
        r" ?[-–] ?(?=\d\d?(?::\d\d| ?[ap]\.?m\b))",
        r"\1 to ",
        text,
        flags=re.I,
    )
    for pattern in _CLOCK:
        text = pattern.sub(_clock, text)
    return text


def numeric_date(written: str, order: str = "") -> str:
    """Say a date in digits, or nothing if it is none. The month comes first where it can.

    Args:
        order: Of its fields, such as `dmy`.
    """
    fields = re.findall(r"\d+", written)
    if "?" in written and (known := re.fullmatch(PARTIAL_DATE, written)):
        fields = list(filter(None, known.groups()))
        order = "".join(name for name, field in zip("ymd", known.groups(), strict=True) if field)
    if order and len(fields) == 1 and len(fields[0]) == 2 * len(order) + 2 * ("y" in order):
        pattern = "".join("(....)" if field == "y" else "(..)" for field in order)
        fields = list(re.split(pattern, fields[0])[1:-1])
    if not fields or max(map(len, fields)) > 4:
        return ""
    if len(order) != len(fields):
        order = "ymd" if len(fields[0]) == 4 else "dmy" if int(fields[0]) > 12 else "mdy"
    date = dict(zip(order, fields, strict=False))
    if len(fields) > 3 or not (0 < int(date.get("m", 1)) < 13 and 0 < int(date.get("d", 1)) < 32):
        return ""
    month = _MONTHS[int(date["m"]) - 1] if "m" in date else ""
    day = ordinal(date["d"]) if "d" in date else ""
    return (
        f"{month} {day}{',' * bool(day and 'y' in date)} {year(date['y']) if 'y' in date else ''}"
    )


def _named_date(match: re.Match[str]) -> str:
    fields = match.groupdict()
    said = _MONTHS[_NUMBERS[match["m"][:3].lower()] - 1]
    days = [ordinal(day) for day in (fields.get("d"), fields.get("last")) if day]
    if "the" in fields:
        said = f"{fields['the'] or 'the '}{' to the '.join(days)} of {said}"
    elif days:
        said += " " + " to ".join(days)
    if match["y"]:
        return f"{said}{',' * (',' in match[0])} {year(match['y'])}"
    return said + full_stop(match)


def _clock(match: re.Match[str]) -> str:
    hour, minute, half = int(match["h"]), match["m"] or "00", match.groupdict().get("half")
    said = [cardinal(str(hour))]
    if minute != "00":
        said.append(pair(minute))
    elif not (half or re.match(" o'clock", match.string[match.end() :][:8])):
        said.append("o'clock" if 0 < hour <= 12 else "hundred")
    if second := int(match["s"] or 0):
        said.append(f"and {cardinal(str(second))} {counted('second', second == 1)}")
    if half:
        said.append(f"{SPELL}{half.upper()}M{full_stop(match)}")
    return " ".join(said)


def duration(written: str, form: str = "") -> str:
    """Say `1:05:30` or `5:30`, or nothing if it is neither.

    Args:
        form: `5:30` is minutes and seconds unless this starts with `h`.
    """
    if not re.fullmatch(r"\d{1,4}(:\d\d){1,2}", written):
        return ""
    counts = list(map(int, written.split(":")))
    return _lasting(*([*counts, 0][:3] if form.startswith("h") else [0, *counts][-3:]))


def _lasting(hours: int, minutes: int, seconds: int) -> str:
    parts = ((hours, "hour"), (minutes, "minute"), (seconds, "second"))
    return " ".join(f"{cardinal(str(n))} {counted(unit, n == 1)}" for n, unit in parts if n)
