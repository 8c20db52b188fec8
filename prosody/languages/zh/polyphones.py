"""The reading of each character: by its word, or else by a classifier that the rules advise."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass
from functools import cache

from prosody.languages.zh import classifier
from prosody.languages.zh.classifier import Hints
from prosody.languages.zh.draft import Clause
from prosody.languages.zh.lexicon import data_lines, sound_across_words, word_sounds
from prosody.languages.zh.names import SURNAMES, surname_hints, surname_sound
from prosody.languages.zh.spelling import Sound, sound_of

_WINDOW = 12
_CONTEXT = re.compile(r"(!?)(?:<([a-z,]+)>)?([^_/]*)(/?)_(/?)([^<]*)(?:<([a-z,]+)>)?")
_NUMERAL = "[零〇一二两三四五六七八九十百千万几半]"


@dataclass(frozen=True, slots=True)
class _Rule:
    sound: Sound
    is_sure: bool
    tags_before: frozenset[str]
    before: re.Pattern[str] | None
    starts_word: bool
    ends_word: bool
    after: re.Pattern[str] | None
    tags_after: frozenset[str]

    def holds(self, clause: Clause, index: int) -> bool:
        if self.starts_word and not clause.starts_word(index):
            return False
        if self.ends_word and not clause.starts_word(index + 1):
            return False
        start, end = index, index + 1
        if self.before:
            match = self.before.search(clause.text, max(index - _WINDOW, 0), index)
            if not match:
                return False
            start = match.start()
        if self.after:
            match = self.after.match(clause.text, end)
            if not match:
                return False
            end = match.end()
        return (not self.tags_before or clause.tag_at(start - 1) in self.tags_before) and (
            not self.tags_after or clause.tag_at(end) in self.tags_after
        )


def choose_readings(clause: Clause) -> None:
    """Replace each character's commonest reading with the one that its context calls for."""
    model = classifier.bundled()
    for index, hints, is_sure in priors(clause, model.readings):
        draft = clause.drafts[index]
        if is_sure or draft.character not in model.readings:
            draft.sound = next(iter(hints.values()))
        else:
            draft.sound = model.choose(clause, index, hints)


def priors(clause: Clause, doubted: Container[str]) -> Iterator[tuple[int, Hints, bool]]:
    """Yield a draft's index, its hints with the best first, and whether that one is beyond doubt.

    Args:
        doubted: The characters that are yielded even if nothing speaks for another reading.
    """
    listed = [
        sound
        for word in clause.words
        for sound in ([None] * len(word.drafts) if word.drafts[0].label else word_sounds(word.text))
    ]
    contexts = _contexts()
    for index, (draft, sound) in enumerate(zip(clause.drafts, listed, strict=True)):
        character = draft.character
        is_plain = not (character in contexts or character in doubted or character in SURNAMES)
        if draft.given or (is_plain and (not sound or sound == draft.sound)):
            continue
        rules = _rules(character) if character in contexts else ()
        held = (r for r in rules if (r.is_sure or not sound) and r.holds(clause, index))
        rule = next(held, None)
        if surname := surname_sound(clause, index):
            yield index, {"surname": surname}, True
        elif rule and rule.is_sure:
            yield index, {"rule": rule.sound}, True
        elif sound:
            yield index, {"word": sound}, True
        elif rule or character in doubted:
            hints = {"rule": rule.sound} if rule else {}
            if crossing := sound_across_words(clause.text, index):
                hints["crossing"] = crossing
            hints |= surname_hints(clause, index)
            if character == "为" and _precedes_verb(clause, index):
                hints["preposition"] = sound_of("wei4")
            ordered = {"usual": draft.sound} | hints if not rule else hints | {"usual": draft.sound}
            yield index, ordered, False


def _precedes_verb(clause: Clause, index: int) -> bool:
    """Whether 为 looks like a preposition: its object is followed by the verb of the clause."""
    if "以" in clause.text[max(index - _WINDOW, 0) : index] or not clause.starts_word(index):
        return False
    position = clause.word_at[index]
    following = clause.words[position + 1 : position + 7]
    verbs = [place for place, word in enumerate(following) if place and word.tag in ("v", "vn")]
    return bool(verbs) and not any(word.text in "的所之" for word in following[verbs[0] - 1 :])


@cache
def _contexts() -> dict[str, list[tuple[str, str]]]:
    table: dict[str, list[tuple[str, str]]] = {}
    for character, pinyin, *contexts in data_lines("polyphones.txt"):
        table.setdefault(character, []).extend((pinyin, context) for context in contexts)
    return table


@cache
def _rules(character: str) -> list[_Rule]:
    """Compile a character's rules on first use, since all of them would delay the start."""
    return [_compile(pinyin, context) for pinyin, context in _contexts()[character]]


def _compile(pinyin: str, context: str) -> _Rule:
    match = _CONTEXT.fullmatch(context.replace("N", _NUMERAL))
    if not match:
        raise ValueError(f"Malformed context in polyphones.txt: {context}")
    overrules, tags_before, before, starts, ends, after, tags_after = match.groups("")
    return _Rule(
        sound_of(pinyin),
        bool(overrules),
        frozenset(filter(None, tags_before.split(","))),
        re.compile(f"(?:{before})$") if before else None,
        bool(starts),
        bool(ends),
        re.compile(after) if after else None,
        frozenset(filter(None, tags_after.split(","))),
    )
