"""A user's own spelling of phones: new names, a stack's lexicon, or its table of phones."""

from __future__ import annotations

import csv
import json
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from prosody.errors import ProsodyError, unknown_name
from prosody.formats.stacks.spelling import Spelling, split_tone

Labels = tuple[str, ...]
SyllableKey = tuple[str, str, int | None, bool]
"""Initial, final, tone (None for any) and erhua."""

DROPPED = "-"
# Mandarin has about 410 syllables without their tones, and under 100 phones.
_SYLLABLES_OF_A_LEXICON = 300
_PHONES_OF_A_TABLE = 20
_HEADINGS = "phone phoneme from source old ours label pinyin syllable 音素 拼音 音节".split()
_NUMBER = re.compile(r"\d+(\.\d*)?")
_ARROWS = ("->", "→", "=", "=>")


@dataclass(frozen=True)
class PhoneMap:
    """What a file says. The empty map changes nothing.

    Attributes:
        renamed: New labels for a stack's label, with or without its tone.
        syllables: The labels of whole syllables.
        known: Every label that the stack has, if the file tells.
    """

    path: Path | None = None
    renamed: dict[str, Labels] = field(default_factory=dict)
    syllables: dict[SyllableKey, Labels] = field(default_factory=dict)
    known: frozenset[str] | None = None

    def rename(self, label: str) -> Labels:
        """Return what to write for a label. A name given for all tones gets the tone's digit."""
        if label in self.renamed:
            return self.renamed[label]
        bare, tone = split_tone(label)
        new = self.renamed.get(bare, (label,))
        return (*new[:-1], new[-1] + tone) if new and not new[-1][-1].isdigit() else new


def read_phone_map(path: Path, spelling: Spelling) -> PhoneMap:
    """Read any of the three kinds of file, for a stack that would otherwise use `spelling`."""
    rows = _rows(path)
    if len(rows) >= _PHONES_OF_A_TABLE and not any(labels for _, labels in rows):
        return PhoneMap(path, known=frozenset(key for key, _ in rows))
    for key, labels in rows:
        if not labels:
            raise ProsodyError(
                f"{path} has no new name for {key!r}. Write one after it, or {DROPPED} to drop it."
            )
    silences = {"sil", "sp", spelling.silence, spelling.pause}
    sounds = [_syllable_key(key) for key, _ in rows]
    if len({sound[:2] for sound in sounds if sound}) >= _SYLLABLES_OF_A_LEXICON:
        # Reversed, so that the first of several pronunciations is the one that stays.
        entries = list(zip(sounds, rows, strict=True))[::-1]
        return PhoneMap(
            path,
            renamed={key: _kept(labels) for key, labels in rows if key in silences},
            syllables={sound: labels for sound, (_, labels) in entries if sound},
            known=frozenset(silences.union(*(labels for _, labels in rows))),
        )
    valid = spelling.toneless_labels() | silences
    result = PhoneMap(path)
    for (key, labels), sound in zip(rows, sounds, strict=True):
        if label := _as_label(key, valid):
            earlier = result.renamed.setdefault(label, _kept(labels))
        elif sound:
            earlier = result.syllables.setdefault(sound, _kept(labels))
        else:
            raise ProsodyError(f"{path}: {unknown_name('phone', key, sorted(valid))}")
        if earlier != _kept(labels):
            raise ProsodyError(f"{path} spells {key!r} in two ways. Keep one of them.")
    return result


def _kept(labels: Labels) -> Labels:
    return () if labels == (DROPPED,) else labels


def _as_label(key: str, valid: set[str]) -> str | None:
    key = unicodedata.normalize("NFKC", key)
    with_v = key.lower().replace("ü", "v").replace("u:", "v")
    candidates = (key, key.lower(), with_v, with_v.replace("v", "ü"))
    return next((label for label in candidates if split_tone(label)[0] in valid), None)


def _syllable_key(key: str) -> SyllableKey | None:
    from prosody.languages.zh.spelling import split_pinyin

    try:
        initial, final, tone, erhua = split_pinyin(key)
    except ProsodyError:
        return None
    # Pinyin without a tone reads as neutral. In a lexicon it stands for every tone.
    return initial, final, None if tone == 5 and not key[-1].isdigit() else tone, erhua


def _rows(path: Path) -> list[tuple[str, Labels]]:
    """Return each key with its labels, without the ids and probabilities that stacks add."""
    from prosody.corpus.decoding import read_text

    text = read_text(path).strip()
    words = _json_words(path, text) if text.startswith("{") else _table_words(path, text)
    if not words:
        raise ProsodyError(f"{path} is empty. Write a phone and its new name on each line.")
    rows = []
    for key, *rest in words:
        rest = rest[1:] if rest[1:] and rest[0] in _ARROWS else rest
        while rest and _NUMBER.fullmatch(rest[0]):
            del rest[0]
        rows.append((key, tuple(rest)))
    return rows


def _json_words(path: Path, text: str) -> list[list[str]]:
    try:
        entries = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ProsodyError(f"{path} is not valid JSON: {error}. Mend it there.") from error
    words = []
    for key, value in entries.items():
        parts = value if isinstance(value, list) else [value]
        if len(key.split()) != 1 or not all(isinstance(part, str | int) for part in parts):
            raise ProsodyError(f'{path}: {key!r} is not an entry like "uei": "ui". Mend it.')
        words.append([key.strip(), *(" ".join(map(str, parts)).split() or [DROPPED])])
    return words


def _table_words(path: Path, text: str) -> list[list[str]]:
    lines = [line.strip() for line in text.split("\n")]
    lines = [line for line in lines if line and not line.startswith(("#", ";;;", "sep="))]
    # A spreadsheet's separator is on every line. Elsewhere a comma or a quote may be a phone.
    separator = next((mark for mark in "\t,;，" if all(mark in line for line in lines)), None)
    rows = [line.split() for line in lines]
    if separator:
        # Line by line, so that an unpaired quote cannot swallow the lines after it.
        with suppress(csv.Error):
            dialect: dict[str, Any] = {"delimiter": separator, "skipinitialspace": True}
            rows = [next(csv.reader([line], **dialect)) for line in lines]
    rows = [cells for row in rows if (cells := [cell.strip() for cell in row if cell.strip()])]
    if rows and rows[0][0].lower() in _HEADINGS:
        headings = rows.pop(0)
        if separator and len(headings) > 2:
            raise ProsodyError(
                f"{path} has a third column, {headings[2]!r}, which would be read as phones. "
                "Delete that column, or the headings if it does hold phones."
            )
    return [" ".join(row).split() for row in rows]
