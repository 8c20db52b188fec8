"""The way from text to syllables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from prosody.errors import ProsodyError
from prosody.languages.zh import sandhi
from prosody.languages.zh.draft import Clause
from prosody.languages.zh.erhua import find_erhua
from prosody.languages.zh.labels import impose
from prosody.languages.zh.neutral import neutralize
from prosody.languages.zh.polyphones import choose_readings
from prosody.languages.zh.scanner import Scanner, strip_markup
from prosody.languages.zh.spelling import parse_pinyin
from prosody.languages.zh.words import find_clauses
from prosody.marks import Mark
from prosody.text.records import LONGEST_TEXT, Reading, Span
from prosody.utterance import Syllable

_LETTERS_A_CHARACTER = 10
_MOST_NAMED = 8
_LONGEST_NAME = 20


def read_spans(spans: Sequence[Span], pinyin: str | None, merge_erhua: bool) -> Reading:
    """Return the syllables of characters or pinyin. See `prosody.languages.read`."""
    if pinyin and len(pinyin) > _LETTERS_A_CHARACTER * LONGEST_TEXT:
        raise ProsodyError(f"The pinyin is too long for {LONGEST_TEXT:,} characters. Split it.")
    scanner = Scanner(list(spans))
    labelled = bool(pinyin and pinyin.strip())
    drafts = scanner.drafts if labelled else scanner.readable_drafts()
    if not drafts:
        found = f" but {_name(scanner.unread)}" if scanner.unread else ""
        raise ProsodyError(f"The text has nothing to read{found}. Give characters or pinyin.")

    find_erhua(drafts)
    clauses = find_clauses(drafts)
    for clause in clauses:
        choose_readings(clause)
        neutralize(clause)
    if pinyin and labelled:
        impose(drafts, parse_pinyin(pinyin))
    for clause in clauses:
        if labelled:
            sandhi.complete_labels(clause)
        else:
            sandhi.change_yi_and_bu(clause)
            sandhi.change_third_tones(clause)

    unmarked = 0 if any(draft.break_level is not None for draft in drafts) else None
    syllables, marks = _finish(clauses, merge_erhua, unmarked)
    return Reading(
        text=strip_markup("".join(span.text for span in spans)),
        syllables=tuple(syllables),
        marks=tuple(marks),
        unread=tuple(scanner.unread),
        notes=tuple(_notes(scanner)),
        lead_pause_seconds=scanner.lead_pause_seconds,
    )


def _finish(
    clauses: list[Clause], merge_erhua: bool, unmarked_level: int | None
) -> tuple[list[Syllable], list[Mark]]:
    syllables: list[Syllable] = []
    marks: list[Mark] = []
    for word in (word for clause in clauses for word in clause.words):
        word_index = syllables[-1].word_index + 1 if syllables else 0
        for draft in word.drafts:
            level = draft.break_level or unmarked_level
            if draft.merges and merge_erhua:
                host = syllables[-1]
                syllables[-1] = replace(
                    host,
                    character=host.character + draft.character,
                    spelling=host.spelling + "r",
                    erhua=True,
                    punctuation=draft.punctuation or host.punctuation,
                    break_level=level,
                )
                marks[-1] = replace(marks[-1], pause_seconds=draft.mark.pause_seconds)
                continue
            spelling, initial, final, lexical_tone, erhua = draft.sound
            syllables.append(
                Syllable(
                    character=draft.character,
                    spelling=spelling + "r" * erhua,
                    initial=initial,
                    final=final,
                    tone=draft.tone or lexical_tone,
                    lexical_tone=lexical_tone,
                    word=word.text,
                    word_index=word_index,
                    part_of_speech=word.tag,
                    punctuation=draft.punctuation,
                    break_level=level,
                    erhua=erhua,
                )
            )
            marks.append(draft.mark)
    return syllables, marks


def _notes(scanner: Scanner) -> Iterator[str]:
    if scanner.unread:
        yield f"Left out {_name(scanner.unread)}: no Mandarin reading. Write characters or pinyin."
    if scanner.spelled:
        yield (
            f"Spelled out {_name(scanner.spelled)} letter by letter. "
            "For another reading, write characters or pinyin with tones."
        )
    if scanner.toneless:
        yield "The pinyin has no tones, so every syllable is neutral. Write it like ni3 hao3."


def _name(stretches: list[str]) -> str:
    distinct = list(dict.fromkeys(stretches))
    named = ", ".join(
        repr(each if len(each) <= _LONGEST_NAME else each[:_LONGEST_NAME] + "…")
        for each in distinct[:_MOST_NAMED]
    )
    more = len(distinct) - _MOST_NAMED
    return f"{named} and {more} more" if more > 0 else named
