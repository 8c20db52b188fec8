"""Source-filter sound: pulses through formants for voice, and bands of noise for consonants."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from prosody.units import FRAME_PERIOD, FloatArray
from prosody.utterance import Syllable

SAMPLE_RATE = 16_000

_FORMANTS_HZ = {
    "a": (850, 1300, 2700),
    "o": (520, 850, 2600),
    "e": (520, 1250, 2600),
    "i": (300, 2300, 3100),
    "u": (340, 700, 2400),
    "v": (300, 1900, 2350),
    "ii": (380, 1400, 2900),
    "iii": (400, 1750, 2400),
    "m": (250, 1000, 2200),
    "n": (260, 1600, 2700),
    "ng": (270, 850, 2900),
    "l": (380, 1200, 3000),
    "r": (420, 1450, 1850),
}
_NOISE_HZ = {
    initial: centre
    for initials, centre in {
        "b p": 1100,
        "g k h": 1900,
        "zh ch sh": 3100,
        "d t": 3900,
        "j q x": 4700,
        "f": 5500,
        "z c s": 6600,
    }.items()
    for initial in initials.split()
}
_FRICATIVES = ("f", "h", "x", "sh", "s")
_PART_OF_FINAL = re.compile("ng|i+|.")
_BANDWIDTHS_HZ = (110, 140, 200)
_FORMANT_GAINS = (1.0, 0.6, 0.3)
_HOP = 160
_WINDOW = np.sin(np.pi * (np.arange(2 * _HOP) + 0.5) / (2 * _HOP)).astype(np.float32)
_BINS_HZ = np.fft.rfftfreq(2 * _HOP, 1 / SAMPLE_RATE).astype(np.float32)
_RAMP_SECONDS = 0.006
_ROOM_NOISE = 3e-4

_Knots = list[tuple[float, float]]


def speak(
    syllables: Sequence[Syllable], f0_hz: FloatArray, size: float, random: np.random.Generator
) -> FloatArray:
    """Return the samples of timed syllables.

    Args:
        syllables: Timed.
        f0_hz: Pitch on every frame of the recording, shape (T,).
        size: The vocal tract's length, where 1 is a man's. It divides the formants.
        random: Draws the noise.
    """
    times = np.arange(round(len(f0_hz) * FRAME_PERIOD * SAMPLE_RATE)) / SAMPLE_RATE
    hops = np.arange(len(times) // _HOP + 2) * _HOP / SAMPLE_RATE
    pulses = _pulses(np.interp(times, np.arange(len(f0_hz)) * FRAME_PERIOD, f0_hz))
    voice = _filter(pulses, _vocal_tract(syllables, hops, size))
    noise = random.standard_normal(len(times), dtype=np.float32)
    hiss = _filter(noise, _noise_bands(syllables, hops))
    voice_level, hiss_level = (
        np.interp(times, *np.transpose(knots)) for knots in _levels(syllables)
    )
    samples = 0.1 * voice_level * voice / voice.std() + 0.025 * hiss_level * hiss / hiss.std()
    return np.asarray(samples + _ROOM_NOISE * noise)


def _pulses(f0_hz: FloatArray) -> FloatArray:
    """Return a pulse a period. Each is shared by two samples, so that its time is exact."""
    cycles = np.cumsum(f0_hz / SAMPLE_RATE)
    at = np.flatnonzero(np.diff(np.floor(cycles))) + 1
    late = cycles[at] % 1 * SAMPLE_RATE / f0_hz[at]
    pulses = (-f0_hz / SAMPLE_RATE).astype(np.float32)
    pulses[at - 1] += late
    pulses[at] += 1 - late
    return pulses


def _filter(source: FloatArray, gains: FloatArray) -> FloatArray:
    """Shape the spectrum around each hop by `gains`, shape (hops, bins)."""
    blocks = np.pad(source, (_HOP, len(gains) * _HOP - len(source))).reshape(-1, _HOP)
    frames = np.hstack([blocks[:-1], blocks[1:]]) * _WINDOW
    shaped = np.fft.irfft(np.fft.rfft(frames) * gains) * _WINDOW
    return np.asarray((shaped[:-1, _HOP:] + shaped[1:, :_HOP]).ravel()[: len(source)])


def _peaks(centres_hz: FloatArray, bandwidth_hz: float) -> FloatArray:
    distance = (_BINS_HZ - centres_hz.astype(np.float32)[:, None]) / bandwidth_hz
    return 1 / (1 + distance * distance)


def _vocal_tract(syllables: Sequence[Syllable], hops: FloatArray, size: float) -> FloatArray:
    """Return gains, shape (hops, bins), whose formants glide through each final's letters."""
    knots = []
    for syllable in syllables:
        if syllable.initial in _FORMANTS_HZ:
            for time in (syllable.start + _RAMP_SECONDS, syllable.final_start - _RAMP_SECONDS):
                knots.append((time, *_FORMANTS_HZ[syllable.initial]))
        parts = _PART_OF_FINAL.findall(syllable.final + "r" * syllable.erhua)
        step = (syllable.end - syllable.final_start) / len(parts)
        for index, part in enumerate(parts):
            for offset in (0.15, 0.85):
                knots.append((syllable.final_start + (index + offset) * step, *_FORMANTS_HZ[part]))
    times, *formants = np.transpose(knots)
    # The glottis puts most of its energy into the first harmonics, where pitch trackers look.
    gains = 0.8 * _peaks(np.zeros_like(hops), 300)
    for track, bandwidth, gain in zip(formants, _BANDWIDTHS_HZ, _FORMANT_GAINS, strict=True):
        gains += gain * _peaks(np.interp(hops, times, track) / size, bandwidth)
    return gains


def _noise_bands(syllables: Sequence[Syllable], hops: FloatArray) -> FloatArray:
    centres = np.array([_NOISE_HZ.get(syllable.initial, 4000) for syllable in syllables])
    middles = [(syllable.final_start + syllable.end) / 2 for syllable in syllables[:-1]]
    return _peaks(centres[np.searchsorted(middles, hops)], 500) * (_BINS_HZ > 700)


def _levels(syllables: Sequence[Syllable]) -> tuple[_Knots, _Knots]:
    """Return (seconds, amplitude) knots for the voice and for the noise."""
    voice: _Knots = [(0.0, 0.0)]
    hiss: _Knots = [(0.0, 0.0)]
    for index, syllable in enumerate(syllables):
        start, final_start, end = syllable.start, syllable.final_start, syllable.end
        level = 0.7 if syllable.tone in (3, 5) else 1.0
        if syllable.initial in _NOISE_HZ:
            closure = 0 if syllable.initial in _FRICATIVES else 0.3 * (final_start - start)
            burst = start + closure
            hiss += [(burst, 0), (burst + _RAMP_SECONDS, 1), (final_start - _RAMP_SECONDS, 0.7)]
            hiss.append((final_start, 0))
            voice += [(start, 0), (final_start, 0)]
        else:
            if index == 0 or syllables[index - 1].end < start:
                voice.append((start, 0))
            voice.append((start + _RAMP_SECONDS, 0.35))
            if syllable.initial:
                voice.append((final_start, 0.4))
        voice += [(final_start + 3 * _RAMP_SECONDS, level), (end - _RAMP_SECONDS, 0.65 * level)]
        if index + 1 == len(syllables) or syllables[index + 1].start > end:
            voice.append((end, 0))
    return voice, hiss
