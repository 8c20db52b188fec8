"""Speakers' names at the starts of lines, such as `Anna:`, told from words such as `Warning:`."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from prosody.corpus.layouts import script
from prosody.corpus.layouts.listing import Hints
from prosody.corpus.layouts.tags import is_direction, language_code
from prosody.corpus.layouts.tree import fold, is_style
from prosody.text import quote

_NAME = r"[^\W\d_][\w.'’#&-]{0,24}(?: [\w.'’#&-]{1,24}){0,3}"
_LABEL = re.compile(
    rf"\s*(?:[\[(【（]({_NAME})[\])】）]\s*[:：]|\[((?i:speaker)[ _]?\w+|[A-Z][a-z]+)\](?=\s+\S)"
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
_LONGEST_WIDE_NAME = 5
_SETTLES = "--speaker-from labels:NAME,NAME or labels:none settles it."


class _Label(NamedTuple):
    """What may be a speaker's name, and the rest of its line."""

    name: str
    rest: str
    is_bracketed: bool
    has_colon: bool

    @property
    def is_cased(self) -> bool:
        """Whether it starts as a name does, and the rest as a sentence does."""
        return not (self.name[0].islower() or self.rest[:1].islower())


def split_labels(
    lines: Sequence[str], hints: Hints, notes: list[str], *, are_cues: bool = False
) -> list[tuple[str, str]]:
    """Return each line's speaker, or "", and its speech. What was guessed is added to the notes.

    Args:
        are_cues: Subtitles label only some lines, and often in capitals, so less proof is needed.
    """
    labels = list(map(_label, lines))
    found = [label for label in labels if label]
    kind, _, listed = (hints.speaker_from or "").partition(":")
    if kind == "labels":
        wanted = {fold(name.strip()) for name in re.split("[,，]", listed)} - {"none"}
        names = {x.name for x in found if (fold(x.name) in wanted if listed else x.has_colon)}
    else:
        found = [label for label in found if _may_be_name(label.name)]
        filled = sum(map(bool, lines))
        names = _guessed(found, filled, are_cues)
        if taken := [label.name for label in found if label.name in names]:
            notes.append(f"Assumed to be speakers, and not said: {quote(taken)}; {_SETTLES}")
        kept = [x.name for x in found if x.name not in names and x.is_cased and x.has_colon]
        # Any long prose has a few colons near the starts of lines.
        if kept and (are_cues or 20 * len(kept) >= filled):
            notes.append(f"Assumed to be said, and no speakers: {quote(kept)}; {_SETTLES}")
    spelling: dict[str, str] = {}
    return [
        (spelling.setdefault(fold(x.name), x.name), x.rest) if x and x.name in names else ("", line)
        for line, x in zip(lines, labels, strict=True)
    ]


def is_numbered_speaker(name: str) -> bool:
    """Whether a name is one that a diariser gives, such as `SPEAKER_00`."""
    return bool(_NUMBERED_SPEAKER.fullmatch(name))


def _label(line: str) -> _Label | None:
    if not (match := _LABEL.match(line)):
        return None
    return _Label(match[1] or match[2] or match[3], line[match.end() :], not match[3], not match[2])


def _may_be_name(name: str) -> bool:
    words = name.split()
    if _NO_NAME.fullmatch(name) or is_direction(name) or is_style(name) or language_code(name):
        return False
    if script.CHARACTER.search(name):
        return len(name) <= _LONGEST_WIDE_NAME
    return len(words) == 1 or not any(word[0].islower() for word in (words[0], words[-1]))


def _guessed(found: list[_Label], lines: int, are_cues: bool) -> set[str]:
    counts = Counter(label.name for label in found)
    repeated = {name for name in counts if counts[name] > 1}
    cased = {label.name for label in found if label.is_cased}
    sure = {
        x.name for x in found if (x.is_bracketed and x.has_colon) or is_numbered_speaker(x.name)
    }
    if are_cues:
        sure |= (cased & repeated) | {name for name in cased | repeated if name.isupper()}
    # Where all labels are in capitals, `Star Wars:` is none.
    is_dialogue = are_cues and not all(map(str.isupper, sure))
    # A glossary also has a colon on each line, but neither repeats itself nor starts a sentence.
    likely = repeated | {label.name for label in found if not label.rest[:1].islower()}
    labelled = sum(counts[name] for name in likely)
    if labelled >= 2 and 2 * labelled >= lines:
        return sure | likely
    is_dialogue |= len(cased & repeated) >= 2 and 10 * labelled >= lines
    return sure | cased if is_dialogue else sure
