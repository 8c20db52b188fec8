"""The times of a TextGrid's tiers, laid onto Mandarin syllables."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from prosody.languages.zh.grid_sounds import Sound, from_phones, from_words
from prosody.tiers import DisagreementError, Tier, TierTiming
from prosody.utterance import Syllable

_FINEST_FIRST = ("phones", "syllables", "words", None)
_INITIAL_SHARE = 1 / 3
_MOST_SHARE_DIFFERING = 1 / 3
_SPELT_ALIKE = {"ii": "i", "iii": "i", "uo": "o", "ueng": "ong"}


def timing(tiers: Sequence[Tier], syllables: Sequence[Syllable]) -> TierTiming | None:
    """Time the syllables from the finest tier that names them.

    The grid's tones, its readings of polyphones and its way with 儿 need not match the text's.
    None leaves it to the pairing of words, as for a text with English in it.
    """
    disagreements: list[DisagreementError] = []
    tiers = sorted(tiers, key=lambda tier: _FINEST_FIRST.index(tier.unit))
    if any(syllable.rime for syllable in syllables):
        return None
    for tier in tiers:
        if tier.unit is None and disagreements and tiers[0].unit is not None:
            break
        phones = from_phones(tier.intervals) if tier.unit in ("phones", None) else None
        if phones is None and tier.unit == "phones" and _is_ipa(tier):
            continue
        sounds = phones or from_words(tier.intervals, len(syllables))
        if not sounds:
            continue
        try:
            timed, given_starts = _spread(syllables, _pair(syllables, sounds))
        except DisagreementError as disagreement:
            disagreements.append(disagreement)
            # An aligner writes spn for a word that it does not know, which the words tier has.
            if phones and tier.unit == "phones" and _is_whole(tier):
                break
            continue
        if phones:
            return TierTiming(timed, "phones", given_starts)
        return TierTiming(timed, "syllables" if all(given_starts) else "words", given_starts)
    if disagreements:
        raise disagreements[0]
    raise DisagreementError("no tier of pinyin phones, syllables or words")


def _is_ipa(tier: Tier) -> bool:
    return any(re.search("[\u0250-\u02bf\u02e5-\u02e9]", each.label) for each in tier.intervals)


def _is_whole(tier: Tier) -> bool:
    """Whether the phones are those of every word and of the grid's only speaker."""
    return " - " not in tier.name and all(each.label.lower() != "spn" for each in tier.intervals)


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
        raise DisagreementError(f"{count} syllable{'s' * (count != 1)}", len(syllables))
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
        raise DisagreementError(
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
            raise DisagreementError(f"no length at {begin:g} s", syllables[first].pinyin)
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
