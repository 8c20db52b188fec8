"""Pitch by WORLD, checked against the autocorrelation of the waveform."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyworld

from prosody.audio.autocorrelation import autocorrelation_pitch
from prosody.audio.features import HOP, RATE, energy_db
from prosody.audio.hum import without_hum
from prosody.audio.samples import resample
from prosody.errors import unknown_name
from prosody.units import FRAME_PERIOD, BoolArray, FloatArray, IntArray, to_hertz, to_semitones

if TYPE_CHECKING:
    from torch import Tensor

METHODS = ("dio", "harvest")

_CHUNK_FRAMES = 4000
_CHUNK_MARGIN_FRAMES = 100
_QUIETEST_DB = -35.0
_ABOVE_NOISE_DB = 4.0
_AGREEMENT_ST = 1.0
_FEWEST_AGREED_FRAMES = 3
_JUMP_ST = 2.5
_SHORT_FRAMES = 40
_PHRASE_FRAMES = 100
_OCTAVE_ERROR_ST = 9.0
_NEAR_FLOOR_ST = 2.5
_HUM_BELOW_HZ = 75.0
_HUM_DEVIATION_ST = 0.15


@dataclass(frozen=True)
class PitchRange:
    """Where a speaker's pitch is looked for. The default covers every speaking voice."""

    floor_hz: float = 55.0
    ceiling_hz: float = 700.0


@dataclass(frozen=True)
class Pitch:
    """Pitch on T frames, `FRAME_PERIOD` apart.

    Attributes:
        f0_hz: 0 where unvoiced, shape (T,).
        reliable: Where WORLD and the autocorrelation agree on a clear period, shape (T,).
    """

    f0_hz: FloatArray
    reliable: BoolArray

    @property
    def voiced(self) -> BoolArray:
        """Where pitch was found, shape (T,)."""
        return self.f0_hz > 0

    @property
    def contour_hz(self) -> FloatArray:
        """Pitch interpolated on a log scale through unvoiced frames. All 0 if none is voiced."""
        known = np.flatnonzero(self.voiced)
        if not len(known):
            return self.f0_hz
        frames = np.arange(len(self.f0_hz))
        return to_hertz(np.interp(frames, known, to_semitones(self.f0_hz[known])))


def find_range(recordings: Iterable[FloatArray | Tensor], rate: int) -> PitchRange:
    """Return the range of the one speaker of these recordings, from the quartiles of the pitch."""
    tracks = [track_pitch(samples, rate, PitchRange()) for samples in recordings]
    found = np.concatenate([np.empty(0), *(track.f0_hz[track.reliable] for track in tracks)])
    widest = PitchRange()
    if len(found) < 20:
        return widest
    # The outer percentiles make room for a second voice, as in a folder that mixes speakers.
    lowest, lower, upper, highest = np.percentile(found, [5, 25, 75, 95])
    floor_hz, ceiling_hz = min(0.65 * lower, 0.85 * lowest), max(1.9 * upper, 1.4 * highest)
    return PitchRange(max(round(floor_hz), 50), min(round(ceiling_hz), 1000))


def track_pitch(
    samples: FloatArray | Tensor, rate: int, within: PitchRange | None = None, method: str = "dio"
) -> Pitch:
    """Track the pitch of a recording.

    Args:
        samples: Shape (time,), or (channels, time) as torchaudio has it.
        within: The speaker's range. None finds it from these samples.
        method: "dio", which is followed by StoneMask, or "harvest".
    """
    if method not in METHODS:
        raise unknown_name("pitch tracker", method, METHODS)
    samples = without_hum(resample(samples, rate, RATE))
    if len(samples) < HOP:
        return Pitch(np.zeros(0), np.zeros(0, bool))
    within = within or find_range([samples], RATE)
    level_db = energy_db(samples)
    second_hz = autocorrelation_pitch(
        samples, _audible(level_db), within.floor_hz, within.ceiling_hz
    )
    return _reconcile(_world(samples, len(level_db), within, method), second_hz, within)


