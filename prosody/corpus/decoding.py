"""The one place where users' text files are decoded."""

from __future__ import annotations

import codecs
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from prosody.errors import ProsodyError, nearest
from prosody.languages.zh.plausibility import is_garbled, surprise

DAMAGE = "\ufffd"
"""Stands where bytes could not be decoded."""

_NAMES = {
    "utf-8": "utf-8",
    "gb18030": "gbk",
    "cp950": "big5",
    "big5hkscs": "big5",
    "utf-16-le": "utf-16-le",
    "utf-16-be": "utf-16-be",
}
_SUPERSETS = {"gbk": "gb18030", "gb2312": "gb18030", "big5": "cp950", "utf-8-sig": "utf-8"}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_SURE_NATS = 6.0
_JUDGED_CHARACTERS = 2000
_SHORT_BYTES = 48
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1b-\x1f]")
_CHINESE = re.compile("[\u4e00-\u9fff]")
_LINE_END = re.compile("\r+\n|[\r\x0b\x0c\x85\u2028\u2029]")
_ASCII_RUN = re.compile("[\t\r\n -~]{9,}")
_TYPED = re.compile(
    r"(?=.*[a-z])(?:[A-Z]?[a-zà-ǜ:]++[0-6]?[\s,.?!#'1-4]*+)++|(?:[A-Z:]++[0-6]\s*+)++"
)


@dataclass(frozen=True, slots=True)
class _Reading:
    encoding: str
    text: str
    nats: float = 0.0


def read_text(path: Path, encoding: str | None = None) -> str:
    """Return a file's text with "\\n" line ends and no byte-order mark.

    UTF-8, UTF-16, GBK, GB18030 and Big5 are recognised. `encoding` is for files that do not show
    their own: a byte-order mark, or Chinese in UTF-8, overrules it.

    Raises:
        ProsodyError: The file cannot be read, is garbled, or reads equally well in two encodings.
    """
    return _choose(path, _readings(path, _read_bytes(path), _codec(encoding)), Counter())


def read_texts(
    paths: Iterable[Path], encoding: str | None = None
) -> dict[Path, str | ProsodyError]:
    """Return each file's text, or why it has none. Clear files settle the ambiguous ones."""
    codec = _codec(encoding)
    texts: dict[Path, str | ProsodyError] = {}
    readings = {}
    for path in paths:
        try:
            readings[path] = _readings(path, _read_bytes(path), codec)
        except ProsodyError as error:
            texts[path] = error
    votes = Counter(_NAMES.get(each[0].encoding, "") for each in readings.values() if _sure(each))
    for path, each in readings.items():
        try:
            texts[path] = _choose(path, each, votes)
        except ProsodyError as error:
            texts[path] = error
    return texts


def read_lines(path: Path, encoding: str | None = None) -> list[tuple[int, str]]:
    """Return the lines that are not blank, each with its number from 1.

    Unlike `read_text`, this survives a few broken bytes: their lines hold `DAMAGE`.
    """
    codec, data = _codec(encoding), _read_bytes(path)
    try:
        text = _choose(path, _readings(path, data, codec), Counter())
    except ProsodyError:
        salvaged = _salvage(data, codec)
        if salvaged is None:
            raise
        text = salvaged
    return [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]


def _codec(encoding: str | None) -> str | None:
    if encoding is None:
        return None
    try:
        b"a".decode(encoding, errors="replace")
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        hint = nearest(encoding, ["utf-16", "gb18030", *_NAMES.values()])
        raise ProsodyError(
            f"Unknown encoding {encoding!r}.{hint} Usual ones are utf-8, utf-16, gbk and big5."
        ) from None
    return _SUPERSETS.get(name, name)


