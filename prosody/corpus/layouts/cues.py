"""The cues of SRT, WebVTT, SBV, ASS and Whisper's files, as they are written.

pysubs2 is not used because it changes what is said: it reads WebVTT's cue names and comments as
text, drops voice tags, and loses the text of an ASS file whose `Format` line is not the usual one.
"""

from __future__ import annotations

import html
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from prosody.corpus.layouts.listing import Cut
from prosody.corpus.layouts.manifest import text_and_id
from prosody.corpus.layouts.passages import ends_sentence

_TIME = r"(?:\d+[:：])?\d+[:：]\d+(?:[.,，:]\d+)?"
_ARROW = re.compile(rf"\s*\[?({_TIME})\s*(?:-+|[–—])\s?>\s*({_TIME})(?:\](.*))?")
_COMMA = re.compile(r"\s*(\d+:\d\d:\d\d\.\d+)\s*,\s*(\d+:\d\d:\d\d\.\d+)\s*$()")
_BROKEN_TIMES = re.compile(r"\s*-?\d\S*:\S+\s*--+>")
_NUMBER = re.compile(r"\s*#?\d+\.?\s*")
_NO_CUE = re.compile(r"(?:NOTE|STYLE|REGION)(?:\s|$)")
_EVENTS = re.compile(r"(?im)^\s*\[Events\]\s*$")
_EVENT_FIELDS = "layer start end style name marginl marginr marginv effect text".split()
_DRAWING = re.compile(r"\{[^{}]*\\p[1-9][^{}]*\}.*?(?:\{[^{}]*\\p0[^{}]*\}|$)")
_WHISPER_TABLE = re.compile(r"\s*start\tend\ttext\n(?=\s*\d+\t\d+\t)")
_NO_JSON = re.compile(r"^(?:```|//|#).*", re.M)
_VOICE = re.compile(r"<v(?:\.[^\s>]*)?\s+([^>]*)>", re.I)
_STYLING = re.compile(
    r"<rt>.*?</rt>|</?(?:[ibusc]|v|em|strong|ruby|rt)(?:\.[^\s<>]*)?\s*>|<[\d:.]{5,}>|[♪♫♬]"
    r"|</?(?:font|span|lang)\b[^<>]*>|\{(?:\\|[a-z]:)[^{}]*\}|\{/?[ibu]\}",
    re.I,
)
_LINE_BREAK = re.compile(r"\\[Nn]|(?i:<br\s*/?>|\[br\])|\n")
_ENTITY = re.compile(r"&#?\w+;")
_FIRST_LINES = 20
_ROLLING_SECONDS = 0.05


class Line(NamedTuple):
    """What one person says on a line of a cue. `voice` is "" unless the format names them."""

    text: str
    voice: str = ""


class Cue(NamedTuple):
    """A subtitle.

    Attributes:
        line: Where its text starts in the file. In JSON, its number.
        near: When it is shown. None if its times cannot be read.
    """

    line: int
    near: Cut | None
    lines: list[Line]


def has_cues(text: str) -> bool:
    """Whether a file holds subtitles, whatever its name."""
    first = [line for line in text.split("\n", 5 * _FIRST_LINES) if line.strip()][:_FIRST_LINES]
    is_timed = any(_ARROW.match(line) or _COMMA.match(line) for line in first)
    return is_timed or bool(_EVENTS.search(text) or _WHISPER_TABLE.match(text) or _segments(text))


def read_cues(text: str, notes: list[str]) -> list[Cue]:
    """Return the cues without their styling and their repeats, and add to the notes."""
    if segments := _segments(text):
        cues = [_segment(number, each) for number, each in enumerate(segments, 1)]
    elif _EVENTS.search(text):
        cues = list(_events(text.split("\n"), notes))
    elif _WHISPER_TABLE.match(text):
        rows = enumerate((line.split("\t", 2) for line in text.split("\n")), 1)
        cues = [
            Cue(number, _cut(row[0], row[1], 1000), _lines(row[2]))
            for number, row in rows
            if len(row) == 3 and row[0].strip() != "start"
        ]
    else:
        cues = list(_blocks(text.split("\n"), notes))
    if untimed := [cue.line for cue in cues if cue.near is None and cue.lines]:
        notes.append(
            f"{len(untimed)} of the cues have times that are unreadable or out of order, the first "
            f"at line {untimed[0]}. Their text is read without them."
        )
    return list(_without_repeats(cues))


def _blocks(lines: list[str], notes: list[str]) -> Iterator[Cue]:
    """Read SRT, WebVTT or SBV: a line of times, and then text up to the next cue."""
    heads = [
        (at, times)
        for at, line in enumerate(lines)
        if (times := _ARROW.match(line) or _COMMA.match(line)) or _BROKEN_TIMES.match(line)
    ]
    before = [line.strip() for line in lines[: heads[0][0] if heads else 0] if line.strip()]
    is_webvtt = bool(before) and before[0].upper().startswith("WEBVTT")
    is_numbered = bool(before and _NUMBER.fullmatch(before[-1]))
    if not heads:
        notes.append("No line has a cue's times, such as 00:00:01,000 --> 00:00:02,500.")
    elif not is_webvtt and len(before) > is_numbered:
        notes.append(f"Left out what stands before the first cue: {before[0][:40]!r}.")
    for (at, times), stop in zip(heads, [*(at for at, _ in heads[1:]), None], strict=False):
        body = lines[at + 1 : stop]
        last = max((n for n, line in enumerate(body) if line.strip()), default=None)
        if last is not None:
            # The next cue's number or name stands after a blank line, and touches its times.
            is_apart = last > 0 and not body[last - 1].strip()
            is_touching = stop is not None and last == len(body) - 1
            is_number = bool(_NUMBER.fullmatch(body[last]))
            if (is_number and is_numbered + is_apart + is_touching >= 2) or (
                is_webvtt and is_apart and is_touching
            ):
                del body[last]
        first, *others = re.split(r"\n\s*\n", "\n".join([(times and times[3]) or ".", *body]))
        said = [
            first.removeprefix("."),
            *(x for x in others if not (is_webvtt and _NO_CUE.match(x))),
        ]
        yield Cue(at + 2, times and _cut(times[1], times[2]), _lines("\n".join(said)))


