"""Abbreviations and symbols in words."""

from __future__ import annotations

import re
import unicodedata

SPELL = "\u200c"
"""Stands before a word that is to be said as the names of its letters."""


def table(rows: str) -> dict[str, str]:
    """Return the pairs of a text such as "ft foot, oz ounce": a key, and the rest."""
    return dict(row.strip().split(" ", 1) for row in rows.split(","))


_TITLES = table(
    "mr mister, mrs missus, messrs messieurs, dr doctor, drs doctors, prof professor, "
    "rev reverend, hon honorable, gen general, col colonel, maj major, capt captain, "
    "lt lieutenant, sgt sergeant, cpl corporal, pvt private, adm admiral, cmdr commander, "
    "gov governor, sen senator, rep representative, pres president, supt superintendent, "
    "fr father, st saint, mt mount, ft fort, mme madame, mlle mademoiselle"
)
STREETS = table(
    "st street, dr drive, ave avenue, blvd boulevard, rd road, ln lane, hwy highway, sq square, "
    "ct court, pl place, pkwy parkway, expy expressway, ter terrace, cir circle"
)
_AFTER_NAMES = STREETS | table(
    "jr junior, sr senior, esq esquire, inc incorporated, ltd limited, corp corporation, "
    "co company, bros brothers"
)
_BEFORE_NUMBERS = table(
    "no number, nos numbers, vol volume, vols volumes, ch chapter, chap chapter, fig figure, "
    "figs figures, p page, pp pages, sec section, art article, eq equation, apt apartment, "
    "ext extension, rm room, ste suite, op opus, ca circa, c circa, ver version, tel telephone, "
    "est established, para paragraph, pt part, ep episode, ed edition, pg page, rte route"
)
_ANYWHERE = table(
    "etc et cetera, vs versus, approx approximately, dept department, govt government, "
    "misc miscellaneous, asst assistant, assn association, univ university, cf compare, "
    "viz namely, incl including, avg average, jr junior, ltd limited, intl international, "
    "natl national, mgmt management, appt appointment, qty quantity, excl excluding, "
    "esp especially, blvd boulevard, bldg building, mfg manufacturing, attn attention"
)
_PHRASES = {
    r"\be\.g\.?": "for example", r"\bi\.e\.?": "that is", r"\bw/o\b": "without",
    r"\bw/(?=\s)": "with", r"\bc/o\b": "care of", r"\band/or\b": "and or", r"&c\b": "etc",
    r"\bn/a\b": f"{SPELL}NA", r"(?<=\w )(?-i:v)\.(?= \w)": "versus",
    r"\bb/c\b": "because",
    r"(?<=\b[a-g])[#♯](?!\w)": " sharp", r"\bet al\.(?! [A-Z]|$)": "et al",
}  # fmt: skip
_HAS_PHRASE = re.compile(r"[/&#♯]|\b(?:[eiv]|al)\.", re.I)
_KEYS = {*_TITLES, *_AFTER_NAMES, *_BEFORE_NUMBERS, *_ANYWHERE}
_UNDOTTED = ("etc", "vs", "approx", "jr", "govt", "dept")
_SHORT_WORD = re.compile(
    rf"(?<![\w'])(?=[A-Z]|[a-z]+\.|mr|pp|{'|'.join(_UNDOTTED)})([A-Za-z]{{1,6}})(?![\w'])\.?"
)
_SAYING = re.compile(
    r"\b(?:sa(?:id|ys?|ying)|answer(?:ed|s)?|replied|voted?|oh|or)[,:]? [\"“]?$", re.I
)
_COUNTS = re.compile(r" (?!1 )\d+ (?:people|men|women|children|of|more|(?!was|has)[a-z]+[^sui]s)\b")
_SYMBOLS = table(
    "& and, @ at, % percent, ‰ per mille, + plus, = equals, × times, ÷ divided by, − minus, "
    "± plus or minus, < less than, > greater than, ≤ less than or equal to, "
    "≥ greater than or equal to, ≠ not equal to, ≈ approximately, ° degrees, § section, "
    "¶ paragraph, © copyright, ® registered, ™ trademark, √ square root of, ∞ infinity, → to, "
    "$ dollars, € euros, £ pounds, ¥ yen, ₹ rupees, ¢ cents, # hash, ² squared, ³ cubed, ♭ flat, "
    "∪ union, ∩ intersection, ∈ in, ∉ not in, ∑ the sum of, ∫ the integral of, ∠ angle"
)
SIGN_NAMES = _SYMBOLS | table(
    ". dot, / slash, \\ backslash, - dash, _ underscore, : colon, ; semicolon, ? question mark, "
    "! exclamation mark, * star, ~ tilde, ' apostrophe, \" quote, ( open parenthesis, "
    ") close parenthesis, $ dollar"
) | {",": "comma"}  # fmt: skip
"""What each sign is called where a text is spelled."""

_HAS_SIGN = re.compile(f"[{''.join(_SYMBOLS)}/\\\\*~α-ωΑ-Ω]")

