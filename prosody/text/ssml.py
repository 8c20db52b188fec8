"""SSML to spans of text with their steering."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from prosody.errors import ProsodyError, unknown_name
from prosody.marks import Mark
from prosody.text.records import PLAIN, Span

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_ATTRIBUTES = {
    "speak": (),
    "prosody": ("pitch", "range", "rate", "volume"),
    "emphasis": ("level",),
    "break": ("time", "strength"),
    "phoneme": ("ph", "alphabet"),
    "sub": ("alias",),
    "s": (),
    "p": (),
}
_MARKUP = re.compile(
    r"<(?:\?xml|!DOCTYPE|!ENTITY|/[A-Za-z][\w:-]*\s*>|[A-Za-z][\w:-]*\s*/>|[A-Za-z][\w:-]*\s+[\w:-]+\s*="
    r"|(?:speak|prosody|emphasis|break|phoneme)\b)",
    re.I,
)
_QUANTITY = re.compile(r"([+-]?)(\d+\.?\d*|\.\d+)\s*(%|st|hz|db|ms|s|)")
_DEEPEST = 50
_LONGEST_PAUSE_SECONDS = 60

# The standard leaves the size of each keyword to the synthesiser.
_PITCH_ST = {"x-low": -4.0, "low": -2.0, "medium": 0.0, "high": 2.0, "x-high": 4.0, "default": 0.0}
_RANGE = {"x-low": 0.5, "low": 0.75, "medium": 1.0, "high": 1.25, "x-high": 1.5, "default": 1.0}
_RATE = {"x-slow": 0.5, "slow": 0.75, "medium": 1.0, "fast": 1.25, "x-fast": 1.5, "default": 1.0}
_VOLUME_DB = {
    "silent": -100.0, "x-soft": -12.0, "soft": -6.0, "medium": 0.0, "loud": 3.0, "x-loud": 6.0,
    "default": 0.0,
}  # fmt: skip
_EMPHASIS = {"strong": 1.5, "moderate": 1.0, "none": 0.0, "reduced": -0.7}
_PAUSE_SECONDS = {
    "none": 0.0, "x-weak": 0.1, "weak": 0.2, "medium": 0.4, "strong": 0.7, "x-strong": 1.2,
}  # fmt: skip
# The speaker is not known here, so a range in these units is measured against a typical one.
_NOMINAL_RANGE = {"st": 12.0, "hz": 100.0}
_PINYIN_ALPHABETS = ("pinyin", "py", "sapi", "x-amazon-pinyin", "x-pinyin", "x-microsoft-sapi")


def is_ssml(text: str) -> bool:
    """Whether the text holds tags. A bare `<` or `<书名>` is punctuation."""
    return bool(_MARKUP.search(text))


def parse_ssml(text: str) -> list[Span]:
    """Return the spans of a document, or of a fragment without `speak` around it."""
    from defusedxml import ElementTree

    if re.search("<!(?:DOCTYPE|ENTITY)", text, re.I):
        raise ProsodyError("SSML with a DOCTYPE or entities is not read. Take those lines out.")
    body = re.sub(r"^[\s\ufeff]*<\?xml[^>]*>", "", text)
    # An undeclared prefix would fail as bad XML before its tag could be named.
    prefixed = re.search(r"<([A-Za-z][\w-]*:[\w-]+)", body)
    if prefixed:
        raise unknown_name("SSML tag", prefixed[1][:40], _ATTRIBUTES)
    try:
        root = ElementTree.fromstring(f"<speak>{body}</speak>", forbid_dtd=True)
    except (ElementTree.ParseError, ValueError) as error:
        cause = str(error).partition(", column")[0]
        raise ProsodyError(
            f"The SSML is not well formed ({cause}). Close every tag, quote every value, "
            "and write & as &amp; and < as &lt;."
        ) from error
    return list(_spans(root, PLAIN, 0))


def _spans(element: Element, outer: Mark, depth: int) -> Iterator[Span]:
    tag = element.tag.rpartition("}")[2]
    if tag not in _ATTRIBUTES:
        raise unknown_name("SSML tag", tag[:40], _ATTRIBUTES)
    if depth > _DEEPEST:
        raise ProsodyError(f"The SSML nests more than {_DEEPEST} tags deep. Flatten it.")
    values = _attributes(element, tag)
    if tag in ("phoneme", "sub"):
        yield _replaced(element, tag, values, outer)
        return
    mark = outer
    if tag == "break":
        yield Span(pause_seconds=_pause_seconds(values))
    elif tag == "emphasis":
        mark = replace(mark, emphasis=_keyword("level", values.get("level", "moderate"), _EMPHASIS))
    elif tag == "prosody":
        for name, value in values.items():
            mark = _steer(mark, name, value.lower())
    elif tag in ("s", "p"):
        yield Span(ends_sentence=True)
    yield _text(element.text, mark)
    for child in element:
        yield from _spans(child, mark, depth + 1)
        yield _text(child.tail, mark)
    if tag in ("s", "p"):
        yield Span(ends_sentence=True)


def _text(text: str | None, mark: Mark) -> Span:
    # Line breaks and indentation are the layout of the XML, and end no word or sentence.
    text = re.sub(r"\s+", lambda gap: "\n" if "\n" in gap[0] else " ", text or "")
    return Span(re.sub(r"(?<![!-~])\n(?![!-~])", "", text).replace("\n", " "), mark)


def _attributes(element: Element, tag: str) -> dict[str, str]:
    values = {
        name: value.strip()
        for name, value in element.attrib.items()
        if not name.startswith("{") and name != "version"
    }
    for name in values:
        if not _ATTRIBUTES[tag]:
            raise ProsodyError(f"The SSML attribute {name[:40]!r} of <{tag}> is not read. Drop it.")
        if name not in _ATTRIBUTES[tag]:
            raise unknown_name(f"attribute of <{tag}>", name[:40], _ATTRIBUTES[tag])
    return values


def _replaced(element: Element, tag: str, values: dict[str, str], mark: Mark) -> Span:
    """Return the span of a tag that says how its content is read."""
    needed = _ATTRIBUTES[tag][0]
    if len(element) or not values.get(needed):
        raise ProsodyError(f'<{tag}> needs {needed}="…" and can hold only text. Mend the SSML.')
    if tag == "sub":
        return _text(values["alias"], mark)
    if values.get("alphabet", "pinyin").lower() not in _PINYIN_ALPHABETS:
        raise unknown_name("phoneme alphabet", values["alphabet"][:40], _PINYIN_ALPHABETS)
    return replace(_text(element.text, mark), pronunciation=values["ph"])


def _keyword(name: str, value: str, table: dict[str, float]) -> float:
    if value.lower() not in table:
        raise unknown_name(f"SSML {name}", value[:40], table)
    return table[value.lower()]


def _pause_seconds(values: dict[str, str]) -> float:
    if "time" not in values:
        return _keyword("strength", values.get("strength", "medium"), _PAUSE_SECONDS)
    match = _QUANTITY.fullmatch(values["time"].lower())
    if match and match[1] != "-" and (match[3] in ("s", "ms") or not float(match[2])):
        seconds = float(match[2]) / (1000 if match[3] == "ms" else 1)
        if seconds <= _LONGEST_PAUSE_SECONDS:
            return seconds
    raise ProsodyError(
        f"The SSML break time {values['time'][:40]!r} cannot be used. "
        f"Write it like 300ms or 1.5s, up to {_LONGEST_PAUSE_SECONDS}s."
    )


def _steer(mark: Mark, name: str, value: str) -> Mark:
    """Apply one attribute of `prosody`. A keyword sets, and a relative value compounds."""
    keywords, examples = {
        "pitch": (_PITCH_ST, "+2st, -10%, +20Hz, 200Hz (within four octaves, or 30 to 1000Hz)"),
        "range": (_RANGE, "+50%, 150%, +3st (up to 1000%)"),
        "rate": (_RATE, "120%, -20%, 1.2 (from 10% to 1000%)"),
        "volume": (_VOLUME_DB, "+6dB, -20%, 80 (up to +40dB)"),
    }[name]
    steered = _set(mark, name, keywords[value]) if value in keywords else _adjust(mark, name, value)
    if steered is None or not _is_speakable(steered):
        raise ProsodyError(
            f"The SSML {name} {value[:40]!r} cannot be used. "
            f"Write it like {examples}, or one of: {', '.join(keywords)}."
        )
    return steered


def _is_speakable(mark: Mark) -> bool:
    return (
        abs(mark.shift_st) <= 48
        and abs(mark.shift_hz) <= 1000
        and (mark.level_hz is None or 30 <= mark.level_hz <= 1000)
        and 0 <= mark.range <= 10
        and 0.1 <= mark.rate <= 10
        and -1000 <= mark.volume_db <= 40
    )


def _set(mark: Mark, name: str, size: float) -> Mark:
    if name == "pitch":
        return replace(mark, shift_st=size, shift_hz=0.0, level_hz=None)
    if name == "volume":
        return replace(mark, volume_db=size)
    return replace(mark, range=size) if name == "range" else replace(mark, rate=size)


def _adjust(mark: Mark, name: str, value: str) -> Mark | None:
    match = _QUANTITY.fullmatch(value)
    if not match:
        return None
    sign, unit, size = match[1], match[3], float(match[1] + match[2])
    factor = {"%": size / 100, "": size}.get(unit, math.nan) + bool(sign)
    if name == "pitch" and unit == "hz":
        if sign:
            return replace(mark, shift_hz=mark.shift_hz + size)
        return replace(mark, level_hz=size, shift_st=0.0, shift_hz=0.0)
    if name == "pitch" and unit == "st":
        return replace(mark, shift_st=mark.shift_st + size)
    if name == "pitch" and unit == "%" and size > -100:
        return replace(mark, shift_st=mark.shift_st + 12 * math.log2(1 + size / 100))
    if name == "range" and unit in _NOMINAL_RANGE:
        factor = size / _NOMINAL_RANGE[unit] + bool(sign)
    if name == "range":
        return replace(mark, range=mark.range * factor)
    if name == "rate":
        return replace(mark, rate=mark.rate * factor)
    if name == "volume" and unit == "db":
        return replace(mark, volume_db=mark.volume_db + size)
    if name == "volume" and unit in ("", "%") and (gain := size / 100 + bool(sign)) >= 0:
        change_db = 20 * math.log10(gain) if gain else _VOLUME_DB["silent"]
        return replace(mark, volume_db=mark.volume_db + change_db)
    return None
