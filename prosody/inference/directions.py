"""From marks and controls to what is asked of each syllable. These are rules, not learned."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterable, Sequence
from itertools import accumulate, groupby

import numpy as np
import torch
from torch import Tensor

from prosody import languages
from prosody.errors import ProsodyError
from prosody.inference.script import Script, find_word
from prosody.inference.style import Amount, Style
from prosody.languages import Language
from prosody.marks import Mark, Pin
from prosody.modules.speakers import semitones
from prosody.modules.steering import Steering
from prosody.text.punctuation import CLAUSE_ENDS
from prosody.utterance import Syllable

_EMPHASIS_GAIN, _EMPHASIS_LIFT_ST, _EMPHASIS_STRETCH, _EMPHASIS_DB = 1.5, 1.0, 1.25, 2.5
_AFTER_EMPHASIS_GAIN, _AFTER_EMPHASIS_LIFT_ST, _AFTER_EMPHASIS_DB = 0.65, -0.8, -1.5
_ACCENT_LIFT_ST = 1.5  # more, for a stressed syllable
_UNSTRESSED_SHARE = 0.3  # of a word's emphasis
_QUESTION_LIFT_ST = (0.6, 1.2, 2.2, 3.5)  # of the last four syllables
_PHRASE_CORRELATION = 0.75  # of a draw, from one syllable to the next
_WANDER, _DRAWN_WIDENING, _DRAWN_GAIN_DEVIATION = 0.8, 0.08, 0.15
_LEAST_PAUSE_SECONDS = {3: 0.2, 4: 0.4}
_UNLEARNED_BREAK_STRETCH = {2: 1.2, 3: 1.2}
_STRETCH_LIMITS, _GREATEST_GAIN, _GREATEST_OFFSET_ST = (0.1, 10.0), 10.0, 48.0


def is_plain(script: Script, style: Style) -> bool:
    """Return whether nothing is asked of single syllables."""
    amounts = (style.question, style.temperature)
    return not (
        script.marks
        or style.emphasized_words
        or style.pins
        or any(isinstance(amount, Tensor) or amount for amount in amounts)
        or any(syllable.break_level for syllable in script.utterance.syllables)
    )


def _column(values: Iterable[Amount | None]) -> Tensor:
    numbers = [math.nan if value is None else value for value in values]
    if any(isinstance(number, Tensor) for number in numbers):
        return torch.stack([scalar(number) for number in numbers])
    return torch.tensor(numbers, dtype=torch.float32)


def scalar(amount: Amount) -> Tensor:
    """Return an amount as a float32 tensor of shape (), keeping its gradient."""
    return torch.as_tensor(amount, dtype=torch.float32, device="cpu").reshape(())


def _stress(syllables: Sequence[Syllable], language: Language) -> tuple[Tensor, Tensor]:
    """Return each syllable's share of its word's emphasis, and 1 where that is a pitch accent."""
    stressed = language.inventory.tone_groups.get("stressed")
    if not stressed:
        return torch.ones(len(syllables)), torch.zeros(len(syllables))
    accents = []
    for _, word in groupby(syllables, lambda syllable: syllable.word_index):
        names = [language.inventory.tones[syllable.tone - 1] for syllable in word]
        strongest = next((names.index(name) for name in stressed if name in names), 0)
        accents += [float(place == strongest) for place in range(len(names))]
    accent = torch.tensor(accents)
    return accent.clamp(min=_UNSTRESSED_SHARE), accent


def _emphasis(
    syllables: Sequence[Syllable], marks: Sequence[Mark], style: Style, language: Language
) -> list[Tensor]:
    """Return each syllable's emphasis, and that of the last one before it in its clause."""
    chosen = torch.zeros(len(syllables))
    for word in style.emphasized_words:
        chosen[find_word(word, syllables, language)] = 1
    marked = _column(mark.emphasis for mark in marks)
    strength = marked + chosen * scalar(style.emphasis)
    last, sources = -1, []
    for place, stressed in enumerate(((marked > 0) | (chosen > 0)).tolist()):
        sources.append(-1 if stressed else last)
        last = place if stressed else last
        if syllables[place].punctuation in CLAUSE_ENDS:
            last = -1
    source = torch.tensor(sources)
    return [strength, strength[source] * (source >= 0)]


