"""`X.srt` and `X.vtt`: the text as it was written, broken at phrases to fit a screen."""

from __future__ import annotations

import html
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from prosody.formats.writer import Writer
from prosody.inference.text import find_written
from prosody.languages.registry import by_code
from prosody.result import Prosody
from prosody.text.punctuation import CLAUSE_ENDS, SENTENCE_ENDS
from prosody.text.records import Reading
from prosody.units import PAUSE_SECONDS
from prosody.utterance import Syllable, Utterance, words_of
from prosody.written import Written

_LINE, _WIDE_LINE, _LONGEST_SECONDS = 42, 16, 7.0
_OPENING = re.compile(r"(?:(?<=\s)\S*|[“‘「『（(《\[¿¡]*)\Z")
# English classes and jieba's: words that lean on the next, that open a phrase, and that lean back.
_LEANING = frozenset("article preposition conjunction adjective possessive modal p c d m".split())
_LEADING = frozenset("preposition conjunction wh p c".split())
_TRAILING = frozenset("u y q f".split())


class Cue(NamedTuple):
    """One or two lines of text and their times in seconds."""

    start: float
    end: float
    text: str


def without_markup(said: Prosody | Utterance) -> Written:
    """Return where each word stands in the text that a subtitle shows."""
    written = said.written
    if written and (written.text, len(written.offsets)) == (
        said.text,
        len(words_of(said.syllables)),
    ):
        return written
    return find_written(said.text, Reading(said.text, said.syllables, ()), by_code(said.language))


def word_cuts(said: Prosody | Utterance) -> dict[int, int]:
    """Return where the text can be cut, by how many syllables come before. Both ends are in it.

    There is no cut among the words that are said for one thing, such as "$45".
    """
    text, written = said.text, without_markup(said)
    places = groupby(range(len(said.syllables)), lambda n: said.syllables[n].word_index)
    firsts = [next(group) for _, group in places]
    cuts = {0: 0}
    for first, ((_, end), (start, stop)) in zip(firsts[1:], pairwise(written.offsets), strict=True):
        if 0 < end <= start < stop and (opening := _OPENING.search(text, end, start)):
            cuts[first] = opening.start()
    return cuts | {len(said.syllables): len(text)}


def cues(result: Prosody) -> Iterator[Cue]:
    """Yield cues that hold the whole text between them, each within one sentence."""
    syllables, cuts = result.syllables, word_cuts(result)

    def shown(first: int, stop: int) -> str:
        line = " ".join(result.text[cuts[first] : cuts[stop]].split())
        return "".join(filter(str.isprintable, line))

    def cost(first: int, at: int, stop: int) -> float:
        left, right = _lines(shown(first, at)), _lines(shown(at, stop))
        joint = result.text[max(cuts[at] - 1, 0) : cuts[at] + 1]
        return 4 * abs(left - right) / (left + right or 1) - _firmness(syllables, at, joint)

    def broken(edges: Sequence[int]) -> Iterator[Cue]:
        first, *inner, stop = edges
        start, end = syllables[first].start, syllables[stop - 1].end
        size, brief = _lines(shown(first, stop)), end - start <= _LONGEST_SECONDS
        if not inner or (brief and size <= 1):
            yield Cue(start, end, shown(first, stop))
            return
        ranked = sorted(inner, key=lambda at: cost(first, at, stop))
        for at in ranked[:2] if brief and size <= 2 else ():
            lines = shown(first, at), shown(at, stop)
            is_good = cost(first, at, stop) <= cost(first, ranked[0], stop) + 1
            if is_good and all(lines) and max(map(_lines, lines)) <= 1:
                yield Cue(start, end, "\n".join(lines))
                return
        middle = edges.index(ranked[0])
        yield from broken(edges[: middle + 1])
        yield from broken(edges[middle:])

    sentence = [0]
    for at in list(cuts)[1:]:
        sentence.append(at)
        if at == len(syllables) or syllables[at - 1].punctuation in SENTENCE_ENDS:
            yield from (cue for cue in broken(sentence) if cue.text)
            sentence = [at]


def _lines(text: str) -> float:
    """Return how many lines of a screen a text would fill."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return wide / _WIDE_LINE + (len(text) - wide) / _LINE


def _firmness(syllables: Sequence[Syllable], at: int, joint: str) -> float:
    """Return how well a break suits before a syllable, given the two characters around it."""
    before, after = syllables[at - 1], syllables[at]
    if before.punctuation in (*CLAUSE_ENDS, "、"):
        return 4
    is_name = before.word[:1].isupper() and after.word[:1].isupper()
    return (
        (after.start - before.end >= PAUSE_SECONDS)
        + 1.5 * (after.part_of_speech in _LEADING)
        + 0.5 * (after.part_of_speech == "conjunction")
        - 2 * (before.part_of_speech in _LEANING or after.part_of_speech in _TRAILING)
        - 4 * (is_name or (joint.isascii() and not any(map(str.isspace, joint))))
    )


def _times(cue: Cue, decimal_mark: str) -> str:
    def clock(seconds: float) -> str:
        whole, milliseconds = divmod(round(1000 * seconds), 1000)
        hours, minutes = divmod(whole // 60, 60)
        return f"{hours:02}:{minutes:02}:{whole % 60:02}{decimal_mark}{milliseconds:03}"

    return f"{clock(cue.start)} --> {clock(cue.end)}"


def blocks(shown: Iterable[Cue], format: str) -> Iterator[str]:
    """Yield the text of an `srt` or `vtt` file, a cue at a time."""
    if format == "vtt":
        yield "WEBVTT\n\n"
    for number, cue in enumerate(shown, 1):
        if format == "vtt":
            yield f"{_times(cue, '.')}\n{html.escape(cue.text, False)}\n\n"
        else:
            # The format has no escapes. An invisible joiner keeps players from seeing a tag.
            text = re.sub(r"[<{]|--(?=>)", "\\g<0>\u2060", cue.text)
            yield f"{number}\n{_times(cue, ',')}\n{text}\n\n"


class Srt(Writer):
    """Writes SubRip. The prediction of a film's cue is on the film's time."""

    format = "srt"

    def add(self, result: Prosody) -> None:
        late = getattr(result, "cue_seconds", (0.0,))[0]
        shown = (Cue(start + late, end + late, text) for start, end, text in cues(result))
        name = self.files.name(result, f".{self.format}")
        self.files.write(name, "".join(blocks(shown, self.format)))


class Vtt(Srt):
    """Writes WebVTT."""

    format = "vtt"