def _world(samples: FloatArray, count: int, within: PitchRange, method: str) -> FloatArray:
    """Run WORLD on overlapping chunks: on a whole recording its time and memory are not linear."""
    options: dict[str, Any] = {
        "f0_floor": within.floor_hz,
        "f0_ceil": within.ceiling_hz,
        "frame_period": 1000 * FRAME_PERIOD,
    }
    f0_hz = np.zeros(count)
    for start in range(0, count, _CHUNK_FRAMES):
        stop = min(start + _CHUNK_FRAMES, count)
        first = max(start - _CHUNK_MARGIN_FRAMES, 0)
        chunk = samples[first * HOP : (stop + _CHUNK_MARGIN_FRAMES) * HOP]
        if method == "dio":
            found = pyworld.stonemask(chunk, *pyworld.dio(chunk, RATE, **options), RATE)
        else:
            found, _ = pyworld.harvest(chunk, RATE, **options)
        f0_hz[start:stop] = found[start - first : stop - first]
    return f0_hz


def _audible(level_db: FloatArray) -> BoolArray:
    """Return the frames that are loud enough, beside the speech and the noise, to be a voice."""
    noise_db, speech_db = np.percentile(level_db, [5, 99])
    above_noise_db = min(noise_db + _ABOVE_NOISE_DB, speech_db - 12)
    return np.asarray(level_db > max(speech_db + _QUIETEST_DB, above_noise_db))


def _reconcile(world_hz: FloatArray, second_hz: FloatArray, within: PitchRange) -> Pitch:
    """Keep each unbroken stretch of the second opinion that WORLD confirms.

    WORLD often follows the second harmonic of a low voice, which confirms the period as well.
    """
    semitones = to_semitones(np.maximum(second_hz, 1))
    above = to_semitones(np.maximum(world_hz, 1)) - semitones
    agreed = (second_hz > 0) & (np.minimum(abs(above), abs(above - 12)) < _AGREEMENT_ST)
    f0_hz, reliable = np.zeros(len(agreed)), np.zeros(len(agreed), bool)
    stretches = [
        stretch
        for stretch in _unbroken(semitones)
        if agreed[stretch].sum() >= _FEWEST_AGREED_FRAMES
        and not _is_drone(semitones[stretch], within)
    ]
    for stretch in stretches:
        f0_hz[stretch], reliable[stretch] = second_hz[stretch], agreed[stretch]
    confirmed = np.flatnonzero(reliable)
    for stretch in stretches:
        if octaves := _octaves_off(semitones, stretch, confirmed):
            f0_hz[stretch] /= 2**octaves
            reliable[stretch] = False
    return Pitch(f0_hz, reliable)


def _unbroken(semitones: FloatArray) -> list[slice]:
    jumps = np.flatnonzero(np.abs(np.diff(semitones)) > _JUMP_ST) + 1
    return [slice(*edges) for edges in itertools.pairwise([0, *jumps, len(semitones)])]


def _is_drone(semitones: FloatArray, within: PitchRange) -> bool:
    """Whether a stretch is hum or creak: it never leaves the floor, or is low and very still."""
    if semitones.max() < to_semitones(within.floor_hz) + _NEAR_FLOOR_ST:
        return True
    low_and_long = semitones.mean() < to_semitones(_HUM_BELOW_HZ) and len(semitones) > _SHORT_FRAMES
    return bool(low_and_long and semitones.std() < _HUM_DEVIATION_ST)


def _octaves_off(semitones: FloatArray, stretch: slice, confirmed: IntArray) -> int:
    """Return 1 or -1 for a short stretch an octave above or below the pitch around it, else 0.

    It must be off both from the nearest voice on each side and from the phrase, because a high
    tone between two low ones can be an octave above them.
    """
    first, stop = np.searchsorted(confirmed, [stretch.start, stretch.stop])
    before = semitones[confirmed[max(first - _PHRASE_FRAMES, 0) : first]]
    after = semitones[confirmed[stop : stop + _PHRASE_FRAMES]]
    own = semitones[stretch]
    if len(own) > _SHORT_FRAMES or len(before) + len(after) < 2 * len(own):
        return 0
    gaps = np.concatenate([own[0] - before[-1:], own[-1] - after[:1]])
    off = np.median(own) - np.median(np.append(before, after))
    if abs(off) < _OCTAVE_ERROR_ST or np.any(np.sign(off) * gaps < _OCTAVE_ERROR_ST - 2):
        return 0
    return int(np.sign(off))
