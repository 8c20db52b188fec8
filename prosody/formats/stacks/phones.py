"""Timed syllables to an unbroken row of a stack's phones."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from prosody.errors import ProsodyError, unknown_name
from prosody.formats.stacks.phone_map import PhoneMap, interpret, read_rows
from prosody.languages.registry import by_code
from prosody.languages.stacks import PhoneSet, Segment
from prosody.result import Prosody
from prosody.units import to_frames

Role = Literal["silence", "onset", "rime"]


@dataclass(frozen=True, slots=True)
class Phone:
    """A label in a stack's spelling, in seconds. `syllable` is an index, or None in silence."""

    label: str
    start: float
    end: float
    role: Role
    syllable: int | None = None


class Speller:
    """Applies a stack's spelling, and over it the user's phone map.

    Args:
        spelling: A stack's name, for which each result's language has a phone set, or one set.
    """

    def __init__(self, spelling: str | PhoneSet, phone_map: Path | None) -> None:
        self._spelling, self._path = spelling, phone_map and Path(phone_map)
        self._rows = read_rows(self._path) if self._path else []
        self._maps: dict[str, PhoneMap] = {}

    def phone_set(self, language: str) -> PhoneSet:
        """Return the stack's labels for the language of a code."""
        if not isinstance(self._spelling, str):
            return self._spelling
        return by_code(language).phone_sets.get(self._spelling) or PhoneSet.plain(self._spelling)

    def phones(self, result: Prosody, period: float) -> list[Phone]:
        """Return phones that run from 0 to the duration.

        A silence that is dropped, or that holds no frame of this period, joins the phone before.
        """
        own = self.phone_set(result.language)
        if result.language not in self._maps:
            user = interpret(self._path, self._rows, own) if self._path else PhoneMap()
            self._maps[result.language] = user
        user = self._maps[result.language]
        phones: list[Phone] = []
        reached = 0.0
        for index, syllable in enumerate(result.syllables):
            phones += _silence(own, user, "sp" if index else "sil", reached, syllable.start, period)
            phones += _syllable(own, user, result, index)
            reached = syllable.end
        phones += _silence(own, user, "sil", reached, result.duration, period)
        if all(phone.role == "silence" for phone in phones):
            raise ProsodyError(f"{result.id} has no phone to write. Check its text and the map.")
        edges = [0.0, *(phone.start for phone in phones[1:]), result.duration]
        return [replace(p, start=edges[i], end=edges[i + 1]) for i, p in enumerate(phones)]


def _silence(
    own: PhoneSet, user: PhoneMap, kind: str, start: float, end: float, period: float
) -> list[Phone]:
    if end <= start or to_frames(end, period) == to_frames(start, period):
        return []
    labels = user.renamed.get(kind, user.rename(own.silence if kind == "sil" else own.pause))
    kept = [label for label in labels if user.known is None or label in user.known]
    return [
        Phone(*part[:3], "silence") for part in own.divide(kept, Segment("", start, end, False))
    ]


def _syllable(own: PhoneSet, user: PhoneMap, result: Prosody, index: int) -> list[Phone]:
    syllable = result.syllables[index]
    listed = [user.syllables[key] for key in own.keys(syllable) if key in user.syllables]
    segments = own.lay_out(listed[0], syllable) if listed else own.spell(syllable)
    if user.renamed and not listed:
        segments = [part for x in segments for part in own.divide(user.rename(x.label), x)]
    for segment in segments:
        if user.known is not None and segment.label not in user.known:
            problem = unknown_name("phone", segment.label, sorted(user.known))
            raise ProsodyError(
                f"{user.path} cannot spell {syllable.label} in {result.id}. {problem}"
            )
    return [Phone(*x[:3], "onset" if x.onset else "rime", index) for x in segments]
