"""From a `Style` and a text's marks to the model's `Controls`. These are rules, not learned."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import accumulate

import numpy as np
import torch
from torch import Tensor

from prosody import languages
from prosody.data.batch import collate_text, encode_syllables
from prosody.errors import ProsodyError
from prosody.inference.style import Amount, Style
from prosody.inference.text import MarkedText, find_word
from prosody.languages import Language
from prosody.marks import Mark
from prosody.modules.speakers import semitones
from prosody.modules.steering import Controls, accent

_PHRASE_CORRELATION = 0.75  # of a draw, from one syllable to the next
_WANDER, _DRAWN_WIDENING, _DRAWN_GAIN_DEVIATION = 0.8, 0.08, 0.15
_LEAST_PAUSE_SECONDS = {3: 0.2, 4: 0.4}
_UNLEARNED_BREAK_STRETCH = {2: 1.2, 3: 1.2}
_STRETCH_LIMITS, _GREATEST_GAIN, _GREATEST_OFFSET_ST = (0.1, 10.0), 10.0, 48.0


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
    """Return three rows of standard noise: two that vary slowly, and one that stays."""
    utterance = text.utterance
    sounds = zlib.crc32(" ".join(syllable.label for syllable in utterance.syllables).encode())
    random = np.random.default_rng(None if seed is None else [seed, sounds])
    drift, fresh = random.standard_normal(), random.standard_normal((len(utterance.syllables), 2))
    keep, renew = _PHRASE_CORRELATION, math.sqrt(1 - _PHRASE_CORRELATION**2)
    slow = np.array(list(accumulate(fresh, lambda old, new: keep * old + renew * new)))
    return torch.from_numpy(np.vstack([slow.T, np.full(len(slow), drift)])).float()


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


def _differs(amount: object, default: object) -> bool:
    return isinstance(amount, Tensor) or amount != default


def to_controls(
    text: MarkedText,
    style: Style,
    mean_hz: float,
    knows_breaks: bool,
    language: Language | None = None,
) -> Controls:
    """Return the controls of one text, with tensors of shape () and (N,).

    Args:
        mean_hz: The speaker's mean pitch.
        knows_breaks: Whether the model was trained on break marks.
    """
    whole = Controls(scalar(style.shift), scalar(style.range), scalar(style.rate))
    if is_plain(text, style):
        return whole
    said, marks = text.utterance, _marks(text, style)
    language = language or languages.get(said.language)

    def column(name: str) -> Tensor:
        return _column(getattr(mark, name) for mark in marks)

    chosen, marked = torch.zeros(1, len(marks)), column("emphasis")
    for word in style.emphasized_words:
        chosen[0, find_word(word, said.syllables, language)] = 1
    stress = accent(
        collate_text([encode_syllables(said.syllables, language.inventory)], [0]),
        language.inventory,
        marked + chosen * scalar(style.emphasis),
        scalar(style.question)[None],
        (marked > 0) | (chosen > 0),
    )
    temperature = scalar(style.temperature)
    wander, widening, drift = temperature * _draw(text, style.seed)
    drawn_gain = (_DRAWN_WIDENING * temperature + _DRAWN_GAIN_DEVIATION * widening).exp()
    level_hz = _column(max((mark.level_hz or mean_hz) + mark.shift_hz, 1.0) for mark in marks)
    offset_st = column("shift_st") + 12 * torch.log2(level_hz / mean_hz) + stress.offset_st[0]
    slowness = (1 / column("rate")).clamp(*_STRETCH_LIMITS)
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
    return whole._replace(
        gain=(column("range") * stress.gain[0] * drawn_gain).clamp(max=_GREATEST_GAIN),
        offset_st=offset_st.clamp(-_GREATEST_OFFSET_ST, _GREATEST_OFFSET_ST),
        wander=_WANDER * wander,
        drift=drift,
        volume_db=column("volume_db") + stress.volume_db[0],
        stretch=slowness * _column(unlearned.get(x, 1.0) for x in breaks) * stress.stretch[0],
        pause_stretch=slowness,
        least_pause_seconds=_column(_LEAST_PAUSE_SECONDS.get(x, 0.0) for x in breaks) / whole.rate,
        **pins,
    )
