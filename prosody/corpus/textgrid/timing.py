"""The times of a TextGrid, laid onto the syllables of its text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from prosody.corpus.textgrid.parsing import Tier, read_grid
from prosody.corpus.textgrid.sounds import Sound, from_phones, from_words
from prosody.errors import ProsodyError
from prosody.utterance import Syllable

_TIER_NAMES = ("phon|音素|声韵", "syll|pinyin|音节|拼音", "word|词|詞|字")
_PHONES, _UNNAMED = 0, len(_TIER_NAMES)
_INITIAL_SHARE = 1 / 3
_MOST_SHARE_DIFFERING = 1 / 3
_SPELT_ALIKE = {"ii": "i", "iii": "i", "uo": "o", "ueng": "ong"}


@dataclass(frozen=True, slots=True)
class GivenTiming:
    """Timing that a TextGrid gives.

    Attributes:
        syllables: Those of the text, timed.
        duration: Seconds, with the silence at both ends.
        fixed: The smallest unit whose boundaries the grid gives. Times inside it are spread evenly.
        given_starts: For each syllable, whether the grid gives its start, and so the end of the
            one before. The grid's words need not be those of `Syllable.word_index`.
    """

    syllables: tuple[Syllable, ...]
    duration: float
    fixed: Literal["phones", "syllables", "words"]
    given_starts: tuple[bool, ...]


class _DisagreementError(Exception):
    """What the grid has, and what its text has instead."""


def read_timing(
    path: Path, syllables: Sequence[Syllable], encoding: str | None = None
) -> GivenTiming:
    """Time the syllables from the finest tier that names them.

    The grid's tones, its readings of polyphones and its way with 儿 need not match the text's.

    Raises:
        ProsodyError: The file is no TextGrid, or is of another text.
    """
    grid = read_grid(path, encoding)
    disagreements: list[_DisagreementError] = []
    tiers = sorted(grid.tiers, key=_rank)
    for tier in tiers:
        rank = _rank(tier)
        if rank == _UNNAMED and disagreements and _rank(tiers[0]) != _UNNAMED:
            break
        phones = from_phones(tier.intervals) if rank in (_PHONES, _UNNAMED) else None
        if phones is None and rank == _PHONES and _is_ipa(tier):
            continue
        sounds = phones or from_words(tier.intervals, len(syllables))
        if not sounds:
            continue
        try:
            timed, given_starts = _spread(syllables, _pair(syllables, sounds))
        except _DisagreementError as disagreement:
            disagreements.append(disagreement)
            # An aligner writes spn for a word that it does not know, which the words tier has.
            if phones and rank == _PHONES and _is_whole(tier):
                break
            continue
        if phones:
            return GivenTiming(timed, grid.duration, "phones", given_starts)
        fixed: Literal["syllables", "words"] = "syllables" if all(given_starts) else "words"
        return GivenTiming(timed, grid.duration, fixed, given_starts)
    if not disagreements:
        raise ProsodyError(
            f"{path} has no tier of pinyin phones, syllables or words. "
            "Add one, or delete the TextGrid to align again."
        )
    in_grid, in_text = disagreements[0].args
    raise ProsodyError(
        f"{path} has {in_grid} but {_transcript_name(path)} has {in_text}. "
        "Fix one of them, or delete the TextGrid to align again."
    )


def _rank(tier: Tier) -> int:
    name = tier.name.rpartition(" - ")[2].lower()
    return next((rank for rank, word in enumerate(_TIER_NAMES) if re.search(word, name)), _UNNAMED)


def _is_ipa(tier: Tier) -> bool:
    return any(re.search("[\u0250-\u02bf\u02e5-\u02e9]", each.label) for each in tier.intervals)


def _is_whole(tier: Tier) -> bool:
    """Whether the phones are those of every word and of the grid's only speaker."""
    return " - " not in tier.name and all(each.label.lower() != "spn" for each in tier.intervals)


def _transcript_name(path: Path) -> str:
    beside = (path.with_suffix(suffix) for suffix in (".lab", ".txt"))
    return next((each.name for each in beside if each.is_file()), "its transcript")


