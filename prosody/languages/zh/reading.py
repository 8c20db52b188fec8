"""The way from text to syllables."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

from prosody.errors import ProsodyError
from prosody.languages.zh import sandhi
from prosody.languages.zh.draft import Clause
from prosody.languages.zh.erhua import find_erhua
from prosody.languages.zh.labels import impose
from prosody.languages.zh.neutral import neutralize
from prosody.languages.zh.polyphones import choose_readings
from prosody.languages.zh.scanner import Scanner
from prosody.languages.zh.spelling import Sound, parse_pinyin
from prosody.languages.zh.user_words import UserWords
from prosody.languages.zh.words import find_clauses
from prosody.text import LONGEST_TEXT, Reading, Span, assemble, quote
from prosody.utterance import Syllable

_LETTERS_A_CHARACTER = 10


def read_spans(
    spans: Sequence[Span],
    pinyin: str | None,
    merge_erhua: bool,
    user_words: UserWords | None = None,
) -> Reading:
    """Return the syllables of characters or pinyin. See `prosody.languages.read`."""
    if pinyin and len(pinyin) > _LETTERS_A_CHARACTER * LONGEST_TEXT:
        raise ProsodyError(f"The pinyin is too long for {LONGEST_TEXT:,} characters. Split it.")
    if not (pinyin and pinyin.strip()):
        return _read(Scanner(spans, user_words), None, merge_erhua)
    # A corpus's pinyin leaves English words out, or else spells them.
    scanner = Scanner(spans, user_words)
    if any(draft.rime for draft in scanner.drafts):
        with suppress(ProsodyError):
            return _read(scanner, pinyin, merge_erhua)
    if re.search("[A-Za-z]", "".join(span.text for span in spans)):
        scanner = Scanner(spans, user_words, borrows=False)
    return _read(scanner, pinyin, merge_erhua)


def _read(scanner: Scanner, pinyin: str | None, merge_erhua: bool) -> Reading:
    drafts = scanner.drafts if pinyin else scanner.readable_drafts()
    find_erhua(drafts)
    clauses = find_clauses(drafts) if drafts else []
    for clause in clauses:
        choose_readings(clause)
        neutralize(clause)
    if pinyin and drafts:
        impose([draft for draft in drafts if not draft.rime], parse_pinyin(pinyin))
    for clause in clauses:
        if pinyin:
            sandhi.complete_labels(clause)
        else:
            sandhi.change_yi_and_bu(clause)
            sandhi.change_third_tones(clause)

    syllables, origins = _finish(clauses, merge_erhua)
    return assemble(
        scanner.spans,
        syllables,
        origins,
        language="Mandarin",
        codes=("zh", "cmn"),
        full_stop="。",
        unread=scanner.unread,
        notes=_notes(scanner),
    )


def _finish(clauses: list[Clause], merge_erhua: bool) -> tuple[list[Syllable], list[int]]:
    """Return the syllables, and the index of each one's span."""
    syllables: list[Syllable] = []
    origins: list[int] = []
    for word in (word for clause in clauses for word in clause.words):
        word_index = syllables[-1].word_index + 1 if syllables else 0
        for draft in word.drafts:
            if draft.merges and merge_erhua:
                host = syllables[-1]
                syllables[-1] = host.changed(
                    character=host.character + draft.character,
                    spelling=host.spelling + "r",
                    erhua=True,
                    punctuation=draft.punctuation or host.punctuation,
                )
                continue
            syllables.append(
                _syllable_of(draft.sound).changed(
                    character=draft.character,
                    tone=draft.tone or draft.sound.tone,
                    word=word.text,
                    word_index=word_index,
                    part_of_speech=word.tag,
                    punctuation=draft.punctuation,
                    onset=draft.onset,
                    rime=draft.rime,
                )
            )
            origins.append(draft.span)
    return syllables, origins


@cache
def _syllable_of(sound: Sound) -> Syllable:
    """Return a sound alone. Changing a syllable is several times quicker than making one."""
    spelling, initial, final, tone, erhua = sound
    return Syllable("", spelling + "r" * erhua, initial, final, tone, tone, "", 0, erhua=erhua)


def _notes(scanner: Scanner) -> Iterator[str]:
    if scanner.doubtful:
        yield f"Took {quote(scanner.doubtful)} for punctuation. If it means more, write that out."
    if scanner.unusable:
        yield f"Read the text in place of {quote(scanner.unusable)}. Write pinyin or Mandarin IPA."
    if scanner.spelled:
        yield (
            f"Spelled out {quote(scanner.spelled)} letter by letter. "
            "For another reading, write characters or pinyin with tones."
        )
    if scanner.toneless:
        yield "The pinyin has no tones, so every syllable is neutral. Write it like ni3 hao3."