def _draw(script: Script, seed: int | None) -> Tensor:
    """Return three rows of standard noise: two that vary slowly, and one that stays."""
    utterance = script.utterance
    sounds = zlib.crc32(" ".join(syllable.label for syllable in utterance.syllables).encode())
    random = np.random.default_rng(None if seed is None else [seed, sounds])
    drift, fresh = random.standard_normal(), random.standard_normal((len(utterance.syllables), 2))
    keep, renew = _PHRASE_CORRELATION, math.sqrt(1 - _PHRASE_CORRELATION**2)
    slow = np.array(list(accumulate(fresh, lambda old, new: keep * old + renew * new)))
    return torch.from_numpy(np.vstack([slow.T, np.full(len(slow), drift)])).float()


def _pins(style: Style, count: int) -> list[Pin]:
    pins = [Pin()] * count
    for index, pin in style.pins.items():
        if not -count <= index < count:
            raise ProsodyError(f"A pin lies outside the text, which has {count} syllables.")
        pins[index] = pin
    return pins


def direct(
    script: Script,
    style: Style,
    mean_hz: float,
    knows_breaks: bool,
    language: Language | None = None,
) -> Steering:
    """Return what is asked of each syllable, with tensors of shape (N,).

    Args:
        mean_hz: The speaker's mean pitch.
        knows_breaks: Whether the model was trained on break marks.
    """
    syllables, timed = script.utterance.syllables, script.utterance.timed
    count = len(syllables)
    marks, pins = script.marks or [Mark()] * count, _pins(style, count)
    language = language or languages.get(script.utterance.language)
    strength, following = _emphasis(syllables, marks, style, language)
    share, accent = _stress(syllables, language)
    stressed = strength * share
    wander, widening, drift = scalar(style.temperature) * _draw(script, style.seed)
    ending = torch.tensor([0.0] * count + list(_QUESTION_LIFT_ST))[-count:]
    breaks = [0 if timed else syllable.break_level or 0 for syllable in syllables]
    unlearned = {} if knows_breaks else _UNLEARNED_BREAK_STRETCH

    log_gain = (
        stressed * math.log(_EMPHASIS_GAIN)
        + following * math.log(_AFTER_EMPHASIS_GAIN)
        + _DRAWN_WIDENING * scalar(style.temperature)
        + _DRAWN_GAIN_DEVIATION * widening
    )
    level_hz = _column(max((mark.level_hz or mean_hz) + mark.shift_hz, 1.0) for mark in marks)
    offset_st = (
        _column(mark.shift_st for mark in marks)
        + 12 * torch.log2(level_hz / mean_hz)
        + _EMPHASIS_LIFT_ST * stressed
        + _ACCENT_LIFT_ST * strength * accent
        + _AFTER_EMPHASIS_LIFT_ST * following
        + scalar(style.question) * ending
    )
    slowness = (1 / _column(mark.rate for mark in marks)).clamp(*_STRETCH_LIMITS)
    lengthening = _column(unlearned.get(level, 1.0) for level in breaks)
    pauses = (
        mark.pause_seconds if pin.pause_seconds is None else pin.pause_seconds
        for mark, pin in zip(marks, pins, strict=True)
    )
    heights, slopes = zip(*(pin.target or (None, None) for pin in pins), strict=True)
    return Steering(
        gain=(_column(mark.range for mark in marks) * log_gain.exp()).clamp(max=_GREATEST_GAIN),
        offset_st=offset_st.clamp(-_GREATEST_OFFSET_ST, _GREATEST_OFFSET_ST),
        wander=_WANDER * wander,
        drift=drift,
        volume_db=_column(mark.volume_db for mark in marks)
        + _EMPHASIS_DB * stressed
        + _AFTER_EMPHASIS_DB * following,
        stretch=slowness * lengthening * _EMPHASIS_STRETCH**stressed,
        pause_stretch=slowness,
        least_pause_seconds=_column(_LEAST_PAUSE_SECONDS.get(level, 0.0) for level in breaks)
        / scalar(style.rate),
        pinned_pause_seconds=_column(pauses),
        pinned_seconds=_column(pin.duration_seconds for pin in pins),
        pinned_pitch_st=semitones(_column(pin.pitch_hz for pin in pins)),
        pinned_height_st=semitones(_column(heights)),
        pinned_slope_st_per_s=_column(slopes),
    )
