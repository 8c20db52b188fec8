"""A long recording and its text, as the sentences that match and the parts that do not."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from prosody.align.aligner import Aligner
from prosody.corpus.cutting.clips import duration_of
from prosody.corpus.cutting.listening import Heard, listen
from prosody.corpus.layouts.listing import Batch, Cut, Entry, Passage, Skipped
from prosody.corpus.layouts.passages import ends_sentence, is_punctuated, merged
from prosody.corpus.layouts.tags import is_wide, untagged
from prosody.errors import ProsodyError
from prosody.files import write_text
from prosody.languages import Language
from prosody.units import FloatArray
from prosody.utterance import Syllable

_WHOLE_SECONDS = 60.0
_LONGEST_JOINED_SECONDS = 25.0
_PAUSE_IN_SENTENCE_SECONDS = 0.35
_PAUSE_AT_COMMA_SECONDS = 1.0
_QUOTED_CHARACTERS = 60
_QUICK_LETTERS_PER_SECOND = 18
_LETTERS_IN_WIDE = 3


def needs_cutting(entry: Entry) -> bool:
    """Whether an entry may need cutting: it is long, has lines or cues, or has text to spare."""
    passages = entry.passages
    if not passages or entry.textgrid:
        return False
    if passages[0].near or passages[0].speaker or passages[0].line != passages[-1].line:
        return True
    seconds = duration_of(entry.audio)
    if seconds is None or seconds > _WHOLE_SECONDS:
        return True
    letters = sum(_LETTERS_IN_WIDE if is_wide(each) else 1 for each in entry.text)
    return letters > _QUICK_LETTERS_PER_SECOND * seconds


def cut_chapter(
    entry: Entry, aligner: Aligner, brackets: str, filters: FloatArray, saved: Path
) -> Batch:
    """Return the sentences of a recording. A short one that matches throughout stays whole.

    Args:
        saved: Where the result of the search is kept.
    """
    language = aligner.known.language
    readings = [_read(entry, passage, language, brackets) for passage in entry.passages]
    syllables = [() if isinstance(each, str) else each for each in readings]
    if not any(syllables):
        return [replace(entry, passages=())]
    try:
        heard = Heard(**json.loads(saved.read_bytes()))
    except (OSError, ValueError):
        heard = listen(entry.audio, syllables, aligner, filters)
        write_text(saved, json.dumps(asdict(heard)))
    is_whole = not any(heard.places) or (all(heard.places) and not heard.unwritten)
    is_parted = any(passage.near or passage.speaker for passage in entry.passages)
    if is_whole and heard.duration <= _WHOLE_SECONDS and not is_parted:
        return [replace(entry, passages=())]

    source = entry.sources[1] if len(entry.sources) > 1 else entry.audio
    batch: Batch = []
    sentences, unwritten = dict(_sentences(entry, heard)), heard.unwritten
    reached = 0.0
    for index, (passage, reading) in enumerate(zip(entry.passages, readings, strict=True)):
        quoted = f"{source}:{passage.line}, {passage.text[:_QUOTED_CHARACTERS]!r},"
        near = passage.near
        if place := heard.places[index]:
            reached = place[2]
        elif isinstance(reading, str):
            batch.append(Skipped(source, f"{quoted} {reading}"))
        elif near and _is_free(near, heard):
            # The subtitles say where it is. Whether it matches is judged with the other sentences.
            sentences[index] = passage
            unwritten = [x for x in unwritten if x[1] <= near.start or near.end <= x[0]]
        else:
            cause = f"is not heard in {entry.audio.name}. It belongs after {clock(reached)}."
            batch.append(Skipped(source, f"{quoted} {cause}"))
    for start, end in unwritten:
        cause = f"has speech from {clock(start)} to {clock(end)} that matches no text."
        batch.append(Skipped(entry.audio, f"{entry.audio} {cause}"))
    for index, sentence in sorted(sentences.items()):
        named = replace(entry, id=f"{entry.id}-{index + 1:04d}", cut=sentence.near)
        batch.append(_as_entry(named, sentence, brackets))
    return batch


def clock(seconds: float) -> str:
    """Return a time as a player shows it."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    return f"{minutes // 60}:{minutes % 60:02d}:{tenths / 10:04.1f}"


def _as_entry(whole: Entry, passage: Passage, brackets: str) -> Entry:
    speaker = passage.speaker or whole.speaker
    part = replace(whole, speaker=speaker, text=passage.text, passages=(), notes=())
    return untagged(replace(part, without_asides=None), brackets)


def _read(
    whole: Entry, passage: Passage, language: Language, brackets: str
) -> tuple[Syllable, ...] | str:
    """Return a passage's syllables, or why it has none."""
    entry = _as_entry(whole, passage, brackets)
    if not any(map(str.isalnum, entry.text)):
        return "was left out as a stage direction."
    with suppress(ProsodyError):
        if entry.without_asides and language.read(entry.text).unread:
            entry = replace(entry, text=entry.without_asides)
    try:
        reading = language.read(entry.text)
    except ProsodyError as error:
        return f"cannot be read. {error}"
    if reading.unread:
        unread = ", ".join(repr(each[:30]) for each in dict.fromkeys(reading.unread))
        return f"has {unread}, which cannot be read in {language.name}."
    return reading.syllables


def _sentences(entry: Entry, heard: Heard) -> Iterator[tuple[int, Passage]]:
    """Yield the passages that were heard, by number, joined where a sentence goes on."""
    current: tuple[int, Passage] | None = None
    has_marks = is_punctuated(entry.passages)
    for index, (passage, place) in enumerate(zip(entry.passages, heard.places, strict=True)):
        if place is None:
            continue
        passage = passage._replace(near=Cut(place[0], place[-1]))
        before = heard.places[index - 1] if index else None
        gap = before and (before[2], place[1])
        if current and gap and _goes_on(current[1], passage, gap, heard, has_marks):
            current = current[0], merged(current[1], passage)
            continue
        if current:
            yield current
        current = index, passage
    if current:
        yield current


def _goes_on(
    first: Passage, second: Passage, gap: tuple[float, float], heard: Heard, has_marks: bool
) -> bool:
    is_open = not first.text[-1].isalnum() or (has_marks and second.text[0].islower())
    longest = _PAUSE_AT_COMMA_SECONDS if is_open else _PAUSE_IN_SENTENCE_SECONDS
    whole = merged(first, second).near
    return (
        first.speaker == second.speaker
        and not ends_sentence(first.text)
        and gap[1] - gap[0] < longest
        and whole is not None
        and whole.end - whole.start <= _LONGEST_JOINED_SECONDS
        and not any(gap[0] <= start < gap[1] for start, _ in heard.unwritten)
    )


def _is_free(near: Cut, heard: Heard) -> bool:
    """Whether a stretch has speech, and little of it belongs to another passage."""

    def shared(start: float, end: float) -> float:
        return max(min(end, near.end) - max(start, near.start), 0)

    taken = sum(shared(*place[1:3]) for place in heard.places if place)
    return taken < 0.2 * (near.end - near.start) and any(shared(*x) for x in heard.unwritten)
