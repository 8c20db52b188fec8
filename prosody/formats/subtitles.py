"""`X.srt` and `X.vtt`: the text as it was written, a sentence or a clause to a cue."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from prosody.formats.writer import Writer
from prosody.result import Prosody
from prosody.text import split_sentences

_MOST_SYLLABLES = 22  # About two lines of a screen, and five seconds.
_CLOSING = re.compile(r"(?:(?![“‘「『（(《\[¿¡$£€¥])[^\w\s])*")
_OPENING = re.compile(r"(?:(?<=\s)[^\w\s]+|[“‘「『（(《\[¿¡]*)\Z")
_LONGEST_OPENING = 4
_LONGEST_GAP = 80


class Cue(NamedTuple):
    """One line of text and its times in seconds."""

    start: float
    end: float
    text: str


def cues(result: Prosody) -> Iterator[Cue]:
    """Yield cues that hold the whole text between them."""
    text, syllables, cuts = result.text, result.syllables, _word_cuts(result)
    firsts = [part.start for part in split_sentences(syllables, _MOST_SYLLABLES)]
    edges = [(0, 0), *((first, cuts[first]) for first in firsts[1:] if first in cuts)]
    for (first, begin), (stop, end) in pairwise([*edges, (len(syllables), len(text))]):
        line = "".join(c for c in " ".join(text[begin:end].split()) if c.isprintable())
        if line:
            yield Cue(syllables[first].start, syllables[stop - 1].end, line)


def _word_cuts(result: Prosody) -> dict[int, int]:
    """Return where the text can be cut before a word, by the index of its first syllable.

    A number or an abbreviation is not written as it is said, so what stands beside it tells.
    """
    cuts: dict[int, int] = {}
    text, cursor, spare_letters, first = result.text, 0, 0, 0
    counts = (len(list(group)) for _, group in groupby(result.syllables, lambda s: s.word_index))
    for word, count in zip(result.words, counts, strict=True):
        near = text[cursor : cursor + _LONGEST_GAP + len(word.text)]
        mark = result.syllables[first + count - 1].punctuation
        spelt = re.search(re.escape(word.text), near, re.IGNORECASE)
        marked = re.search(rf"{re.escape(mark)}(?!\d)", near) if mark else None
        if spelt and _letters(near[: spelt.start()]) <= spare_letters:
            begin = cursor + spelt.start()
            found: re.Match[str] | None = spelt
            opening = _OPENING.search(text, max(cursor, begin - _LONGEST_OPENING), begin)
            cuts.setdefault(first, opening.start() if opening else begin)
        else:
            spare_letters += len(word.text)
            found = marked if marked and _letters(near[: marked.start()]) <= spare_letters else None
        first += count
        if found:
            cursor, spare_letters = cursor + found.end(), 0
            cuts[first] = closing.end() if (closing := _CLOSING.match(text, cursor)) else cursor
    return cuts


def _letters(text: str) -> int:
    return sum(map(str.isalpha, text))


def _times(cue: Cue, decimal_mark: str) -> str:
    def clock(seconds: float) -> str:
        whole, milliseconds = divmod(round(1000 * seconds), 1000)
        hours, minutes = divmod(whole // 60, 60)
        return f"{hours:02}:{minutes:02}:{whole % 60:02}{decimal_mark}{milliseconds:03}"

    return f"{clock(cue.start)} --> {clock(cue.end)}"


class Srt(Writer):
    """Writes SubRip."""

    def add(self, result: Prosody) -> None:
        blocks = []
        for number, cue in enumerate(cues(result), 1):
            # The format has no escapes. An invisible joiner keeps players from seeing a tag.
            text = re.sub(r"[<{]|--(?=>)", "\\g<0>\u2060", cue.text)
            blocks.append(f"{number}\n{_times(cue, ',')}\n{text}\n\n")
        self.files.write(self.files.name(result, ".srt"), "".join(blocks))


class Vtt(Writer):
    """Writes WebVTT."""

    def add(self, result: Prosody) -> None:
        blocks = (f"{_times(cue, '.')}\n{html.escape(cue.text, False)}\n\n" for cue in cues(result))
        self.files.write(self.files.name(result, ".vtt"), "WEBVTT\n\n" + "".join(blocks))
