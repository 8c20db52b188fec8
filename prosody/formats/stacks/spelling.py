"""How each stack's own Mandarin lexicon spells a syllable."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

from prosody.languages.zh.inventory import FINALS, INITIALS

_NEUTRAL = 5
_SHORT_FINALS = {"iou": "iu", "uei": "ui", "uen": "un"}
_CN1_WITH_MEDIAL = frozenset(
    "bi di ji li mi ni pi qi ti xi chu cu du gu hu ju ku lu nu qu ru shu su tu xu yu zhu zu".split()
)


@dataclass(frozen=True)
class Spelling:
    """A stack's phone set.

    Attributes:
        labels: From an initial, a final, a tone and whether 儿 is merged, to the phones.
        silence: The label before the first syllable and after the last.
        pause: The label between syllables.
    """

    labels: Callable[[str, str, int, bool], list[str]]
    silence: str = "sil"
    pause: str = "sp"

    def toneless_labels(self) -> set[str]:
        """Return every label that it can write, without tones."""
        return {self.silence, self.pause} | {
            split_tone(label)[0]
            for initial, final, erhua in product(INITIALS, FINALS, (False, True))
            for label in self.labels(initial, final, 1, erhua)
        }


def split_tone(label: str) -> tuple[str, str]:
    """Return a label without its tone digit, and the digit or ""."""
    return (label[:-1], label[-1]) if label[1:] and label[-1] in "12345" else (label, "")


def _present(*labels: str) -> list[str]:
    return [label for label in labels if label]


def _written(initial: str, final: str) -> tuple[str, str]:
    """Return the two as pinyin writes them, with y and w as initials, but with v, ii and iii."""
    if initial:
        return initial, _SHORT_FINALS.get(final, final)
    if final in ("i", "in", "ing") or final[0] == "v":
        return "y", final
    if final[0] in "iu":
        return "y" if final[0] == "i" else "w", final[1:] or "u"
    return "", "en" if final == "n" else final


def _plain(initial: str, final: str, tone: int, erhua: bool) -> list[str]:
    return _present(initial, f"{final}{'r' * erhua}{tone}")


def _paddlespeech(initial: str, final: str, tone: int, erhua: bool) -> list[str]:
    return _plain(initial, "en" if final == "n" else final, tone, erhua and final != "er")


def _fastspeech2(initial: str, final: str, tone: int, erhua: bool) -> list[str]:
    initial = _written(initial, final)[0]
    final = {"io": "iou", "ueng": "uen", "n": "en"}.get(final, final)
    return _present(initial, f"{final}{tone}", "rr" * erhua)


def _espnet(initial: str, final: str, tone: int, erhua: bool) -> list[str]:
    if final == "n":
        return _present(initial, "n")
    if initial not in ("n", "l"):
        final = final.replace("v", "ü")
    final = {"ii": "i", "iii": "i"}.get(final, final)
    return _present(initial, final if tone == _NEUTRAL else f"{final}{tone}", "er2" * erhua)


def _opencpop(initial: str, final: str, _tone: int, erhua: bool) -> list[str]:
    initial, final = _written(initial, final)
    if initial == "y":
        final = {"e": "E", "an": "En"}.get(final, final)
    return _present(initial, {"ii": "i0", "iii": "ir", "n": "en"}.get(final, final), "er" * erhua)


def _cn1(initial: str, final: str, _tone: int, _erhua: bool) -> list[str]:
    initial, final = _written(initial, final)
    if final != "v":
        final = final.replace("v", "u")
    if final[1:2] in ("a", "o") and initial + final[0] in _CN1_WITH_MEDIAL:
        return [initial + final[0], final[1:]]
    return _present(initial, {"iii": "ll", "n": "en"}.get(final, final))


PLAIN = Spelling(_plain)
PADDLESPEECH = Spelling(_paddlespeech)
FASTSPEECH2 = Spelling(_fastspeech2)
ESPNET = Spelling(_espnet, pause="sil")
OPENCPOP = Spelling(_opencpop, "SP", "SP")
CN1 = Spelling(_cn1, "_", "_")