STARTERS = (
    "The|A|An|He|She|It|We|They|You|I|This|That|These|Those|There|Then|But|And|So|In|On|At|If|"
    "When|What|Why|How|Who|His|Her|My|Our|Their|Now|Yes|No|Please|Do|Is|Are|After|However"
)
_NEW_SENTENCE = re.compile(rf"[\"')”]*(?:\s*$|\s+[\"“]?(?:{STARTERS})\b(?!\.))")
_NAME_FOLLOWS = re.compile(rf"\s*(?!(?:{STARTERS})\b(?!\.))[A-Z]")
_NAME_BEFORE = re.compile(
    rf"(?:\b(?!(?:{STARTERS}|To|Ask|See|Call|Dear)\b)[A-Z0-9][\w']*,? |Co\.,? )$"
)
_ADDRESS_BEFORE = re.compile(r"\d\w* (?:[A-Z][\w.]* )*$")


def full_stop(match: re.Match[str]) -> str:
    """Return the dot that ends an abbreviation if it ends the sentence too, and else nothing."""
    return "." * bool(match[0].endswith(".") and _NEW_SENTENCE.match(match.string, match.end()))


def expand_abbreviations(text: str) -> str:
    """Return the text with its abbreviations in full, and its initials marked with `SPELL`."""
    for pattern, words in _PHRASES.items() if _HAS_PHRASE.search(text) else ():
        text = re.sub(pattern, words, text, flags=re.I)
    text = re.sub(r"\bPh\. ?D\b\.?", lambda match: f"{SPELL}PhD{full_stop(match)}", text)
    text = re.sub(r"\b(?:Ms|MS(?=\.))\b\.?(?= [A-Z]|\s*$)", "Ms", text)
    text = _SHORT_WORD.sub(_abbreviation, text)
    text = re.sub(
        r"(?<![\w.'])[A-Za-z](?:\.[A-Za-z]\b)+\.?",
        lambda match: SPELL + match[0].replace(".", "") + full_stop(match),
        text,
    )
    return re.sub(r"(?<![\w'\u200c])[A-Z]\.(?= +[A-Za-z])", _initial, text)


def _initial(match: re.Match[str]) -> str:
    before = match.string[max(match.start() - 30, 0) : match.start()]
    if match[0] == "I." and not _NAME_BEFORE.search(before):
        return match[0]
    return SPELL + match[0][0] + full_stop(match)


def _abbreviation(match: re.Match[str]) -> str:
    written, key, dotted = match[1], match[1].lower(), match[0].endswith(".")
    if key not in _KEYS:
        return match[0]
    text, end = match.string, match.end()
    before = text[max(match.start() - 40, 0) : match.start()]
    if key in _ANYWHERE and (dotted or key in _UNDOTTED):
        return _ANYWHERE[key] + full_stop(match)
    undotted = written in ("Apt", "Ste", "Rm", "Vol", "Fig", "pp")
    if key in _BEFORE_NUMBERS and (dotted or undotted) and re.match(r" ?#?\d", text[end : end + 3]):
        # "He said no. 5 people left." and "I like art. 20 of us went."
        counts = key in ("no", "art", "fig", "chap") and _COUNTS.match(text, end)
        ends = (written.islower() and counts) or (key == "no" and _SAYING.search(before))
        return match[0] if before.endswith(".") or ends else _BEFORE_NUMBERS[key] + " "
    lowly = written in ("mr", "mrs") or (written in ("dr", "prof") and dotted)
    if lowly and re.match(" [A-Za-z]", text[end : end + 2]) and not _ADDRESS_BEFORE.search(before):
        return _TITLES[key].title()
    if not written[0].isupper() or not (dotted or written.istitle() or key in ("mr", "mrs")):
        return match[0]
    named = _NAME_FOLLOWS.match(text, end)
    trails = key in _AFTER_NAMES and _NAME_BEFORE.search(before) and text[end : end + 1] != "-"
    if trails and (key not in _TITLES or not named or _ADDRESS_BEFORE.search(before)):
        return _AFTER_NAMES[key] + full_stop(match)
    always = key in ("mr", "mrs", "dr", "prof", "st")
    if key in _TITLES and (always or (named and (dotted or not re.search("[aeiou]", key)))):
        return _TITLES[key].title() + " " * bool(named) + ("" if named else full_stop(match))
    return match[0]


def expand_symbols(text: str) -> str:
    """Return the text with signs and Greek letters in words."""
    if not _HAS_SIGN.search(text):
        return text
    text = re.sub(r"<([^<>\d\s][^<>]{0,60})>", r"(\1)", text)
    text = re.sub(r"(?m)^[^\S\n]*(?:#+|>+)\s|[=+<>#~]{3,}", " ", text)
    for written, sign in (("<=", "≤"), (">=", "≥"), ("!=", "≠"), ("->", "→"), ("==", "=")):
        text = text.replace(written, sign)
    text = re.sub(r"\b([A-Z]{1,2})&([A-Z]{1,2})\b", rf"{SPELL}\1 and {SPELL}\2", text)
    text = re.sub(r"(?<=\w) *[/\\] *(?=\w)|(?<=\w)( ?)\*\1(?=\w)", _sign_name, text)
    text = re.sub(r"#(?=[A-Za-z])", " hashtag ", text)
    text = re.sub(r"(?<![α-ωΑ-Ω])[α-ωΑ-Ω](?![α-ωΑ-Ω])", _greek, text)
    return re.sub(f"[{''.join(_SYMBOLS)}]", lambda match: f" {_SYMBOLS[match[0]]} ", text)


def _sign_name(match: re.Match[str]) -> str:
    return f" {SIGN_NAMES[match[0].strip()]} "


def _greek(match: re.Match[str]) -> str:
    name = unicodedata.name(match[0], "").lower().rpartition(" ")[2]
    return f" {name.replace('lamda', 'lambda')} "
