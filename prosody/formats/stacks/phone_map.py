"""A user's own spelling of phones: new names, a stack's lexicon, or its table of phones."""

from __future__ import annotations

import csv
import json
import re
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from prosody.errors import ProsodyError, unknown_name
from prosody.languages.stacks import PhoneSet, split_tone

Labels = tuple[str, ...]
Rows = list[tuple[str, Labels]]

DROPPED = "-"
# A language has fewer phones than this, without their tones, and more syllables and words.
_ENTRIES_OF_A_LEXICON = 300
_PHONES_OF_A_TABLE = 20
_HEADINGS = "phone phoneme from source old ours label pinyin syllable 音素 拼音 音节".split()
_NUMBER = re.compile(r"\d+(\.\d*)?")
_JSON = re.compile(r'\{\s*(["\'}]|$)')  # In SAMPA a brace is a vowel.
_ARROWS = ("->", "→", "=", "=>")


@dataclass(frozen=True)
class PhoneMap:
    """What a file says. The empty map changes nothing.

    Attributes:
        renamed: New labels for a stack's label, with or without its tone.
        syllables: The labels of whole syllables.
        known: Every label that the stack has, if the file tells.
        digits: Those that end a label with its tone or stress.
    """

    path: Path | None = None
    renamed: dict[str, Labels] = field(default_factory=dict)
    syllables: dict[Hashable, Labels] = field(default_factory=dict)
    known: frozenset[str] | None = None
    digits: str = "12345"

    def rename(self, label: str) -> Labels:
        """Return what to write for a label. A name given for all tones gets the tone's digit."""
        if label in self.renamed:
            return self.renamed[label]
        bare, tone = split_tone(label, self.digits)
        new = self.renamed.get(bare, (label,))
        return (*new[:-1], new[-1] + tone) if new and not new[-1][-1].isdigit() else new


def read_phone_map(path: Path, spelling: PhoneSet) -> PhoneMap:
    """Read any of the three kinds of file, for a stack that would otherwise use `spelling`."""
    return interpret(path, read_rows(path), spelling)


def interpret(path: Path, rows: Rows, spelling: PhoneSet) -> PhoneMap:
    """Return what the rows of a file say of a phone set."""
    if len(rows) >= _PHONES_OF_A_TABLE and not any(labels for _, labels in rows):
        return PhoneMap(path, known=frozenset(key for key, _ in rows))
    for key, labels in rows:
        if not labels:
            raise ProsodyError(
                f"{path} has no new name for {key!r}. Write one after it, or {DROPPED} to drop it."
            )
    silences = {"sil", "sp", spelling.silence, spelling.pause}
    sounds = [spelling.syllable_key(key) for key, _ in rows]
    toneless = {split_tone(key, spelling.digits)[0] for key, _ in rows}
    if len(toneless) >= _ENTRIES_OF_A_LEXICON:
        if sum(map(bool, sounds)) < _ENTRIES_OF_A_LEXICON:
            raise ProsodyError(
                f"{path} is a lexicon of words. Give it as --lexicon, so that its phones are timed."
            )
        # Reversed, so that the first of several pronunciations is the one that stays.
        entries = list(zip(sounds, rows, strict=True))[::-1]
        return PhoneMap(
            path,
            renamed={key: _kept(labels) for key, labels in rows if key in silences},
            syllables={sound: labels for sound, (_, labels) in entries if sound},
            known=frozenset(silences.union(*(labels for _, labels in rows))),
            digits=spelling.digits,
        )
    valid = (spelling.toneless_labels() or toneless) | silences
    result = PhoneMap(path, digits=spelling.digits)
    for (key, labels), sound in zip(rows, sounds, strict=True):
        meant = [
            label
            for label in spelling.variants(key)
            if label in valid or split_tone(label, spelling.digits)[0] in valid
        ]
        if meant:
            earlier = result.renamed.setdefault(meant[0], _kept(labels))
        elif sound:
            earlier = result.syllables.setdefault(sound, _kept(labels))
        else:
            choices = {x.lower(): x for x in sorted(valid)}.values()
            raise ProsodyError(
                f"{path}: {unknown_name('phone', key, sorted(choices, key=str.swapcase))}"
            )
        if earlier != _kept(labels):
            raise ProsodyError(f"{path} spells {key!r} in two ways. Keep one of them.")
    return result


def _kept(labels: Labels) -> Labels:
    return () if labels == (DROPPED,) else labels


def read_rows(path: Path) -> Rows:
    """Return each key with its labels, without the ids and probabilities that stacks add."""
    from prosody.corpus.decoding import read_text

    text = read_text(path).strip()
    words = _json_words(path, text) if _JSON.match(text) else _table_words(path, text)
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
