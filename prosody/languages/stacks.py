"""How another TTS stack writes the phones of a language."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from prosody.utterance import Syllable

_SILENCES = {"espnet": ("sil", "sil"), "diffsinger": ("SP", "SP"), "mbrola": ("_", "_")}


class Segment(NamedTuple):
    """A stack's label with its times in seconds, and whether it comes before the rime."""

    label: str
    start: float
    end: float
    onset: bool


@dataclass(frozen=True, kw_only=True)
class PhoneSet:
    """A stack's labels for one language. As it stands, it writes the phones' own.

    Attributes:
        silence: The label before the first syllable and after the last.
        pause: The label between syllables.
        digits: Those that give a tone or a stress at the end of a label.
        isolates_syllables: Whether the stack needs a silence of no length between syllables.
    """

    silence: str = "sil"
    pause: str = "sp"
    digits: str = "0123456789"
    isolates_syllables: bool = False

    @staticmethod
    def plain(stack: str) -> PhoneSet:
        """Return the phones' own labels, with the silences of a stack."""
        silence, pause = _SILENCES.get(stack, ("sil", "sp"))
        return PhoneSet(silence=silence, pause=pause)

    def respell(self, label: str) -> str:
        """Return the stack's label for one of `Syllable.phones`."""
        return label

    def spell(self, syllable: Syllable) -> list[Segment]:
        """Return the segments of a timed syllable."""
        phones = syllable.phones
        onsets = len(phones) - max(len(syllable.rime), 1)
        return [
            Segment(self.respell(label), start, end, place < onsets)
            for place, (label, start, end) in enumerate(phones)
        ]

    def divide(self, labels: Sequence[str], whole: Segment) -> list[Segment]:
        """Return labels that share the time of one segment."""
        weights, parts, start = [self.weight(label) for label in labels], [], whole.start
        for label, weight in zip(labels, weights, strict=True):
            end = start + (whole.end - whole.start) * weight / sum(weights)
            parts.append(Segment(label, start, end, whole.onset))
            start = end
        return parts

    def weight(self, label: str) -> int:
        """Return a label's relative length, where several share one of our phones."""
        return 1

    # The rest serves a user's phone map.

    def toneless_labels(self) -> set[str] | None:
        """Return every label that it can write, without digits, or None if any can occur."""
        return None

    def variants(self, written: str) -> Sequence[str]:
        """Return the labels that a user may mean by what they wrote, the likeliest first."""
        return (written,)

    def syllable_key(self, written: str) -> Hashable | None:
        """Return what stands for a whole syllable that a user wrote, or None if it is none."""
        return None

    def keys(self, syllable: Syllable) -> Sequence[Hashable]:
        """Return the values of `syllable_key` that a syllable answers to, the closest first."""
        return ()

    def lay_out(self, labels: Sequence[str], syllable: Syllable) -> list[Segment]:
        """Return the segments of a whole syllable that has these labels."""
        if not syllable.initial or len(labels) < 2:
            return self.divide(labels, Segment("", syllable.start, syllable.end, False))
        onset = Segment(labels[0], syllable.start, syllable.final_start, True)
        return [onset, *self.divide(labels[1:], Segment("", onset.end, syllable.end, False))]


def split_tone(label: str, digits: str = "12345") -> tuple[str, str]:
    """Return a label without its digit, and the digit or ""."""
    return (label[:-1], label[-1]) if label[1:] and label[-1] in digits else (label, "")
