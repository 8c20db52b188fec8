"""Speakers' names at the starts of lines, such as `Anna:`, told from words such as `Warning:`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from prosody.corpus.layouts import script
from prosody.corpus.layouts.listing import Hints
from prosody.corpus.layouts.tree import fold
from prosody.text import quote

_NAME = r"[^\W\d_][\w.'’#&-]{0,24}(?: [\w.'’#&-]{1,24}){0,3}"
_LABEL = re.compile(
    rf"\s*(?:[\[(【（]({_NAME})[\])】）]\s*[:：]|\[((?i:speaker)[ _]?\w+)\]"
    rf"|\**({_NAME})\s?(?:[(\[（][^:：]{{1,30}}?[)\]）])?\**(?::\**(?=\s|$|[^\x00-\u2fff])|：))\s*"
)
_NUMBERED_SPEAKER = re.compile(rf"(?i)(?:speaker|spk|{script.SPEAKER_HEADING})[ _-]?(?:\d+|[a-z])")
_NO_NAME = re.compile(
    r"(?i)(?:breaking(?: news)?|warning|caution|danger|attention|alert|error|important|urgent|"
    r"(?:please )?note|notice|n\.?b|p\.?s|tip|hint|remember|reminder|update|news|example|summary|"
    r"conclusion|result|problem|solution|reason|fact|question|answer|subject|title|re|from|to|date|"
    r"time|source|chapter|part|section|step|rule|lesson|day|act|scene|figure|table|option|first|"
    r"second|third|next|then|finally|now|today|tomorrow|\w{3,6}day|look|listen|yes|no|ok|well|so|"
    r"achtung|hinweis|warnung|remarque|aviso|nota|atención|attenzione|внимание|примечание|"
    rf"{script.NO_NAME})(?: \w+)?"
)
_LONGEST_WIDE_NAME = 6
_SETTLES = "--speaker-from labels:NAME,NAME or labels:none settles it."


def split_labels(
    lines: Sequence[str], hints: Hints, notes: list[str], *, are_cues: bool = False
) -> list[tuple[str, str]]:
    """Return each line's speaker, or "", and its speech. What was guessed is added to the notes.

    Args:
        are_cues: Subtitles label only some lines, and often in capitals, so less proof is needed.
    """
    matches = [_LABEL.match(line) for line in lines]
    written = [match[match.lastindex or 0] if match else "" for match in matches]
    kind, _, listed = (hints.speaker_from or "").partition(":")
    if kind == "labels":
        wanted = {fold(name.strip()) for name in re.split("[,，]", listed)}
        names = {name for name in written if not listed or fold(name) in wanted - {"none"}}
    else:
        found = [match for match in matches if match and _may_be_name(match[match.lastindex or 0])]
        names = _guessed(found, sum(map(bool, lines)), are_cues)
        if names:
            taken = quote(name for name in written if name in names)
            notes.append(f"Assumed that {taken} name speakers, and are not said; {_SETTLES}")
        doubtful = [x for m in found if (x := m[m.lastindex or 0]) not in names and _is_cased(m)]
        if doubtful:
            notes.append(f"Assumed that {quote(doubtful)} before a colon is said; {_SETTLES}")
    spelling: dict[str, str] = {}
    return [
        (spelling.setdefault(fold(name), name), line[match.end() :])
        if match and name in names
        else ("", line)
        for line, match, name in zip(lines, matches, written, strict=True)
    ]


def is_numbered_speaker(name: str) -> bool:
    """Whether a name is one that a diariser gives, such as `SPEAKER_00`."""
    return bool(_NUMBERED_SPEAKER.fullmatch(name))


def _may_be_name(name: str) -> bool:
    words = name.split()
    if _NO_NAME.fullmatch(name):
        return False
    if script.CHARACTER.search(name):
        return len(name) <= _LONGEST_WIDE_NAME
    return len(words) == 1 or not any(word[0].islower() for word in (words[0], words[-1]))


def _is_cased(match: re.Match[str]) -> bool:
    """Whether a label, and what follows it, start as a name and a sentence do."""
    starts = match[match.lastindex or 0][0], match.string[match.end() : match.end() + 1]
    return not any(map(str.islower, starts))


def _guessed(found: list[re.Match[str]], lines: int, are_cues: bool) -> set[str]:
    every = [match[match.lastindex or 0] for match in found]
    cased = {name for name, match in zip(every, found, strict=True) if _is_cased(match)}
    counts = Counter(every)
    repeated = {name for name in counts if counts[name] > 1}
    sure = {x for x, m in zip(every, found, strict=True) if m[3] is None or is_numbered_speaker(x)}
    if are_cues:
        sure |= {name for name in counts if name.isupper()} | (cased & repeated)
    # A glossary also has a colon on each line, but neither repeats itself nor starts a sentence.
    opening = {
        x for x, m in zip(every, found, strict=True) if not m.string[m.end() :][:1].islower()
    }
    likely = sum(counts[name] for name in opening | repeated)
    if likely >= 2 and 2 * likely >= lines:
        return sure | opening | repeated
    is_dialogue = len(cased & repeated) >= 2 and 10 * likely >= lines
    return sure | cased if is_dialogue or (are_cues and sure) else sure
