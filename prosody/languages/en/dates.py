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
_ANY_NAME = "|".join([*_NAMES, *map(str.upper, _NAMES), *map(str.lower, _NAMES)])
_MONTH = rf"\b(?P<m>{_ANY_NAME})\b(?:(?<=\b\w{{3}})(?<![Mm]ay)\.|(?<=(?i:sept))\.)?"
_HAS_MONTH = re.compile(f"(?i:{'|'.join(_NUMBERS)})")
_ALSO_WORDS = ("may", "march", "mar", "august", "dec", "sep", "oct")
_DAY = r"(?P<d>3[01]|[12]\d|0?[1-9])(?:st|nd|rd|th)?"
_LAST = r"(?:[-–](?P<last>[123]?\d)(?:st|nd|rd|th)?)?"
_END = r"(?![\w%]|[.,:/]\d)"
_YEAR = r"(?P<y>\d{4}|(?<=-)\d\d|'\d\d)"
_NAMED = (
    re.compile(rf"(?<![\w.,:$])(?P<y>\d{{4}})[ -]{_MONTH}[ -]{_DAY}{_END}(?!,? \d{{4}})"),
    re.compile(
        rf"(?<![\w.,:$])(?P<the>[Tt]he )?{_DAY}{_LAST}(?: of |[ -]){_MONTH}"
        rf"(?:,?[ -]{_YEAR})?{_END}(?! \d\d?\b(?!:| ?[ap]m))"
    ),
    re.compile(rf"{_MONTH}[-/]{_DAY}[-/]{_YEAR}{_END}"),
    re.compile(rf"{_MONTH}(?:,? (?:the )?|(?<=\.)){_DAY}{_LAST}(?:(?:,? |,){_YEAR})?{_END}"),
    re.compile(rf"{_MONTH}[ -](?P<y>\d{{4}}){_END}"),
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
_OTHER_CLOCK = re.compile(
    r"(?<![\w.,:])([01]?\d|2[0-3])(?:h([0-5]\d)\b|\.([0-5]\d)(?= ?(?:GMT|UTC|CET|[BECMP][SD]T)\b))"
)
# With no sign that it is a time of day, 1:05:30 is how long something took.
_LASTING = re.compile(
    r"(?i)(\b(?:at|until|from|to) +)?(?<![\d:.])\d\d?:[0-5]\d:[0-5]\d(?<!00:00)"
    r"(?![:\d]| ?(?:[ap]\.?m|\W?(?-i:[A-Z]{2}[TC]))\b)"
)
_ZONE = re.compile(r"(?i)(\d ?[ap]\.?m\.?|:\d\d) ?([ecmp][sd]t|gmt|utc|cet|bst|ist|[ep]t)\b")
_DAY_NAMES = {
    name[:3]: f"{name}day" for name in ("Mon", "Tues", "Wednes", "Thurs", "Fri", "Satur", "Sun")
}
_IN_FULL = _DAY_NAMES | {name[:3]: name for name in _MONTHS}
_DAY_OR_MONTH = "|".join([*_IN_FULL.values(), *_IN_FULL])
_SPAN = re.compile(rf"\b({_DAY_OR_MONTH}) ?[-–] ?({_DAY_OR_MONTH})\b")
_SHORT_NAME = re.compile(
    r"\b(?:Mon|Tues?|Weds?|Thu(?:rs?)?|Fri|Sat|Sun|Jan|Feb|Mar|Apr|Ju[nl]|Aug|Sept?|Oct|Nov|Dec)\b"
    r"(?!'|-[a-z])\.?"
)
_NEVER_WORDS = ("Tue", "Thu", "Fri", "Feb", "Apr", "Aug", "Sep", "Oct", "Nov")
_IN_TIME = re.compile(
    rf"(?:(?i:\b(?:on|in|every|next|last|until|since|through|early|late|closed|open))"
    rf"|\b(?:{_DAY_OR_MONTH})\.?(?:,| and| or| to| &)) $"
)
_UNTIL = re.compile(r"(?i)\b(?:by|due|from|before|after|for|is) $")
_THEN_TIME = re.compile(rf"(?:,| and| or| to| &| at)? (?:\d|(?:{_DAY_OR_MONTH})\b)")
_YEARLESS = re.compile(r"(?<![\w/.,$])(\d\d?)/(\d\d?)(?![\w/%]|[.,]\d)")
_DATING = re.compile(
    r"(?i)\b(?:on|due|until|till|through|dated?|since|closed|born|starting|expires|deadline"
    r"|(?:mon|tues|wednes|thurs|fri|satur|sun)day)[,:]? "
    r"(?:\d\d?/\d\d?(?:, | and | or | to | - |-))*$"
)
_THEN_DATE = re.compile(r"(?: to | and | ?[-–] ?)(?:1[0-2]|0?[1-9])/(?:1[3-57-9]|2[1-9]|3[01])\b")
_MEASURING = re.compile(r"[ -](?:of|cups?|inch|in\.|tsp|tbsp|miles?|acres?|stars|lbs?|oz)\b|[\"″]")
_SCORING = re.compile(
    r"(?i)(?:\b(?:page|step|part|slide|episode|question|rat\w+|scor\w+|got)\W+(?:of )?|\d[ -])$"
)
_IDIOMS = {"24/7": "twenty four seven", "9/11": "nine eleven", "7/11": "seven eleven"}
_YEAR_AND_MONTH = re.compile(r"(?<![\w/.-])(?:19|20)(\d\d)-(0[1-9]|1[0-2])\b(?![-/.]\d)")
_VERSE = re.compile(
    r"\b((?:Genesis|Exodus|Psalms?|Proverbs|Isaiah|Matthew|Mark|Luke|John|Acts|Romans|Corinthians"
    r"|Revelation) \d{1,3}):(?=\d)(?!\d\d ?[ap]\.?m)"
)
_QUARTER = re.compile(r"\b([1-4])([QH])(\d\d|20\d\d)\b")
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
    """Return the text with "Mon-Fri", "Jan-Mar" and "on Tue" in words."""
    text = _SPAN.sub(lambda match: f"{_IN_FULL[match[1][:3]]} to {_IN_FULL[match[2][:3]]}", text)
    return _SHORT_NAME.sub(_short_name, text)


def _short_name(match: re.Match[str]) -> str:
    """Write out a day or a month, and leave "the Sun" and "Jan said" as they are."""
    name, text = match[0][:3], match.string
    before = text[max(match.start() - 20, 0) : match.start()]
    named = re.match(r" [A-Z]", text[match.end() :][:2]) and match[0][-1] != "."
    timed = _THEN_TIME.match(text, match.end()) or (_IN_TIME.search(before) and not named)
    if before.lower().endswith("the ") or not (timed or (name in _NEVER_WORDS and not named)):
        return match[0]
    return _IN_FULL[name] + full_stop(match)


def _yearless(match: re.Match[str]) -> str:
    """Say "12/25" as a date where the words before it say so, or it is an unlikely fraction."""
    text, (month, day) = match.string, map(int, match.groups())
    before = text[max(match.start() - 40, 0) : match.start()]
    if _MEASURING.match(text, match.end()):
        return match[0]
    dated = _DATING.search(before) or _THEN_DATE.match(text, match.end())
    if match[0] in _IDIOMS and not (dated and match[0] == "7/11"):
        return _IDIOMS[match[0]]
    unlikely = month <= 12 < day and day not in (16, 20) and not _SCORING.search(before)
    return (numeric_date(match[0]) if dated or unlikely else "").strip() or match[0]


def _dated(match: re.Match[str]) -> str:
    timed = re.match(r" ?\d\d?:\d\d", match.string[match.end() :][:6])
    return (numeric_date(match[0]) or match[0]) + (" at " if timed else " ")


def _year_and_month(match: re.Match[str]) -> str:
    """Say 2019-03 as a month. 2005-06 and 1998-02 are spans of years."""
    is_span = 0 < (int(match[2]) - int(match[1])) % 100 <= 10
    return match[0] if is_span else numeric_date(match[0], "ym")


def _quarter(match: re.Match[str]) -> str:
    part = "quarter" if match[2] == "Q" else "half"
    return f"{ordinal(match[1])} {part} of {year(match[3])}"


def expand_dates(text: str) -> str:
    """Return the text with its dates and its times of day in words."""
    text = _NUMERIC.sub(_dated, text)
    text = _VERSE.sub(r"\1, ", text)
    text = _YEAR_AND_MONTH.sub(_year_and_month, text)
    text = _QUARTER.sub(_quarter, _YEARLESS.sub(_yearless, text))
    text = _RATIO.sub(r"\1 to ", re.sub(r"(?<=:\d\d)Z\b", f" {SPELL}UTC", text))
    text = _RACE_TIME.sub(lambda m: f"{_lasting(0, int(m[1]), 0)} {int(m[2])}{m[3]} seconds", text)
    text = _PARTS.sub(lambda m: _lasting(*(int(part or 0) for part in m.groups())) or m[0], text)
    for pattern in _NAMED if _HAS_MONTH.search(text) else ():
        text = pattern.sub(_named_date, text)
    text = re.sub(
        r"(:\d\d|\d ?[ap]\.?m\.?|\b\d\d?(?=[-–]\d\d? ?[ap]\.?m\b))"
        r" ?[-–] ?(?=\d\d?(?::\d\d| ?[ap]\.?m\b))",
        r"\1 to ",
        text,
        flags=re.I,
    )
    text = re.sub(r"(?<=\d:\d\d)[-–](?=(?:1[0-2]|[1-9])\b(?![.,:]\d))", " to ", text)
    text = _OTHER_CLOCK.sub(lambda match: f"{match[1]}:{match[2] or match[3]}", text)
    text = _LASTING.sub(lambda match: match[0] if match[1] else duration(match[0]), text)
    text = _ZONE.sub(lambda match: f"{match[1]} {SPELL}{match[2].upper()}", text)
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
    fields, before = match.groupdict(), match.string[max(match.start() - 8, 0) : match.start()]
    sure = (match["y"] and "d" in fields) or re.search(r"\d(?:st|nd|rd|th)", match[0])
    if match["m"] in _ALSO_WORDS and not (sure or _IN_TIME.search(before) or _UNTIL.search(before)):
        return match[0]
    said = _MONTHS[_NUMBERS[match["m"][:3].lower()] - 1]
    days = [ordinal(day) for day in (fields.get("d"), fields.get("last")) if day]
    if "the" in fields:
        said = f"{fields['the'] or 'the '}{' to the '.join(days)} of {said}"
    elif days:
        said += " " + " to ".join(days)
    if match["y"]:
        return said + "," * ("," in match[0]) + " " + year(match["y"].lstrip("'"))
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
