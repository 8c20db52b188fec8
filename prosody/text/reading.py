"""The way from text to syllables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from prosody.errors import ProsodyError
from prosody.marks import Mark
from prosody.text import sandhi
from prosody.text.draft import Clause, Span
from prosody.text.erhua import find_erhua
from prosody.text.labels import impose
from prosody.text.neutral import neutralize
from prosody.text.polyphones import choose_readings
from prosody.text.scanner import Scanner, strip_markup
from prosody.text.spelling import parse_pinyin
from prosody.text.ssml import is_ssml, parse_ssml
from prosody.text.words import find_clauses
from prosody.utterance import Syllable

LONGEST_TEXT = 100_000
"""Characters, markup included."""

_LETTERS_A_CHARACTER = 10
_MOST_NAMED = 8
_LONGEST_NAME = 20


@dataclass(frozen=True, slots=True)
class Reading:
    """How a text is said.

    Attributes:
        text: As written, without markup.
        syllables: Complete but for their times.
        marks: The steering that SSML asks for, one a syllable.
        unread: Each stretch that has no reading, such as kana or emoji.
        notes: Warnings of one line each, for the caller to show. They name the unread too.
        lead_pause_seconds: An SSML break before the first syllable.
    """

    text: str
    syllables: tuple[Syllable, ...]
    marks: tuple[Mark, ...]
    unread: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    lead_pause_seconds: float | None = None


def read(text: str, pinyin: str | None = None, *, merge_erhua: bool = True) -> Reading:
    """Return the syllables of a text in characters, pinyin or SSML.

    Args:
        text: May hold break marks `#1` to `#4`, and readings such as `行[hang2]`.
        pinyin: A corpus's own reading of the whole text, with the tones as spoken.
        merge_erhua: If false, the 儿 of 哪儿 stays a syllable, in the neutral tone.

    Raises:
        ProsodyError: Nothing can be read, the text is too long, its markup is wrong, or
            `pinyin` has another number of syllables.
    """
    if pinyin and len(pinyin) > _LETTERS_A_CHARACTER * LONGEST_TEXT:
        raise ProsodyError(f"The pinyin is too long for {LONGEST_TEXT:,} characters. Split it.")
    if len(text) > LONGEST_TEXT:
        raise ProsodyError(
            f"The text has {len(text):,} characters and the limit is {LONGEST_TEXT:,}. Split it."
        )
    spans = parse_ssml(text) if is_ssml(text) else [Span(text)]
    scanner = Scanner(spans)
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
