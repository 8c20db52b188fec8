"""From a `Style` and a text's marks to the model's `Controls`."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from itertools import accumulate
from typing import Any

import numpy as np
import torch
from torch import Tensor

from prosody import languages
from prosody.compat.accents import accented_as_one_sentence
from prosody.errors import ProsodyError
from prosody.inference.style import Amount, Style
from prosody.inference.text import MarkedText, find_word, word_places
from prosody.languages import Language
from prosody.marks import Mark
from prosody.models.network import Network
from prosody.nn.controls import BEND_KNOTS, GREATEST_OFFSET_ST, Controls
from prosody.nn.steering import pinned
from prosody.nn.voice import Voice, semitones
from prosody.text.records import Contour
from prosody.units import FloatArray, to_frames, to_semitones

_PHRASE_CORRELATION = 0.75  # of a draw, from one syllable to the next
_WANDER, _DRAWN_WIDENING, _DRAWN_GAIN_DEVIATION = 0.8, 0.08, 0.15
_DRAWN_PROMINENCE = 0.25  # of an emphasis
_DRAWN_TEMPO, _DRAWN_LENGTH, _DRAWN_PAUSE = 0.08, 0.19, 0.35  # deviations of their logarithms
_LEAST_PAUSE_SECONDS = {3: 0.2, 4: 0.4}
_UNLEARNED_BREAK_STRETCH = {2: 1.2, 3: 1.2}
_STRETCH_LIMITS = (0.1, 10.0)


def is_plain(text: MarkedText, style: Style) -> bool:
    """Return whether nothing is asked of single syllables."""
    return not (
        text.marks
        or style.emphasized_words
        or style.pins
        or any(_differs(amount, 0) for amount in (style.question, style.temperature))
        or any(syllable.break_level for syllable in text.utterance.syllables)
    )


def _column(values: Iterable[Amount | None]) -> Tensor:
    numbers = [math.nan if value is None else value for value in values]
    if any(isinstance(number, Tensor) for number in numbers):
        return torch.stack([scalar(number) for number in numbers])
    return torch.tensor(numbers, dtype=torch.float32)


def scalar(amount: Amount) -> Tensor:
    """Return an amount as a float32 tensor of shape (), keeping its gradient."""
    return torch.as_tensor(amount, dtype=torch.float32, device="cpu").reshape(())


def _draw(text: MarkedText, seed: int | None) -> Tensor:
    """Return standard noise for each syllable, shape (7, N).

    The rows are pitch's height and range, which vary slowly, and its level, which stays. Then come
    the tempo, which stays, each word's prominence, and each syllable's length and pause.
    """
    syllables = text.utterance.syllables
    count, sounds = len(syllables), zlib.crc32(" ".join(s.label for s in syllables).encode())
    random = np.random.default_rng(None if seed is None else [seed, sounds])
    level, fresh = random.standard_normal(), random.standard_normal((count, 2))
    keep, renew = _PHRASE_CORRELATION, math.sqrt(1 - _PHRASE_CORRELATION**2)
    slow = np.array(list(accumulate(fresh, lambda old, new: keep * old + renew * new)))
    tempo, (words, *own) = random.standard_normal(), random.standard_normal((3, count))
    firsts = [places[0] for places in word_places(syllables) for _ in places]
    rows = [slow.T, np.full(count, level), np.full(count, tempo), words[firsts], *own]
    return torch.from_numpy(np.vstack(rows)).float()


def _offsets_st(marks: Sequence[Mark], mean_hz: FloatArray | float) -> Tensor:
    """Return how far each mark moves the pitch of a speaker with that mean."""
    mean = torch.as_tensor(mean_hz, dtype=torch.float32)
    level = pinned(_column(mark.level_hz or None for mark in marks), mean)
    level = (level + _column(mark.shift_hz for mark in marks)).clamp(min=1)
    return _column(mark.shift_st for mark in marks) + 12 * torch.log2(level / mean)


def bends(contours: Sequence[Contour], seconds: FloatArray, mean_hz: FloatArray) -> Tensor:
    """Return SSML contours as `Controls.bend_st`, given the text's timing (N, 3)."""
    starts = (seconds.cumsum().reshape(-1, 3) - seconds)[:, :2, None]
    times = starts + seconds[:, :2, None] * np.linspace(0, 1, BEND_KNOTS)
    bend = np.zeros_like(times)
    for start, end, points in (contour for contour in contours if contour.end > contour.start):
        own, (positions, marks) = times[start:end], zip(*points, strict=True)
        offsets = _offsets_st(marks, mean_hz[start]).numpy()
        bend[start:end] = np.interp((own - own.min()) / np.ptp(own), positions, offsets)
    return torch.from_numpy(bend).float().clamp(-GREATEST_OFFSET_ST, GREATEST_OFFSET_ST)


