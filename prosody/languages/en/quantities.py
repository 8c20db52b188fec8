"""Money and measures in words."""

from __future__ import annotations

import re

from prosody.languages.en.abbreviations import full_stop, table
from prosody.languages.en.numbers import NUMBER, cardinal, fraction

_CURRENCIES = table(
    "US$ dollar cent, $ dollar cent, USD dollar cent, € euro cent, EUR euro cent, £ pound penny, "
    "GBP pound penny, ¥ yen, JPY yen, CNY yuan, RMB yuan, ₹ rupee, INR rupee, ₩ won, ₽ ruble, "
    "CHF franc, Rs rupee, Rs. rupee, $US dollar cent, ₿ bitcoin, ₪ shekel, ₺ lira, ₱ peso"
) | {
    sign: f"{country}_dollar cent"
    for country, signs in table(
        "Canadian C$ CA$ CAD, Australian A$ AU$ AUD, Hong_Kong HK$ HKD, Singapore S$ SGD, "
        "New_Zealand NZ$ $NZ NZD"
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
    "°F degree Fahrenheit, ℉ degree Fahrenheit, ° degree, ¢ cent, % percent, ′ foot, ″ inch, "
    "wk week, wks week, mo month, mos month, yds yard, kgs kilogram, kms kilometer, qt quart, "
    "pt point, cc cubic centimeter, µs microsecond, μs microsecond, kt knot, atm atmosphere, "
    "ppm part per million, ppb part per billion, dpi dot per inch, wpm word per minute, "
    "kmh kilometer per hour, PB petabyte, KiB kibibyte, MiB mebibyte, GiB gibibyte, TiB tebibyte, "
    "Mb megabit, Gb gigabit, Tbps terabit per second, bps bit per second, THz terahertz, "
    "MBps megabyte per second, GBps gigabyte per second, TW terawatt, GWh gigawatt hour, "
    "TWh terawatt hour, Ah amp hour, kN kilonewton, MJ megajoule, eV electron volt, "
    "hPa hectopascal, bhp brake horsepower, cl centiliter, dl deciliter, deg degree"
)
# Capitals are forgiven where they cannot mean something else, as they do in 5G, 5M and 5 mW.
_ANY_CASE = {
    form: name
    for unit, name in reversed(_UNITS.items())
    if (len(unit) > 2 and unit.isalpha())
    or unit in "kg km cm ml lb oz KB MB GB TB Hz kW dB".split()
    for form in (unit.lower(), unit.upper(), unit.capitalize())
    if form.lower() not in ("cal", "gal", "mol", "atm", "psi", "mos", "deg") and form != "SEC"
}
_UNITS = _ANY_CASE | {"PSI": _UNITS["psi"]} | _UNITS
_TIMES = "second|minute|hour|day|night|week|month|year|person|share|unit|head"
_PLURALS = table(
    "foot feet, inch inches, penny pence, yen yen, yuan yuan, won won, percent percent"
)
_BEARINGS = table("N north, S south, E east, W west")
# An amount may be given twice, as in "a 15 m (49 ft) trench".
_ARTICLE = re.compile(r"(?i)\b(?:(?P<a>an?)|the|this|his|its|their|our) (?:\d[^()]{0,12}\()?$")
_NO_NOUN = re.compile(
    r"(?:\)| \([^()]{1,20}\))?+\s*"
    r"(?:$|[^\w\s]|(?:an?|per|each|of|in|on|for|to|and|or|at|from|the)\b)"
)
_NO_NOUN_AFTER_THE = re.compile(
    r"\)? (?:[a-z]+(?:ed|ing)|i|s?he|they|we|you|it|that|which|is|was|were|are|ha[sd]|will|back"
    r"|with|by|as|between|left|spent|paid|into|up|down|home|took|came|went|made|can|would|seems?)\b",
    re.I,
)


def _any_of(keys: dict[str, str]) -> str:
    return "|".join(map(re.escape, sorted(keys, key=len, reverse=True)))


_SIGN, _UNIT = _any_of(_CURRENCIES), _any_of(_UNITS)
_AMOUNT = rf"(?P<amount>{NUMBER})(?:\s?[-–]\s?(?:{_SIGN})?(?P<upper>{NUMBER}))?"
_SCALE = rf"(?:(?: (?=\w\w|[mk]\b))?(?P<scale>(?i:{_any_of(_SCALES)}))\b)?"
_RATE = (
    rf"(?:(?: ?/ ?| per )(?P<area>sq\.? ?)?(?P<per>{_UNIT}|{_TIMES}|(?<=/)[a-z]+)"
    r"(?P<below>[²³23])?(?!\w))?"
)
_MONEY = (
    re.compile(rf"(?<![A-Za-z])(?P<sign>{_SIGN}) ?{_AMOUNT}{_SCALE}{_RATE}"),
    re.compile(rf"(?<![\d.,]){_AMOUNT}{_SCALE} ?(?P<sign>{_SIGN})(?!\w){_RATE}"),
)
_HAS_MONEY = re.compile(_SIGN)
_FRACTION = r"(?:(?P<whole>\d+)[ -])?(?P<above>[1-9]\d?)/(?P<under>[1-9]\d?)"
_MEASURE = re.compile(
    rf"(?<![\w.,/])(?=\.?\d)(?:{_FRACTION}|{_AMOUNT}(?P<scale> (?:thousand|[mb]illion|trillion))?)"
    rf"(?:(?P<gap>[ -]?)(?P<square>(?:sq|cu)\.? ?|square |cubic |fl\.? ?)?(?P<unit>{_UNIT})"
    rf"(?P<power>[²³23])?|(?=/[a-z]| per )){_RATE}(?![\w'/])(?P<dot>\.(?!\.))?"
)


def counted(name: str, single: bool) -> str:
    """Return a unit's name, in the plural unless `single`."""
    head, per, rest = re.split(r"( per | of | (?=Cel|Fah)|$)", name, maxsplit=1)
    if single or head.endswith(("hertz", "power")):
        return name
    return _PLURALS.get(head, head + "s") + per + rest


def expand_quantities(text: str) -> str:
    """Return the text with amounts of money and numbers with units in words."""
    for pattern in _MONEY if _HAS_MONEY.search(text) else ():
        text = pattern.sub(_money, text)
    text = re.sub(r"(?<=\d )(ft|feet|foot)\.? (\d\d?) in\b", r"\1 \2″", text)
    text = re.sub(r"(?<=\d) ?in(?= (?:wide|long|tall|high|deep|thick)\b(?! [a-z]+s\b))", "″", text)
    text = re.sub(r"(?<=\d°) ?([NSEW])\b", lambda match: f" {_BEARINGS[match[1]]}", text)
    return _MEASURE.sub(_measure, text)


def _modifies(match: re.Match[str]) -> bool:
    """Whether it stands before a noun, as in "a $5 bill", where its unit is singular."""
    text, end = match.string, match.end()
    article = _ARTICLE.search(text[max(match.start() - 20, 0) : match.start()])
    if not article or _NO_NOUN.match(text, end):
        return False
    return bool(article["a"]) or not _NO_NOUN_AFTER_THE.match(text, end)


def _amount(match: re.Match[str]) -> str:
    return " to ".join(cardinal(each) for each in match.group("amount", "upper") if each)


def _rate(match: re.Match[str]) -> str:
    if not (per := match["per"]):
        return ""
    name = _UNITS.get(per, per)
    if match["below"] and per == "s":
        return f" per {name} squared"
    is_square = match["area"] or match["below"] in ("²", "2")
    return f" per {'square ' if is_square else 'cubic ' * bool(match['below'])}{name}"


def _money(match: re.Match[str]) -> str:
    unit, _, coin = _CURRENCIES[match["sign"]].partition(" ")
    unit, single = unit.replace("_", " "), _modifies(match)
    amounts = [each.partition(".") for each in match.group("amount", "upper") if each]
    amounts = [(whole, dot, cents.rstrip("0") or cents) for whole, dot, cents in amounts]
    decimals = max(len(cents) for _, _, cents in amounts)

    def with_coins(whole: str, cents: str) -> str:
        parts, cents = [], cents.ljust(2, "0").lstrip("0")
        if whole.strip("0") or not cents:
            parts.append(f"{cardinal(whole or '0')} {counted(unit, single or whole == '1')}")
        if cents:
            parts.append(f"{cardinal(cents)} {counted(coin, single or cents == '1')}")
        return " and ".join(parts)

    if match["scale"]:
        said = f"{_amount(match)} {_SCALES[match['scale'].lower()]} {counted(unit, single)}"
    elif (decimals and not (coin and decimals <= 2)) or (match["upper"] and not decimals):
        said = f"{_amount(match)} {counted(unit, single)}"
    else:
        said = " to ".join(with_coins(whole, cents) for whole, _, cents in amounts)
    return f" {said}{_rate(match)} "


def _measure(match: re.Match[str]) -> str:
    unit, after = match["unit"], match.string[match.end() :][:2]
    plural = (
        unit == "s"
        and not match["gap"]
        and re.fullmatch(r"\d0|\d{3,4}|.*-\d+0", match[0].rstrip("s."))
    )
    if plural or (unit == "in." and not re.match(" [a-z]", after)):
        return match[0]
    abbreviated = match["dot"] and re.match(",| [a-z\\d]", after)
    ending = _rate(match) + (full_stop(match) if abbreviated else match["dot"] or "")
    if match["above"]:
        amount, single = fraction(match["above"], match["under"], bool(match["whole"])), True
        if match["whole"]:
            amount, single = f"{cardinal(match['whole'])} and {amount}", False
    else:
        amount = _amount(match) + (match["scale"] or "")
        single = amount == "one"
    if not unit:
        if not match["per"]:
            return match[0]
        return f" {amount}{ending} "
    power = {"sq": "square", "cu": "cubic", "fl": "fluid", "²": "square", "2": "square"}
    kind = power.get((match["square"] or match["power"] or "")[:2], "cubic" * bool(match["power"]))
    name = counted(_UNITS[unit], single or match["gap"] == "-" or _modifies(match))
    return f" {amount} {kind} {name}{ending} "