def _events(lines: list[str], notes: list[str]) -> Iterator[Cue]:
    """Read ASS or SSA. Whatever stands in braces is not shown."""
    fields = _EVENT_FIELDS
    for number, line in enumerate(lines, 1):
        kind, _, rest = line.strip().partition(":")
        if kind.lower() == "format" and rest.strip().lower().endswith("text"):
            fields = [name.strip().lower() for name in rest.split(",")]
        elif kind.lower() == "dialogue":
            event = dict(zip(fields, rest.split(",", len(fields) - 1), strict=False))
            if "text" not in event:
                notes.append(f"Left out line {number}, which lacks some of its Format's fields.")
                continue
            text = re.sub(r"\{[^{}]*\}", "", _DRAWING.sub("", event["text"]))
            near = _cut(event.get("start"), event.get("end"))
            yield Cue(number, near, _lines(text, event.get("name", event.get("actor", ""))))


def _segments(text: str) -> list[dict[str, Any]]:
    """Return the segments of Whisper's JSON, or of WhisperX's, whisper.cpp's or Hugging Face's."""
    found = None
    text = _NO_JSON.sub("", text)
    with suppress(ValueError, RecursionError):
        found = json.loads(text, strict=False) if text.lstrip()[:1] in "[{" else None
    is_bare = not isinstance(found, dict)
    if isinstance(found, dict):
        found = found.get("segments") or found.get("transcription") or found.get("chunks")
    if not isinstance(found, list) or not all(isinstance(x, dict) and "text" in x for x in found):
        return []
    # An array whose objects have names of their own is a manifest.
    if is_bare and not all(
        "end" in x and _NUMBER.fullmatch(text_and_id(x)[1] or "0") for x in found
    ):
        return []
    return found


def _segment(number: int, segment: dict[str, Any]) -> Cue:
    match segment:
        case {"offsets": {"from": start, "to": end}}:
            near = _cut(start, end, 1000)
        case {"timestamp": [start, end]} | {"start": start, "end": end}:
            near = _cut(start, end)
        case _:
            near = None
    speaker = segment.get("speaker")
    voice = "" if speaker is None else str(speaker)
    return Cue(number, near, _lines(str(segment["text"] or ""), voice))


def _cut(start: object, end: object, per_second: int = 1) -> Cut | None:
    with suppress(ValueError):
        near = Cut(_seconds(str(start)) / per_second, _seconds(str(end)) / per_second)
        return near if 0 <= near.start < near.end < math.inf else None
    return None


def _seconds(time: str) -> float:
    parts = re.split("[:：]", re.sub("[,，]", ".", time))
    if len(parts) == 4:
        parts[2:] = [".".join(parts[2:])]
    return sum(float(part) * 60**power for power, part in enumerate(reversed(parts)))


def _lines(text: str, voice: str = "") -> list[Line]:
    lines = []
    for at, part in enumerate(_VOICE.split(text.replace("\\h", " "))):
        if at % 2:
            voice = html.unescape(part)
            continue
        plain = _ENTITY.sub(lambda entity: html.unescape(entity[0]), _STYLING.sub("", part))
        shown = (
            " ".join(re.sub("[\u200e\u200f]", "", x).split()) for x in _LINE_BREAK.split(plain)
        )
        lines += [Line(each, voice.strip()) for each in shown if each]
    return lines


def _without_repeats(cues: list[Cue]) -> Iterator[Cue]:
    """Captions that roll show each line again above the next, and ASS draws one in layers."""
    pairs = list(zip([None, *cues], cues, strict=False))
    are_rolling = 5 * (sum(_shows_again(*pair) for pair in pairs) - 1) >= len(cues)
    for before, cue in pairs:
        if before and cue.near and (before.near, before.lines) == (cue.near, cue.lines):
            yield cue._replace(lines=[])
        # In other subtitles, a whole sentence that comes again is said again.
        elif _shows_again(before, cue) and (are_rolling or not ends_sentence(cue.lines[0].text)):
            yield cue._replace(lines=cue.lines[1:])
        else:
            yield cue


def _shows_again(before: Cue | None, cue: Cue) -> bool:
    if not (before and before.near and cue.near and cue.lines):
        return False
    may_roll = len(cue.lines) > 1 or cue.near.end - cue.near.start < _ROLLING_SECONDS
    is_next = cue.near.start - before.near.end < _ROLLING_SECONDS
    return may_roll and is_next and cue.lines[:1] == before.lines[-1:]
