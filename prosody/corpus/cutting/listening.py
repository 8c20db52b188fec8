"""One pass over a long recording: where its passages are said, and where else there is speech."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soxr
from scipy import ndimage

from prosody.align.aligner import Aligner
from prosody.align.states import SILENCE
from prosody.align.viterbi import best_path
from prosody.audio.features import RATE, energy_db, log_mel
from prosody.audio.reading import read_blocks
from prosody.audio.samples import to_mono
from prosody.corpus.cutting.search import Search
from prosody.units import FRAME_PERIOD, SPECTRUM_PERIOD, BoolArray, FloatArray
from prosody.utterance import Syllable

_HOP = round(SPECTRUM_PERIOD * RATE)
_WINDOW_FRAMES, _MARGIN_FRAMES = 1000, 100
_STRICT_SHARE, _LENIENT_SHARE = 0.6, 0.8
_ENOUGH_FOUND, _CLEARLY_MORE = 0.95, 1.03
_SHORT_FRAMES, _PAUSE_AROUND_SHORT_FRAMES = 200, 20
_USUAL_DECOY_NATS = 6.0
_FRAMES_A_SYLLABLE = 22
_PAUSE_FRAMES = 4
_BELOW_SPEECH_DB = 25.0
_PADDING_FRAMES, _LEAST_PADDING_FRAMES = 30, 3
_FEWEST_UNWRITTEN_FRAMES = 30
_UNWRITTEN_GAP_FRAMES = 100


@dataclass(frozen=True)
class Heard:
    """What a recording holds. All times are seconds.

    Attributes:
        places: For each passage, None if it was not heard, or else the start of its clip, the
            start and the end of its speech, and the end of its clip.
        unwritten: The start and the end of each stretch of other speech.
    """

    duration: float
    places: list[list[float] | None]
    unwritten: list[list[float]]


def listen(
    audio: Path, passages: Sequence[Sequence[Syllable]], aligner: Aligner, filters: FloatArray
) -> Heard:
    """Find passages in a recording. Those with no syllables are not looked for.

    In noise or in an unfamiliar voice right texts fit badly too, so if much is missing the search
    is repeated with a dearer filler. In clear speech that would only let wrong texts in.
    """

    def found(heard: Heard) -> int:
        return sum(len(x) for x, place in zip(passages, heard.places, strict=True) if place)

    strict = _listen(audio, passages, aligner, filters, _STRICT_SHARE)
    if found(strict) >= _ENOUGH_FOUND * sum(map(len, passages)) or not strict.unwritten:
        return strict
    lenient = _listen(audio, passages, aligner, filters, _LENIENT_SHARE)
    return lenient if found(lenient) > _CLEARLY_MORE * found(strict) else strict


def _listen(
    audio: Path,
    passages: Sequence[Sequence[Syllable]],
    aligner: Aligner,
    filters: FloatArray,
    share_of_decoy: float,
) -> Heard:
    readable = [index for index, syllables in enumerate(passages) if syllables]
    search = Search([aligner.spell(passages[index])[1:-1] for index in readable])
    decoy = [syllable for each in passages[:100] for syllable in each][::-1]
    shortfall, frames = _USUAL_DECOY_NATS, 1.0
    sounds, levels = [], []
    for samples, own in _windows(audio):
        scores = aligner.scores(log_mel(samples, filters))
        scores -= scores.max(axis=1, keepdims=True)
        is_sound = scores[:, SILENCE] < 0
        # What a wrong text loses here sets the filler's price, since noise makes every text lose.
        more, count = _decoy_shortfall(scores, is_sound, decoy, aligner)
        shortfall, frames = 0.8 * shortfall + more, 0.8 * frames + count
        filler = np.maximum(scores[:, SILENCE], -share_of_decoy * shortfall / frames)
        gains = np.ascontiguousarray(scores - filler[:, None], np.float32)
        search.feed(gains[own], _after_pause(is_sound)[own])
        sounds.append(is_sound[own])
        level_db = energy_db(samples)[:: round(SPECTRUM_PERIOD / FRAME_PERIOD)][: len(scores)]
        levels.append(level_db[own].astype(np.int8))
    spans = {readable[piece]: span for piece, span in search.found().items()}
    return _heard(len(passages), spans, np.concatenate(sounds), np.concatenate(levels))


def at_measuring_rate(audio: Path) -> Iterator[FloatArray]:
    """Yield a recording in mono blocks at `RATE`."""
    stream = None
    for block, rate in read_blocks(audio):
        stream = stream or soxr.ResampleStream(rate, RATE, 1)
        yield stream.resample_chunk(np.ascontiguousarray(to_mono(block)))
    if stream:
        yield stream.resample_chunk(np.zeros(0, np.float32), last=True)


def _windows(audio: Path) -> Iterator[tuple[FloatArray, slice]]:
    """Yield samples that overlap the last ones, and which of their frames are new."""
    held, before = np.zeros(0, np.float32), 0
    for block in at_measuring_rate(audio):
        held = np.concatenate([held, block])
        # Two windows are held back, so that the last is never too short to be normalised.
        while len(held) >= (before + 2 * _WINDOW_FRAMES) * _HOP:
            stop = before + _WINDOW_FRAMES
            yield held[: (stop + _MARGIN_FRAMES) * _HOP], slice(before, stop)
            held, before = held[(stop - _MARGIN_FRAMES) * _HOP :], _MARGIN_FRAMES
    yield np.pad(held, (0, _HOP)), slice(before, None)


def _decoy_shortfall(
    scores: FloatArray, is_sound: BoolArray, decoy: Sequence[Syllable], aligner: Aligner
) -> tuple[float, int]:
    """Return the nats that a wrong text of a fitting length loses, and the frames of speech."""
    count = int(is_sound.sum())
    syllables = [decoy[index % len(decoy)] for index in range(count // _FRAMES_A_SYLLABLE)]
    chain = aligner.spell(syllables)
    path = best_path(scores, chain) if len(syllables) > 3 else None
    if path is None:
        return 0.0, 0
    return -float(scores[np.arange(len(path)), chain.states[path]].sum()), count


def _after_pause(is_sound: BoolArray) -> BoolArray:
    pauses = ndimage.binary_opening(~is_sound, np.ones(_PAUSE_FRAMES), border_value=1)
    starts = ~pauses & np.append(True, pauses[:-1])
    return np.asarray(ndimage.binary_dilation(starts, iterations=_PAUSE_FRAMES))


def _heard(
    count: int, spans: dict[int, tuple[int, int]], is_sound: BoolArray, level_db: FloatArray
) -> Heard:
    unwritten = _unwritten(spans, is_sound, level_db)
    # A few syllables can be found in any speech, but not with a pause on both sides.
    reach = _PAUSE_AROUND_SHORT_FRAMES
    spans = {
        index: (first, stop)
        for index, (first, stop) in spans.items()
        if stop - first > _SHORT_FRAMES
        or not any(first - reach < end and start < stop + reach for start, end in unwritten)
    }
    unwritten = _unwritten(spans, is_sound, level_db)
    stretches = sorted([*spans.values(), *unwritten])
    ends = [-2 * _PADDING_FRAMES, *(stop for _, stop in stretches)]
    starts = [*(first for first, _ in stretches[1:]), len(is_sound) + 2 * _PADDING_FRAMES]
    clips = {
        (first, stop): (
            max(first - _padding(first - before), 0),
            min(stop + _padding(after - stop), len(is_sound)),
        )
        for (first, stop), before, after in zip(stretches, ends, starts, strict=False)
    }
    places: list[list[float] | None] = [None] * count
    for index, span in spans.items():
        places[index] = _seconds([clips[span][0], *span, clips[span][1]])
    return Heard(len(is_sound) * SPECTRUM_PERIOD, places, list(map(_seconds, unwritten)))


def _unwritten(
    spans: dict[int, tuple[int, int]], is_sound: BoolArray, level_db: FloatArray
) -> list[tuple[int, int]]:
    is_found = np.zeros(len(is_sound), bool)
    for first, stop in spans.values():
        is_found[first:stop] = True
    speech_db = np.percentile(level_db[is_found] if spans else level_db, 90)
    is_other = is_sound & ~is_found & (level_db > speech_db - _BELOW_SPEECH_DB)
    # A stretch ends at a long pause, or at a passage that was found.
    groups, _ = ndimage.label(ndimage.maximum_filter1d(is_other, _UNWRITTEN_GAP_FRAMES) & ~is_found)
    others = (x.start + np.flatnonzero(is_other[x]) for (x,) in ndimage.find_objects(groups))
    return [(int(x[0]), int(x[-1]) + 1) for x in others if len(x) >= _FEWEST_UNWRITTEN_FRAMES]


def _padding(gap: int) -> int:
    return min(max(gap // 2, _LEAST_PADDING_FRAMES), _PADDING_FRAMES)


def _seconds(frames: Sequence[int]) -> list[float]:
    return [round(frame * SPECTRUM_PERIOD, 3) for frame in frames]
