"""A chapter's text or a film's subtitles, in the pieces that are looked for in its recording."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import reduce

from prosody.corpus.layouts.listing import Cut, Passage
from prosody.corpus.layouts.tags import joined

_CLOSERS = r"[\"'”’»)）」』\]]*"
_SENTENCE_END = re.compile(rf"[。！？।؟]+{_CLOSERS}|[.!?…]+{_CLOSERS}(?=\s|$|[^\x00-\u2fff])")
_CLAUSE_END = re.compile(rf"[，；：、—]+{_CLOSERS}|[,;:]{_CLOSERS}\s")
_GOES_ON = re.compile(r"[,，、;；]$")
# An initial, a word with no vowel such as Mr, or one with stops inside such as p.m.
_ABBREVIATION = re.compile(
    r"(?:^|[\s\"“(])(?:[^\W\dI]|[B-DF-HJ-NP-TV-Z][b-df-hj-np-tv-xz]{1,3}|Prof|Capt|Gen|Col|Rev|vs"
    r"|\w+\.\w)\.$"
)
_LONGEST_BYTES = 280
_LONGEST_GAP_SECONDS = 2.0


def split_text(text: str) -> tuple[Passage, ...]:
    """Return the pieces of a transcript."""
    return split_lines([Passage(line, number) for number, line in enumerate(text.split("\n"), 1)])


def split_lines(lines: Sequence[Passage]) -> tuple[Passage, ...]:
    """Cut lines at the ends of sentences, and join those that surely go on in the next.

    A line that may be a heading or half a sentence stays apart, for the sound to decide.
    """
    pieces: list[Passage] = []
    is_open, has_marks = False, is_punctuated(lines)
    for line in lines:
        sentences = list(_sentences(" ".join(line.text.split())))
        for sentence in sentences:
            piece = line._replace(text=sentence, near=line.near if len(sentences) == 1 else None)
            if is_open and _goes_on(pieces[-1], piece, has_marks):
                piece = merged(pieces.pop(), piece)
            pieces.append(piece)
            is_open = False
        is_open = bool(sentences)
    return tuple(part for piece in pieces for part in _shortened(piece))


def ends_sentence(text: str) -> bool:
    """Whether a text ends in a sentence's last mark."""
    return any(end.end() == len(text) for end in _ends(text))


def is_punctuated(lines: Sequence[Passage]) -> bool:
    """Whether sentences end in marks. Without them, a start in lower case shows nothing."""
    return 20 * sum(any(_ends(line.text)) for line in lines) > len(lines)


def merged(first: Passage, second: Passage) -> Passage:
    """Return two pieces as one."""
    near = Cut(first.near.start, second.near.end) if first.near and second.near else None
    return first._replace(text=joined(first.text, second.text), near=near)


def whole_text(passages: Sequence[Passage]) -> str:
    """Return the pieces as one line."""
    return reduce(joined, (passage.text for passage in passages), "")


def _ends(text: str) -> Iterator[re.Match[str]]:
    for end in _SENTENCE_END.finditer(text):
        is_abbreviation = _ABBREVIATION.search(text, max(end.end() - 8, 0), end.end())
        if not is_abbreviation and not text[end.end() : end.end() + 2].strip()[:1].islower():
            yield end


def _sentences(text: str) -> Iterator[str]:
    start = 0
    for stop in (*(end.end() for end in _ends(text)), len(text)):
        if any(map(str.isalnum, text[start:stop])):
            yield text[start:stop].strip()
        start = stop


def _goes_on(first: Passage, second: Passage, has_marks: bool) -> bool:
    is_apart = (
        first.near and second.near and second.near.start - first.near.end > _LONGEST_GAP_SECONDS
    )
    if is_apart or first.speaker != second.speaker or ends_sentence(first.text):
        return False
    is_cased = has_marks and (not first.text.islower() or ends_sentence(second.text))
    is_unfinished = _GOES_ON.search(first.text) or _ABBREVIATION.search(first.text[-8:])
    return bool(is_unfinished or (is_cased and second.text[0].islower()))


def _shortened(piece: Passage) -> Iterator[Passage]:
    """Halve a piece of more than about 20 seconds: at a clause, else at a space, else anywhere."""
    text = piece.text
    if len(text.encode(errors="replace")) <= _LONGEST_BYTES:
        yield piece
        return
    inner = (len(text) // 5, len(text) * 4 // 5)
    places = [end.end() for end in _CLAUSE_END.finditer(text, *inner)]
    places = places or [space.end() for space in re.compile(" ").finditer(text, *inner)]
    middle = min(places, key=lambda place: abs(2 * place - len(text)), default=len(text) // 2)
    for half in (text[:middle], text[middle:]):
        yield from _shortened(piece._replace(text=half.strip(), near=None))
