"""Who says what in subtitles: cues cut where the speaker changes, without their sounds."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from prosody.corpus.layouts.cues import Cue, read_cues
from prosody.corpus.layouts.labels import split_labels
from prosody.corpus.layouts.listing import Hints, Passage
from prosody.corpus.layouts.passages import ends_sentence
from prosody.corpus.layouts.tags import joined, without_directions
from prosody.text import quote

SECOND_SPEAKER = "Speaker 2"
"""Who answers after a dash, where the subtitles name nobody."""

# Two hyphens go on with a sentence that was broken off, and one before a digit is a minus.
_DASH = re.compile(r"(?:>>+|[-‐–—－](?![-\d]))\s*")
_DASH_IN_LINE = re.compile(r"(?<=[.?!…。？！\])])\s*(?=[-‐–—－](?![-\d]))")


class _Piece(NamedTuple):
    """A line of a cue, or the part of one from a dash of dialogue on, without that dash."""

    cue: int
    voice: str
    is_dashed: bool
    text: str
    may_have_label: bool


def read_turns(text: str, hints: Hints, notes: list[str]) -> list[list[Passage]]:
    """Return the turns of each cue, all with that cue's times, and add to the notes."""
    cues = read_cues(unicodedata.normalize("NFC", text), notes)
    pieces = [piece for at, cue in enumerate(cues) for piece in _pieces(at, cue)]
    labelled = split_labels(
        [x.text if x.may_have_label else "" for x in pieces], hints, notes, are_cues=True
    )
    # Where few lines have a label, it tells who is off the screen, and does not hold for long.
    marked = sum(bool(name or x.is_dashed) for x, (name, _) in zip(pieces, labelled, strict=True))
    are_labels_kept = 5 * marked >= len(cues)
    # The dashes of a cue with several turns say nothing of the cues around it.
    exchanges = {x.cue for before, x in pairwise(pieces) if x.is_dashed and x.cue == before.cue}
    turns: list[list[Passage]] = [[] for _ in cues]
    current, other, said, is_lasting, dashes = "", SECOND_SPEAKER, "", False, []
    for (at, voice, is_dashed, line, _), (label, rest) in zip(pieces, labelled, strict=True):
        own, line = turns[at], rest if label else line
        if label or (voice and not (is_dashed and own and voice == current)):
            speaker, is_lasting = label or voice, bool(label) and are_labels_kept
        elif is_dashed and said and (own or current or at not in exchanges):
            speaker, is_lasting = other, are_labels_kept and at not in exchanges
            dashes.append(cues[at].line)
        else:
            speaker = current if own or is_lasting or not _is_finished(said) else ""
        if speaker != current:
            current, other = speaker, current if said else other
        if own and own[-1].speaker == speaker:
            own[-1] = own[-1]._replace(text=joined(own[-1].text, line))
        else:
            own.append(Passage(line, cues[at].line, cues[at].near, speaker))
        said = line or " "
    if dashes and hints.speaker_from != "one":
        notes.append(
            f"Assumed that a dash hands the word back to whoever spoke before, or to "
            f"{SECOND_SPEAKER!r}, first at line {dashes[0]}; --speaker-from one gives one speaker."
        )
    return list(_without_sounds(turns, hints.brackets, notes))


def _pieces(at: int, cue: Cue) -> Iterator[_Piece]:
    is_exchange = bool(cue.lines and _DASH.match(cue.lines[0].text))
    before = ""
    for text, voice in cue.lines:
        for part in re.split(r"(?<=[^>])(?=>>)", text):
            for piece in _DASH_IN_LINE.split(part) if _DASH.match(part) else [part]:
                dash = _DASH.match(piece)
                is_new = _is_finished(before) or piece.startswith(">>")
                is_dashed = bool(dash) and (is_new or is_exchange)
                before = piece[dash.end() if dash else 0 :].strip()
                if before:
                    is_start = is_new or is_dashed or not before[0].islower()
                    yield _Piece(at, voice, is_dashed, before, is_start)


def _is_finished(text: str) -> bool:
    return not text or ends_sentence(text) or text[-1] in ")]）】"


def _without_sounds(
    cues: Sequence[Sequence[Passage]], brackets: str, notes: list[str]
) -> Iterator[list[Passage]]:
    sounds = []
    for turns in cues:
        texts = [without_directions(turn.text, brackets, is_cue=True) for turn in turns]
        sounds += [each for _, removed in texts for each in removed]
        yield [x._replace(text=text) for x, (text, _) in zip(turns, texts, strict=True) if text]
    if sounds and brackets == "auto":
        notes.append(f"Left out {quote(sounds)} as sounds; --brackets spoken keeps them.")
