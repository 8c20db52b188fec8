"""Timed syllables to an unbroken row of a stack's phones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from prosody.errors import ProsodyError, unknown_name
from prosody.formats.stacks.phone_map import Labels, PhoneMap, read_phone_map
from prosody.formats.stacks.spelling import Spelling
from prosody.result import Prosody
from prosody.units import to_frames
from prosody.utterance import Syllable

Role = Literal["silence", "onset", "rime"]

# We time a final as a whole. Of a final that a stack splits, these take one part to a vowel's 3.
_GLIDES = ("y", "w", "yu")
_CODAS = ("rr", "er", "er2", "er5", "n", "ng")
_VOWEL_PARTS = 3


@dataclass(frozen=True, slots=True)
class Phone:
    """A label in a stack's spelling, in seconds. `syllable` is an index, or None in silence."""

    label: str
    start: float
    end: float
    role: Role
    syllable: int | None = None


class Speller:
    """Applies a stack's spelling, and over it the user's phone map."""

    def __init__(self, spelling: Spelling, phone_map: Path | None) -> None:
        self._spelling = spelling
        self._map = read_phone_map(Path(phone_map), spelling) if phone_map else PhoneMap()

    def phones(self, result: Prosody, period: float) -> list[Phone]:
        """Return phones that run from 0 to the duration.

        A silence that is dropped, or that holds no frame of this period, joins the phone before.
        """
        phones: list[Phone] = []
        reached = 0.0
        for index, syllable in enumerate(result.syllables):
            phones += self._silence("sp" if index else "sil", reached, syllable.start, period)
            phones += self._syllable(syllable, index, result.id)
            reached = syllable.end
        phones += self._silence("sil", reached, result.duration, period)
        if all(phone.role == "silence" for phone in phones):
            raise ProsodyError(f"{result.id} has no phone to write. Check its text and the map.")
        edges = [0.0, *(phone.start for phone in phones[1:]), result.duration]
        return [replace(p, start=edges[i], end=edges[i + 1]) for i, p in enumerate(phones)]

    def _silence(self, kind: str, start: float, end: float, period: float) -> list[Phone]:
        if end <= start or to_frames(end, period) == to_frames(start, period):
            return []
        own = self._spelling.silence if kind == "sil" else self._spelling.pause
        labels = self._map.renamed.get(kind, self._map.rename(own))
        known = self._map.known
        labels = tuple(label for label in labels if known is None or label in known)
        return _shared(labels, Phone("", start, end, "silence"))

    def _syllable(self, syllable: Syllable, index: int, sentence: str) -> list[Phone]:
        initial, final, tone, erhua = key = (
            syllable.initial,
            syllable.final,
            syllable.tone,
            syllable.erhua,
        )
        listed = self._map.syllables.get(
            key, self._map.syllables.get((initial, final, None, erhua))
        )
        labels = self._spelling.labels(initial, final, tone, erhua) if listed is None else listed
        if initial and len(labels) > 1:
            spans = [
                Phone(labels[0], syllable.start, syllable.final_start, "onset", index),
                *_shared(labels[1:], Phone("", syllable.final_start, syllable.end, "rime", index)),
            ]
        else:
            spans = _shared(labels, Phone("", syllable.start, syllable.end, "rime", index))
            if len(spans) > 1 and spans[0].label in _GLIDES:
                spans[0] = replace(spans[0], role="onset")
        if listed is None and self._map.renamed:
            spans = [part for span in spans for part in _shared(self._map.rename(span.label), span)]
        known = self._map.known
        for phone in spans:
            if known is not None and phone.label not in known:
                problem = unknown_name("phone", phone.label, sorted(known))
                raise ProsodyError(
                    f"{self._map.path} cannot spell {syllable.pinyin} in {sentence}. {problem}"
                )
        return spans


def _shared(labels: Labels | list[str], span: Phone) -> list[Phone]:
    """Divide a span among labels."""
    parts = [1 if label in _GLIDES + _CODAS else _VOWEL_PARTS for label in labels]
    phones, start = [], span.start
    for label, part in zip(labels, parts, strict=True):
        end = start + (span.end - span.start) * part / sum(parts)
        phones.append(Phone(label, start, end, span.role, span.syllable))
        start = end
    return phones
