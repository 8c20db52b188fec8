"""Money and measures in words."""

from __future__ import annotations

import re

from prosody.languages.en.abbreviations import full_stop, table
from prosody.languages.en.numbers import NUMBER, cardinal

_CURRENCIES = table(
    "US$ dollar cent, $ dollar cent, USD dollar cent, € euro cent, EUR euro cent, £ pound penny, "
    "GBP pound penny, ¥ yen, JPY yen, CNY yuan, RMB yuan, ₹ rupee, INR rupee, ₩ won, ₽ ruble, "
    "CHF franc"
) | {
    sign: f"{country}_dollar cent"
    for country, signs in table(
        "Canadian C$ CA$ CAD, Australian A$ AU$ AUD, Hong_Kong HK$ HKD, Singapore S$ SGD, "
        "New_Zealand NZ$ NZD"
    ).items()
    for sign in signs.split()
}
_SCALES = table(
    "k thousand, m million, mn million, b billion, bn billion, t trillion, tn trillion, "
    "thousand thousand, million million, billion billion, trillion trillion"
)
_UNITS = table(
    "km kilometer, m meter, cm centimeter, mm millimeter, µm micrometer, μm micrometer, "
    "nm nanometer, mi mile, ft foot, in. inch, yd yard, kg kilogram, g gram, mg milligram, "
    "µg microgram, μg microgram, mcg microgram, lb pound, lbs pound, oz ounce, l liter, L liter, "
    "ml milliliter, mL milliliter, gal gallon, tsp teaspoon, tbsp tablespoon, h hour, hr hour, "
    "hrs hour, min minute, mins minute, s second, sec second, secs second, ms millisecond, "
    "ns nanosecond, yr year, yrs year, mph mile per hour, kph kilometer per hour, "
    "mpg mile per gallon, rpm revolution per minute, fps frame per second, bpm beat per minute, "
    "Hz hertz, kHz kilohertz, MHz megahertz, GHz gigahertz, dB decibel, W watt, kW kilowatt, "
    "MW megawatt, GW gigawatt, kWh kilowatt hour, V volt, kV kilovolt, mA milliamp, "
    "mAh milliamp hour, KB kilobyte, kB kilobyte, MB megabyte, GB gigabyte, TB terabyte, "
    "kbps kilobit per second, Mbps megabit per second, Gbps gigabit per second, cal calorie, "
    "dL deciliter, mol mole, mmol millimole, mmHg millimeter of mercury, Ω ohm, kΩ kilohm, "
    "mV millivolt, mW milliwatt, Wh watt hour, MWh megawatt hour, kJ kilojoule, Pa pascal, "
    "kPa kilopascal, MPa megapascal, psi pound per square inch, hp horsepower, Nm newton meter, "
    "kcal kilocalorie, px pixel, ha hectare, °C degree Celsius, ℃ degree Celsius, "
    "°F degree Fahrenheit, ℉ degree Fahrenheit, ° degree, ¢ cent, % percent, ′ foot, ″ inch"
)
_PLURALS = table(
    "foot feet, inch inches, penny pence, yen yen, yuan yuan, won won, percent percent"
)
_BEARINGS = table("N north, S south, E east, W west")
_ARTICLE = re.compile(r"\b(?:[Aa]n?) $")
_NO_NOUN = re.compile(r"\s*(?:$|[^\w\s]|(?:a|an|per|each|of|in|on|for|to|and|or|at|from)\b)")


def _any_of(keys: dict[str, str]) -> str:
    return "|".join(map(re.escape, sorted(keys, key=len, reverse=True)))


_SIGN, _UNIT = _any_of(_CURRENCIES), _any_of(_UNITS)
_AMOUNT = rf"(?P<amount>{NUMBER})(?:\s?[-–]\s?(?:{_SIGN})?(?P<upper>{NUMBER}))?"
_SCALE = rf"(?:(?: (?=\w\w))?(?P<scale>(?i:{_any_of(_SCALES)}))\b)?"
_MONEY = (
    re.compile(rf"(?<![A-Za-z])(?P<sign>{_SIGN}) ?{_AMOUNT}{_SCALE}"),
    re.compile(rf"(?<![\d.,]){_AMOUNT}{_SCALE} ?(?P<sign>{_SIGN})(?!\w)"),
)
_MEASURE = re.compile(
    rf"(?<![\w.,]){_AMOUNT}(?P<gap>[ -]?)(?P<square>sq\.? ?)?(?P<unit>{_UNIT})(?P<power>[²³23])?"
    rf"(?:/(?P<per>{_UNIT})(?P<below>[²³])?)?(?![\w'])(?P<dot>\.(?!\.))?"
)
_RATE = re.compile(r"/(?P<per>[a-z]+)\b")