def _pair(syllables: Sequence[Syllable], sounds: Sequence[Sound]) -> list[Sound]:
    """Return one sound a syllable, joining or sharing where only one side merges a 儿."""
    in_text, in_grid = _er_runs(syllables), _er_runs(sounds)
    paired: list[Sound] = []
    taken = 0
    while len(paired) < len(syllables) and taken < len(sounds):
        syllable, sound = syllables[len(paired)], sounds[taken]
        taken += 1
        surplus = in_grid[taken] - in_text[len(paired) + 1]
        if surplus > 0 and syllable.erhua:
            sound = sound._replace(end=sounds[taken].end)
            taken += 1
        paired.append(sound)
        if surplus < 0 and sound.erhua:
            paired.append(Sound(sound.start, None, sound.end, "", "er"))
    count = len(paired) + len(sounds) - taken
    if count != len(syllables):
        raise _DisagreementError(f"{count} syllable{'s' * (count != 1)}", len(syllables))
    _check_sounds(syllables, paired)
    return paired


def _er_runs(items: Sequence[Syllable] | Sequence[Sound]) -> list[int]:
    """Return how many syllables `er` stand in a row from each place on, the end included."""
    runs = [0] * (len(items) + 1)
    for index in reversed(range(len(items))):
        if items[index].final == "er" and not items[index].initial:
            runs[index] = runs[index + 1] + 1
    return runs


def _check_sounds(syllables: Sequence[Syllable], sounds: Sequence[Sound]) -> None:
    """Refuse a grid of another sentence that happens to be as long."""
    differing = [
        (syllable, sound)
        for syllable, sound in zip(syllables, sounds, strict=True)
        if sound.final and not _sounds_like(sound, syllable.initial, syllable.final)
    ]
    most = _MOST_SHARE_DIFFERING * len(syllables)
    if len(differing) > most:
        differing = [pair for pair in differing if not _is_other_reading(*pair)]
    if len(differing) > most:
        syllable, sound = differing[0]
        raise _DisagreementError(
            f"{len(differing)} of {len(syllables)} syllables that differ: it has "
            f"{sound.initial}{sound.final} at {sound.start:g} s",
            f"{syllable.character} {syllable.spelling}".strip(),
        )


def _sounds_like(sound: Sound, initial: str, final: str) -> bool:
    if sound.initial != initial:
        return False
    if sound.final == final or (final == "n" and sound.final in ("en", "ng", "eng")):
        return True
    ours, theirs = (_SPELT_ALIKE.get(each, each) for each in (final, sound.final))
    if initial and theirs == "er":
        theirs = "e"
    if initial in ("", "j", "q", "x"):
        # After y, w, j, q and x, pinyin leaves out a glide or the dots of ü, and so may a grid.
        ours, theirs = (each.replace("uen", "un").replace("v", "u") for each in (ours, theirs))
        return ours[-1] == theirs[-1] and (ours.endswith(theirs) or theirs.endswith(ours[1:]))
    return ours == theirs


def _is_other_reading(syllable: Syllable, sound: Sound) -> bool:
    from pypinyin import Style, pinyin
    from pypinyin.contrib.tone_convert import to_finals, to_initials

    readings = pinyin(syllable.character[:1], Style.NORMAL, heteronym=True, errors="ignore")
    return any(
        _sounds_like(sound, to_initials(reading), to_finals(reading) or "n")
        for each in readings
        for reading in each
    )


def _spread(
    syllables: Sequence[Syllable], sounds: Sequence[Sound]
) -> tuple[tuple[Syllable, ...], tuple[bool, ...]]:
    """Time the syllables. Those whose sounds overlap share that stretch evenly."""
    given_starts = tuple(
        index == 0 or sound.start >= sounds[index - 1].end for index, sound in enumerate(sounds)
    )
    firsts = [index for index, given in enumerate(given_starts) if given]
    timed = []
    for first, stop in zip(firsts, [*firsts[1:], len(sounds)], strict=True):
        begin, finish = sounds[first].start, sounds[stop - 1].end
        if finish <= begin:
            raise _DisagreementError(f"no length at {begin:g} s", syllables[first].pinyin)
        shared_from = sounds[first].final_start or begin
        step = (finish - shared_from) / (stop - first)
        start = begin
        for index in range(first, stop):
            end = finish if index == stop - 1 else shared_from + (index - first + 1) * step
            final_start = sounds[index].final_start
            if not syllables[index].initial:
                final_start = start
            elif final_start is None or not start < final_start < end:
                final_start = start + _INITIAL_SHARE * (end - start)
            timed.append(replace(syllables[index], start=start, final_start=final_start, end=end))
            start = end
    return tuple(timed), given_starts
