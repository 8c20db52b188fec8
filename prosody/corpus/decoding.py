"""The one place where users' text files are decoded."""

from __future__ import annotations

import codecs
import gzip
import re
import zlib
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from prosody.corpus.encodings import CODE_PAGES, is_garbled, surprise
from prosody.errors import ProsodyError, nearest

DAMAGE = "\ufffd"
"""Stands where bytes could not be decoded."""

_NAMES = {
    "utf-8": "utf-8",
    "gb18030": "gbk",
    "cp950": "big5",
    "big5hkscs": "big5",
    "utf-16-le": "utf-16-le",
    "utf-16-be": "utf-16-be",
    **{codec: codec for codec in CODE_PAGES},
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
_THREE_BYTES = re.compile("[\u0800-\uffff]")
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

    UTF-8, UTF-16, GBK, GB18030, Big5 and `CODE_PAGES` are recognised. `encoding` is for files that
    do not show their own: a byte-order mark, or plain UTF-8, overrules it.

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
    votes = Counter(
        _NAMES.get(reading.encoding, "")
        for each in readings.values()
        if not _rivals(each, Counter())
        for reading in each
        if reading.text == each[0].text
    )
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
            data = file.read()
        return gzip.decompress(data) if Path(path).suffix.lower() == ".gz" else data
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ProsodyError(f"{path} is damaged or cut short ({error}). Copy it again.") from error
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
    if not found or (found[0].encoding != "utf-8" and _is_garbled(found[0])):
        if text is not None:
            return [_Reading("utf-8", text)]
        with suppress(UnicodeError):
            if control := _CONTROL.search(data.decode()):
                line = control.string.count("\n", 0, control.start()) + 1
                raise ProsodyError(
                    f"{path} is damaged: line {line} has the control character {control[0]!r}. "
                    "Take it out, or name the file's encoding with --encoding."
                )
        raise ProsodyError(
            f"{path} is damaged, or is not text in a usual encoding. "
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
    return len(sequences) >= 8 or 2 * len(_THREE_BYTES.findall(text)) >= max(len(text), 6)


def _weigh(data: bytes) -> list[_Reading]:
    found: dict[str, _Reading] = {}
    for codec, name in _NAMES.items():
        if codec in CODE_PAGES and not _may_be_code_page(data):
            break
        if name not in found and (text := _decode(data, codec)) is not None:
            # Other encodings seldom make long UTF-8 sequences, or ones among ASCII, by chance.
            is_meant = codec == "utf-8" and (max(text) >= "\u0800" or _is_typed(text))
            sample = text if len(data) < _JUDGED_CHARACTERS else _sample(text)
            reading = _Reading(
                codec, text, surprise(sample, codec) - 2 * _SURE_NATS * bool(is_meant)
            )
            if codec not in CODE_PAGES or not _is_garbled(reading):
                found[name] = reading
    readings = _ranked(found.values(), Counter())
    if readings and readings[0].encoding in CODE_PAGES and _is_cut_short(data, readings[0]):
        return [reading for reading in readings if reading.encoding not in CODE_PAGES]
    return readings


def _is_cut_short(data: bytes, best: _Reading) -> bool:
    """Whether the bytes read better as two-byte characters, of which the last is broken."""
    if len(data) >= _JUDGED_CHARACTERS:
        return False
    starts = {codec: _decode(data[:-1], codec) for codec in ("gb18030", "cp950")}
    nats = (surprise(text, codec) for codec, text in starts.items() if text and not text.isascii())
    return data[-1] > 0x7F and any(each < _cost(best, Counter()) for each in nats)


def _is_typed(text: str) -> bool:
    is_mixed = not text.isascii() and re.search("[ A-Za-z0-9]", text.strip())
    return bool(is_mixed) or bool(_TYPED.fullmatch(text))


def _may_be_code_page(data: bytes) -> bool:
    """Not if the bytes are ASCII, or UTF-8 that was cut short."""
    with suppress(UnicodeError):
        start = codecs.getincrementaldecoder("utf-8")().decode(data)
        return start.isascii() and not data.isascii()
    return True


def _ranked(readings: Iterable[_Reading], votes: Counter[str]) -> list[_Reading]:
    return sorted(readings, key=lambda reading: _cost(reading, votes))


def _cost(reading: _Reading, votes: Counter[str]) -> float:
    """Return a reading's nats, with what is known of its encoding: by the corpus, or in general."""
    if count := votes[_NAMES.get(reading.encoding, "")]:
        return reading.nats - 2 * _SURE_NATS * count / max(votes.values())
    return reading.nats + CODE_PAGES.get(reading.encoding, (0,))[0]


def _is_garbled(reading: _Reading) -> bool:
    return is_garbled(_sample(reading.text), reading.encoding)


def _sample(text: str) -> str:
    """Return enough to judge by, without the ids and paths that may fill the start of a table."""
    return _ASCII_RUN.sub(" ", text)[:_JUDGED_CHARACTERS]


def _as_given(path: Path, data: bytes, codec: str, found: list[_Reading]) -> _Reading:
    text = _decode(data, codec)
    best = found[0] if found and not _is_garbled(found[0]) else None
    if best is not None and best.encoding == "utf-8" and not best.text.isascii():
        return best
    own = next((reading for reading in found if reading.encoding == codec), None)
    if text is None or (best and own and own.nats > best.nats + 4 * _SURE_NATS):
        cure = f"It reads as {_NAMES[best.encoding]}: leave out" if best else "Check"
        raise ProsodyError(f"{path} is not text in {_NAMES.get(codec, codec)}. {cure} --encoding.")
    return _Reading(codec, text)


def _rivals(readings: list[_Reading], votes: Counter[str]) -> list[_Reading]:
    """Return the readings with another text that are nearly as likely as the first."""
    best, *others = readings
    enough = _cost(best, votes) + _SURE_NATS
    return [other for other in others if other.text != best.text and _cost(other, votes) < enough]


def _choose(path: Path, readings: list[_Reading], votes: Counter[str]) -> str:
    """Return the one likely text. `votes` counts the encodings of the corpus's clear files."""
    votes = Counter({name: votes[name] for x in readings if (name := _NAMES.get(x.encoding))})
    best, *_ = readings = _ranked(readings, votes)
    if rivals := _rivals(readings, votes):
        first, second = _NAMES[best.encoding], _NAMES[rivals[0].encoding]
        at = max(sum(takewhile(bool, map(str.__eq__, best.text, rivals[0].text))) - 4, 0)
        raise ProsodyError(
            f"The encoding of {path} is ambiguous: it reads {best.text[at : at + 12].strip()!r} in "
            f"{first} and {rivals[0].text[at : at + 12].strip()!r} in {second}. "
            f"Pass --encoding {first} or --encoding {second}, or save it as UTF-8."
        )
    return _tidy(best.text)


def _salvage(data: bytes, given: str | None) -> str | None:
    """Return the text if at most a third of its lines are damaged and the rest are plausible."""
    for codec in [given] if given else ["utf-8", "gb18030", "cp950"]:
        text = _tidy(_CONTROL.sub(DAMAGE, data.decode(codec, errors="replace")))
        lines = [line for line in text.split("\n") if not line.isascii()]
        whole = [line for line in lines if DAMAGE not in line]
        if 2 * len(lines) <= 3 * len(whole) < 3 * len(lines) and not _is_garbled(
            _Reading(codec, "".join(whole))
        ):
            return text
    return None


def _tidy(text: str) -> str:
    # Files that were joined keep a byte-order mark each, and DOS ends a file with Ctrl-Z.
    return _LINE_END.sub("\n", text).replace("\ufeff", "").rstrip("\x1a")