def counted(name: str, single: bool) -> str:
    """Return a unit's name, in the plural unless `single`."""
    head, per, rest = re.split(r"( per | of | (?=Cel|Fah)|$)", name, maxsplit=1)
    if single or head.endswith(("hertz", "power")):
        return name
    return _PLURALS.get(head, head + "s") + per + rest


def expand_quantities(text: str) -> str:
    """Return the text with amounts of money and numbers with units in words."""
    for pattern in _MONEY:
        text = re.sub(rf"{pattern.pattern}(?:{_RATE.pattern})?", _money, text)
    text = re.sub(r"(?<=\d )(ft|feet|foot)\.? (\d\d?) in\b", r"\1 \2″", text)
    text = re.sub(r"(?<=\d) ?in(?= (?:wide|long|tall|high|deep|thick)\b(?! [a-z]+s\b))", "″", text)
    text = re.sub(r"(?<=\d°) ?([NSEW])\b", lambda match: f" {_BEARINGS[match[1]]}", text)
    return _MEASURE.sub(_measure, text)


def _modifies(match: re.Match[str]) -> bool:
    """Whether it stands before a noun, as in "a $5 bill", where its unit is singular."""
    before = match.string[max(match.start() - 4, 0) : match.start()]
    return bool(_ARTICLE.search(before)) and not _NO_NOUN.match(match.string, match.end())


def _amount(match: re.Match[str]) -> str:
    return " to ".join(cardinal(each) for each in match.group("amount", "upper") if each)


def _money(match: re.Match[str]) -> str:
    unit, _, coin = _CURRENCIES[match["sign"]].partition(" ")
    unit = unit.replace("_", " ")
    whole, _, cents = match["amount"].partition(".")
    single, per = _modifies(match), match["per"]
    rate = f" per {_UNITS.get(per, 'month' if per == 'mo' else per)}" if per else ""
    if match["scale"]:
        return f" {_amount(match)} {_SCALES[match['scale'].lower()]} {counted(unit, single)}{rate} "
    if match["upper"] or (cents and not (coin and len(cents) <= 2)):
        return f" {_amount(match)} {counted(unit, single)}{rate} "
    parts, cents = [], cents.ljust(2, "0").lstrip("0")
    if whole.strip("0") or not cents:
        parts.append(f"{cardinal(whole or '0')} {counted(unit, single or whole == '1')}")
    if cents:
        parts.append(f"{cardinal(cents)} {counted(coin, single or cents == '1')}")
    return f" {' and '.join(parts)}{rate} "


def _measure(match: re.Match[str]) -> str:
    unit = match["unit"]
    decade = unit == "s" and not match["gap"] and re.fullmatch(r"(\d\d)?\d0|\d00", match["amount"])
    if decade or (unit == "in." and not re.match(" [a-z]", match.string[match.end() :][:2])):
        return match[0]
    single = (match["amount"] == "1" and not match["upper"]) or match["gap"] == "-"
    power = "square" if match["square"] or match["power"] in ("²", "2") else ""
    name = counted(_UNITS[unit], single or _modifies(match))
    per = f" per {_UNITS[match['per']]}" if match["per"] else ""
    if match["below"]:
        kind = "square" if match["below"] == "²" else "cubic"
        per = f"{per} squared" if match["per"] == "s" else per.replace("per", f"per {kind}", 1)
    abbreviated = match["dot"] and re.match(",| [a-z\\d]", match.string[match.end() :][:2])
    dot = full_stop(match) if abbreviated else match["dot"] or ""
    return f" {_amount(match)} {power or 'cubic' * bool(match['power'])} {name}{per}{dot} "