def _marks(text: MarkedText, style: Style) -> list[Mark]:
    """Return the text's marks, with what the pins set laid over them."""
    count = len(text.utterance.syllables)
    marks = list(text.marks or [Mark()] * count)
    for index, pin in style.pins.items():
        if not -count <= index < count:
            raise ProsodyError(f"A pin lies outside the text, which has {count} syllables.")
        asked = (f.name for f in fields(pin) if _differs(getattr(pin, f.name), f.default))
        marks[index] = replace(marks[index], **{name: getattr(pin, name) for name in asked})
    return marks


def _given_deviation_st(text: MarkedText) -> float:
    """Return how wide a melody is that takes the place of the model's, or 0 if none does."""
    if text.contour_hz is None:
        return 0.0
    middles = to_frames([(s.final_start + s.end) / 2 for s in text.utterance.syllables])
    return float(to_semitones(np.take(text.contour_hz, middles, mode="clip")).std())


def _differs(amount: object, default: object) -> bool:
    return isinstance(amount, Tensor) or amount != default


def to_controls(
    text: MarkedText,
    style: Style,
    mean_hz: FloatArray | float,
    knows_breaks: bool,
    language: Language | None = None,
    model: Network[Any] | None = None,
    speaker: int = 0,
    voice: Voice | None = None,
) -> Controls:
    """Return the controls of one text, with tensors of shape () and (N,).

    Args:
        mean_hz: The mean pitch of each syllable's speaker.
        knows_breaks: Whether the model was trained on break marks.
        model: From its `rules_version` 2 on, a draw varies prominence, and timing unless that is
            given. Before 3, accents are made here, for the `speaker` or another `voice`.
    """
    whole = Controls(
        shift_st=scalar(style.shift), range=scalar(style.range), rate=scalar(style.rate)
    )
    if style.hesitations:
        whole = whole._replace(hesitations=torch.tensor(True))
    if is_plain(text, style):
        return whole
    said, marks = text.utterance, _marks(text, style)
    language = language or languages.get(said.language)

    def column(name: str) -> Tensor:
        return _column(getattr(mark, name) for mark in marks)

    chosen, marked = torch.zeros(len(marks)), column("emphasis")
    for word in style.emphasized_words:
        chosen[find_word(word, said.syllables, language)] = 1
    temperature = scalar(style.temperature)
    noise = temperature * _draw(text, style.seed)
    wander, widening, drift = noise[:3]
    tempo, prominence, length, pause = noise[3:] * (model is not None and model.rules_version > 1)
    emphasis, prominence = marked + chosen * scalar(style.emphasis), _DRAWN_PROMINENCE * prominence
    drawn_gain = (_DRAWN_WIDENING * temperature + _DRAWN_GAIN_DEVIATION * widening).exp()
    slowness = (1 / column("rate")).clamp(*_STRETCH_LIMITS)
    stretch = pause_stretch = torch.ones(len(marks))
    if not said.timed:
        emphasis = emphasis + prominence
        stretch = (_DRAWN_TEMPO * tempo + _DRAWN_LENGTH * length).exp()
        pause_stretch = (_DRAWN_TEMPO * tempo + _DRAWN_PAUSE * pause).exp()
    elif _differs(style.temperature, 0):  # A draw keeps given timing.
        whole = whole._replace(prominence=prominence)
    breaks = [0 if said.timed else syllable.break_level or 0 for syllable in said.syllables]
    unlearned = {} if knows_breaks else _UNLEARNED_BREAK_STRETCH
    heights, slopes = zip(*(mark.target or (None, None) for mark in marks), strict=True)
    pins = {
        "pinned_pause_seconds": column("pause_seconds"),
        "pinned_seconds": column("duration_seconds"),
        "pinned_pitch_st": semitones(column("pitch_hz")),
        "pinned_height_st": semitones(_column(heights)),
        "pinned_slope_st_per_s": _column(slopes),
    }
    controls = whole._replace(
        gain=column("range") * drawn_gain,
        offset_st=_offsets_st(marks, mean_hz),
        wander=_WANDER * wander,
        drift=drift,
        volume_db=column("volume_db"),
        stretch=slowness * _column(unlearned.get(x, 1.0) for x in breaks) * stretch,
        pause_stretch=slowness * pause_stretch,
        least_pause_seconds=_column(_LEAST_PAUSE_SECONDS.get(x, 0.0) for x in breaks) / whole.rate,
        emphasis=emphasis,
        focus=(marked > 0) | (chosen > 0),
        question=scalar(style.question),
        least_deviation_st=scalar(_given_deviation_st(text)),
        **pins,
    )
    if model is not None and model.rules_version < 3:
        return accented_as_one_sentence(model, said.syllables, speaker, controls, voice)
    return controls