def _read_bytes(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise ProsodyError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def _decode(data: bytes, codec: str) -> str | None:
    try:
        text = data.decode(codec)
    except UnicodeError:
        return None
    return None if _CONTROL.search(text) else text


def _readings(path: Path, data: bytes, given: str | None) -> list[_Reading]:
    """Return the ways in which the bytes may be meant, the likeliest first."""
    for mark, codec in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            if (text := _decode(data, codec)) is None:
                raise ProsodyError(
                    f"{path} starts as {codec} but is damaged or cut short. Save it again as UTF-8."
                )
            return [_Reading(codec, text)]
    text = _decode(data, "utf-8")
    if text is not None and _is_clearly_utf8(data, text):
        return [_Reading("utf-8", text)]
    found = _weigh(data)
    if given == "utf-16":
        found = [reading for reading in found if reading.encoding.startswith(given)]
    elif given is not None:
        return [_as_given(path, data, given, found)]
    if not found or (found[0].encoding != "utf-8" and is_garbled(_sample(found[0].text))):
        if text is not None:
            return [_Reading("utf-8", text)]
        raise ProsodyError(
            f"{path} is damaged, or is not text in UTF-8, UTF-16, GBK or Big5. "
            "Save it as UTF-8, or name its encoding with --encoding."
        )
    return found


def _is_clearly_utf8(data: bytes, text: str) -> bool:
    """A few characters of GBK can be valid UTF-8 by chance, and a few of UTF-16 even ASCII."""
    if len(data) > _SHORT_BYTES or not data:
        return True
    if text.isascii():
        return len(data) % 2 == 1 or text.endswith("\n")
    sequences = {character for character in text if not character.isascii()}
    return len(sequences) >= 8 or 2 * len(_CHINESE.findall(text)) >= max(len(text), 6)


def _weigh(data: bytes) -> list[_Reading]:
    found: dict[str, _Reading] = {}
    for codec, name in _NAMES.items():
        if name not in found and (text := _decode(data, codec)) is not None:
            # Other encodings seldom make long UTF-8 sequences, or pinyin, by chance.
            is_meant = codec == "utf-8" and (max(text) >= "\u2000" or _TYPED.fullmatch(text))
            credit = 2 * _SURE_NATS if is_meant else 0
            sample = text if len(data) < _JUDGED_CHARACTERS else _sample(text)
            found[name] = _Reading(codec, text, surprise(sample) - credit)
    return sorted(found.values(), key=lambda reading: reading.nats)


def _sample(text: str) -> str:
    """Return enough to judge by, without the ids and paths that may fill the start of a table."""
    return _ASCII_RUN.sub(" ", text)[:_JUDGED_CHARACTERS]


def _as_given(path: Path, data: bytes, codec: str, found: list[_Reading]) -> _Reading:
    text = _decode(data, codec)
    best = found[0] if found and not is_garbled(_sample(found[0].text)) else None
    if best is not None and best.encoding == "utf-8" and _CHINESE.search(best.text):
        return best
    own = next((reading for reading in found if reading.encoding == codec), None)
    if text is None or (best and own and own.nats > best.nats + 4 * _SURE_NATS):
        cure = f"It reads as {_NAMES[best.encoding]}: leave out" if best else "Check"
        raise ProsodyError(f"{path} is not text in {_NAMES.get(codec, codec)}. {cure} --encoding.")
    return _Reading(codec, text)


def _sure(readings: list[_Reading]) -> bool:
    best, *others = readings
    return all(other.text == best.text or other.nats >= best.nats + _SURE_NATS for other in others)


def _choose(path: Path, readings: list[_Reading], votes: Counter[str]) -> str:
    """Return the one likely text. `votes` counts the encodings of the corpus's clear files."""
    if len(readings) > 1 and (total := sum(votes[_NAMES[each.encoding]] for each in readings)):
        credit = {name: 2 * _SURE_NATS * count / total for name, count in votes.items()}
        readings = [
            _Reading(each.encoding, each.text, each.nats - credit.get(_NAMES[each.encoding], 0))
            for each in readings
        ]
        readings.sort(key=lambda reading: reading.nats)
    if not _sure(readings):
        first, second = (_NAMES[reading.encoding] for reading in readings[:2])
        raise ProsodyError(
            f"The encoding of {path} is ambiguous: it reads {readings[0].text.strip()[:12]!r} in "
            f"{first} and {readings[1].text.strip()[:12]!r} in {second}. "
            f"Pass --encoding {first} or --encoding {second}, or save it as UTF-8."
        )
    return _tidy(readings[0].text)


def _salvage(data: bytes, given: str | None) -> str | None:
    """Return the text if at most a third of its lines are damaged and the rest are plausible."""
    for codec in [given] if given else ["utf-8", "gb18030", "cp950"]:
        text = _tidy(_CONTROL.sub(DAMAGE, data.decode(codec, errors="replace")))
        lines = [line for line in text.split("\n") if not line.isascii()]
        whole = [line for line in lines if DAMAGE not in line]
        if 2 * len(lines) <= 3 * len(whole) < 3 * len(lines) and not is_garbled(
            _sample("".join(whole))
        ):
            return text
    return None


def _tidy(text: str) -> str:
    # Files that were joined keep a byte-order mark each, and DOS ends a file with Ctrl-Z.
    return _LINE_END.sub("\n", text).replace("\ufeff", "").rstrip("\x1a")
