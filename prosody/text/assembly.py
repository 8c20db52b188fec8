"""The last step of every reader: what the markup asks for, carried from spans to syllables."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from prosody.errors import ProsodyError
from prosody.text.punctuation import SENTENCE_ENDS
from prosody.text.records import Bookmark, Contour, Reading, Span
from prosody.utterance import Syllable

_MOST_NAMED = 8
_LONGEST_NAME = 20


def assemble(
    spans: Sequence[Span],
    syllables: Sequence[Syllable],
    origins: Sequence[int],
    *,
    language: str,
    codes: Collection[str],
    full_stop: str = ".",
    unread: Sequence[str] = (),
    notes: Iterable[str] = (),
) -> Reading:
    """Return the reading, with the spans' marks, pauses, breaks, sentence ends and notes.

    Args:
        origins: For each syllable, the index of the span that it was read from.
        language: The reader's name, for messages.
        codes: The languages that it reads, such as `en`. Another `xml:lang` gets a note.
        full_stop: The punctuation for a sentence that markup ends.
        unread: Each stretch that has no reading. They are named in a note.
        notes: The reader's own.

    Raises:
        ProsodyError: There are no syllables.
    """
    if not syllables:
        found = f" but {quote(unread)}" if unread else ""
        raise ProsodyError(f"The text has nothing to read{found}. Give words in {language}.")
    pauses = _pauses(spans, origins)
    marks = [spans[origin].mark for origin in origins]
    for count, seconds in pauses.items():
        if count:
            marks[count - 1] = replace(marks[count - 1], pause_seconds=seconds)
    voices = tuple(spans[origin].voice for origin in origins)
    return Reading(
        text="".join(span.text for span in spans).strip("\ufeff").strip(),
        syllables=_punctuated(spans, syllables, origins, full_stop),
        marks=tuple(marks),
        unread=tuple(unread),
        notes=tuple(dict.fromkeys([*_notes(spans, language, codes, unread), *notes])),
        lead_pause_seconds=pauses.get(0),
        bookmarks=tuple(_bookmarks(spans, origins, pauses)),
        voices=voices if any(voices) else (),
        contours=tuple(_contours(spans, origins)),
    )


def quote(stretches: Iterable[str]) -> str:
    """Return the first few distinct stretches of text, quoted and cut short, for a message."""
    distinct = list(dict.fromkeys(stretches))
    named = ", ".join(
        repr(each if len(each) <= _LONGEST_NAME else each[:_LONGEST_NAME] + "…")
        for each in distinct[:_MOST_NAMED]
    )
    more = len(distinct) - _MOST_NAMED
    return f"{named} and {more} more" if more > 0 else named


def _pauses(spans: Sequence[Span], origins: Sequence[int]) -> dict[int, float]:
    """Map a count of syllables to the seconds of silence after them."""
    pauses: dict[int, float] = {}
    for index, span in enumerate(spans):
        if span.pause_seconds is not None:
            count = bisect_right(origins, index)
            pauses[count] = pauses.get(count, 0.0) + span.pause_seconds
    return pauses


def _punctuated(
    spans: Sequence[Span], syllables: Sequence[Syllable], origins: Sequence[int], full_stop: str
) -> tuple[Syllable, ...]:
    done, levels = list(syllables), {}
    for index, span in enumerate(spans):
        last = bisect_right(origins, index) - 1
        if span.break_level is not None and last >= 0:
            levels[last] = span.break_level
        if span.ends_sentence and last >= 0 and done[last].punctuation not in SENTENCE_ENDS:
            done[last] = replace(done[last], punctuation=full_stop)
    if levels:
        done = [replace(each, break_level=levels.get(at, 0)) for at, each in enumerate(done)]
    return tuple(done)


def _bookmarks(
    spans: Sequence[Span], origins: Sequence[int], pauses: dict[int, float]
) -> Iterator[Bookmark]:
    passed: dict[int, float] = {}
    for index, span in enumerate(spans):
        if span.bookmark is not None:
            count = bisect_left(origins, index)
            seconds = passed.get(count, 0.0)
            yield Bookmark(
                span.bookmark, count, seconds if seconds < pauses.get(count, 0) else None
            )
        if span.pause_seconds:
            count = bisect_right(origins, index)
            passed[count] = passed.get(count, 0.0) + span.pause_seconds


def _contours(spans: Sequence[Span], origins: Sequence[int]) -> Iterator[Contour]:
    if not any(span.contour for span in spans):
        return
    start = 0
    for _, run in groupby(origins, lambda origin: id(spans[origin].contour)):
        end = start + len(list(run))
        if points := spans[origins[start]].contour:
            yield Contour(start, end, points)
        start = end


def _notes(
    spans: Sequence[Span], language: str, codes: Collection[str], unread: Sequence[str]
) -> Iterator[str]:
    if unread:
        yield f"Left out {quote(unread)}: no {language} reading. Write it in words."
    yield from (span.note for span in spans if span.note)
    tags = [span.language for span in spans if span.language]
    if foreign := [tag for tag in tags if tag not in codes and tag.split("-")[0] not in codes]:
        yield f"The text marked as {quote(foreign)} is read as {language}."
