"""American street addresses and the codes of states, in words."""

from __future__ import annotations

import re

from prosody.languages.en.abbreviations import SPELL, STREETS, full_stop, table
from prosody.languages.en.numbers import digits, year

_BEARINGS = table(
    "N North, S South, E East, W West, NE Northeast, NW Northwest, SE Southeast, SW Southwest"
)
_STATES = table(
    "AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, "
    "DE Delaware, FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, "
    "KS Kansas, KY Kentucky, LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, "
    "MN Minnesota, MS Mississippi, MO Missouri, MT Montana, NE Nebraska, NV Nevada, "
    "NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York, NC North Carolina, "
    "ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island, "
    "SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, "
    "VA Virginia, WA Washington, WV West Virginia, WI Wisconsin, WY Wyoming"
)
# Also words, degrees or other places, which may follow a name and a comma.
_DOUBTFUL = set("HI ID IN LA ME MD MA MS OH OK OR PA DE AR".split())
_BEARING = "|".join(_BEARINGS)
_KIND = "|".join(word.title() for pair in STREETS.items() for word in pair)
_STREET = re.compile(
    rf"(?:(?<![\w$.,-])(?P<number>\d{{1,5}})(?P<door>[A-D]?) |(?<![\w'.]))"
    rf"(?:(?P<before>{_BEARING})\.? )?"
    rf"(?P<name>(?:(?:[A-Z][a-z'’]+|\d+(?:st|nd|rd|th)|[A-Z](?= )) ){{1,3}}?)"
    rf"(?P<kind>{_KIND}|Way|Broadway)\b(?!-)(?:\.?,? (?P<after>[NS][EW]|[NSEW](?=[.,]|$))\b)?\.?"
)
_HAS_STREET = re.compile(rf" (?:{_KIND}|Way)\b")
_STATE = re.compile(
    rf"(?<=[a-z])(,?) ({'|'.join(_STATES)})\b(?![-'/])(?:,? (\d{{5}}(?:-\d{{4}})?)\b)?"
)
_AFTER_STREET = re.compile(rf"(?i)\b(?:{'|'.join(STREETS.values())}), (?-i:[A-Z][\w ]+)$")
_CITY = re.compile(
    r"(?P<where>\b(?i:in|to|from|of|near|at|outside|and|street|avenue|road),? |^|\d )?"
    r"(?:[A-Z][\w.'-]* ){0,2}[A-Z][\w'-]+$"
)


def expand_places(text: str) -> str:
    """Return the text with "415 W 23rd St" and "Akron, OH" as they are said."""
    return _STATE.sub(_state, _STREET.sub(_street, text) if _HAS_STREET.search(text) else text)


def _street(match: re.Match[str]) -> str:
    kind, text = match["kind"], match.string
    titled = kind in ("St", "Dr") and re.match(" [A-Z][a-z]", text[match.end() :][:3])
    dated = re.search(r"(?i)\b(?:in|since) $", text[max(match.start() - 6, 0) : match.start()])
    if not (match["number"] or match["before"] or match["after"]) or (
        titled and (dated or not match["number"])
    ):
        return match[0]
    number = match["number"] or ""
    said = (
        number and (digits if len(number) == 5 else year)(number),
        match["door"] and SPELL + match["door"],
        _BEARINGS.get(match["before"], ""),
        match["name"] + STREETS.get(kind.lower(), kind),
        _BEARINGS.get(match["after"], ""),
    )
    in_full = kind.lower() not in STREETS and not match["after"] and match[0].endswith(".")
    return " ".join(filter(None, said)) + ("." if in_full else full_stop(match))


def _state(match: re.Match[str]) -> str:
    comma, code, postal = match.groups()
    city = _CITY.search(match.string[max(match.start() - 60, 0) : match.start()])
    placed = city and (code not in _DOUBTFUL or city["where"])
    asks = code == "OK" and match.string.startswith("?", match.end())
    if not city or not (
        postal or ((comma or _AFTER_STREET.search(city.string)) and placed and not asks)
    ):
        return match[0]
    return f"{comma} {_STATES[code]}" + (f", {digits(postal)}" if postal else "")
