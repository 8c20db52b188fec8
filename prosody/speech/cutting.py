"""Cutting text into what is spoken at one go, without waiting for the rest of it."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import cast

from prosody.errors import ProsodyError
from prosody.formats.subtitles import without_markup, word_cuts
from prosody.inference.text import MarkedText
from prosody.languages import detect
from prosody.text import split_sentences
from prosody.text.punctuation import CLAUSE_ENDS, SENTENCE_ENDS
from prosody.text.ssml import is_ssml
from prosody.utterance import Syllable
from prosody.written import Written

_END = re.compile(r"(?P<blank>\n[ \t]*\n)|[。！？]+[”’」』）]*|(?P<stop>[.!?])[\"'”’)*_]*(?=\s)")
_NEXT_WORD = re.compile(r"\s+\S+(?=\s)")
_LONGEST_WAIT = 2000  # characters with no end of a sentence
_LEAST_CLAUSE = 3  # syllables


def arriving(chunks: Iterable[str]) -> Iterator[str]:
    """Yield each sentence of a text as soon as it is surely whole. SSML is yielded at its end."""
    held = ""
    for chunk in chunks:
        for start in range(0, len(chunk), _LONGEST_WAIT):
            held += chunk[start : start + _LONGEST_WAIT]
            while not held.lstrip().startswith("<") and (cut := _first_end(held)):
                yield held[:cut]
                held = held[cut:]
    yield held


def _first_end(text: str) -> int:
    for end in _END.finditer(text):
        before = text[: end.end()]
        if before.count("```") % 2 or is_ssml(before) or not any(map(str.isalpha, before)):
            continue
        if end["stop"] != "." or _ends_sentence(before, text[end.end() :]):
            return end.end()
    if len(text) > _LONGEST_WAIT and "```" not in text and not is_ssml(text):
        return max(map(text.rfind, " ，")) + 1 or len(text)
    return 0


def _ends_sentence(before: str, after: str) -> bool:
    """Ask the reader about a full stop. After "St." or "3." only the next word tells."""
    *_, last = before.split()
    coming, word = _NEXT_WORD.match(after), re.sub(r"^\W+|\W+$", "", last)
    if last[:-1].isdecimal() and before.rpartition("\n")[2].strip() == last:
        return False  # It numbers the item of a list.
    language = detect(before[-200:].replace("<", " "))
    try:
        own = language.read(near := " ".join(before.split()[-4:])).syllables
        if not coming:
            return len(word) > 2 and word.isalpha() and own[-1].word.lower() == word.lower()
        both = language.read(near + coming[0]).syllables
    except ProsodyError:
        return coming is not None
    return any(s.punctuation in SENTENCE_ENDS for s in both[len(own) - 1 : len(own)])


def sentences(text: MarkedText, early: bool = False) -> Iterator[MarkedText]:
    """Yield a text's sentences, cut again where the voice changes.

    Args:
        early: Cut the first one after its first clause too, so that sound comes sooner.
    """
    said = replace(text.utterance, written=without_markup(text.utterance))
    text, cuts = replace(text, utterance=said), word_cuts(said)
    stops = [part.stop for part in split_sentences(said.syllables)]
    if early:
        inner = range(_LEAST_CLAUSE, stops[0] - _LEAST_CLAUSE + 1)
        stops += [n for n in inner if n in cuts and _opens_clause(said.syllables, n)][:1]
    bent = {n for contour in text.contours for n in range(contour.start + 1, contour.end)}
    turns = [n for n, (one, other) in enumerate(pairwise(text.voices), 1) if one != other]
    edges = sorted({0, *turns, *(n for n in stops if n in cuts and n not in bent)})
    places = list(cuts)
    for first, stop in pairwise(edges):
        begin, end = (cuts[places[bisect_left(places, edge)]] for edge in (first, stop))
        yield _part(text, first, stop, slice(begin, end))


def _opens_clause(syllables: Sequence[Syllable], at: int) -> bool:
    """Whether a mark comes before, or after many words a conjunction with a subject or a verb."""
    own = syllables[at]
    after = next((s for s in syllables[at:] if s.word_index != own.word_index), own)
    joins = own.part_of_speech == "conjunction" and after.part_of_speech in ("pronoun", "verb")
    return syllables[at - 1].punctuation in CLAUSE_ENDS or (joins and at >= 3 * _LEAST_CLAUSE)


def _part(text: MarkedText, first: int, stop: int, characters: slice) -> MarkedText:
    said = text.utterance
    before, stretch = said.syllables[first].word_index, said.text[characters]
    own = tuple(replace(s, word_index=s.word_index - before) for s in said.syllables[first:stop])
    late = characters.stop - len(stretch.lstrip())
    places = cast(Written, said.written).offsets[before : before + own[-1].word_index + 1]
    written = Written(stretch.strip(), tuple((max(a - late, 0), b - late) for a, b in places))
    return MarkedText(
        replace(said, text=stretch.strip(), syllables=own, written=written),
        text.marks[first:stop],
        None if first else text.lead_seconds,
        text.source,
        voices=text.voices[first:stop],
        contours=[
            x._replace(start=max(x.start, first) - first, end=min(x.end, stop) - first)
            for x in text.contours
            if x.start < stop and x.end > first
        ],
    )
