"""A log-linear choice among a polyphone's readings, with the dictionary and the rules as its prior.

scripts/train_polyphones.py makes data/polyphones.npz, and names the data that it is trained on.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING
from zlib import crc32

from prosody.languages.zh.draft import Clause
from prosody.languages.zh.spelling import Sound, sound_of

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

PATH = Path(__file__).parent / "data" / "polyphones.npz"
VERSION = 1

Hints = dict[str, Sound]
"""The reading that each source of prior knowledge proposes."""

_NEAR = 8


def context_features(clause: Clause, index: int) -> list[bytes]:
    """Return what is known about a character's surroundings, each fact as a string."""
    text, at = clause.text, clause.word_at[index]
    left, right = text[max(index - _NEAR, 0) : index], text[index + 1 : index + 1 + _NEAR]
    word = clause.words[at]
    earlier = clause.words[at - 1] if at else None
    later = clause.words[at + 1] if at + 1 < len(clause.words) else None
    tag_before = earlier.tag if earlier else "^"
    tag_after = later.tag if later else clause.drafts[-1].punctuation
    place = f"{clause.starts_word(index):d}{clause.starts_word(index + 1):d}"
    verbs = "".join(each.tag[:1] for each in clause.words[at + 1 : at + 7] if each.tag in "vu")
    facts = [
        "",
        f"a{left[-1:]}",
        f"b{right[:1]}",
        f"c{left[-2:]}",
        f"d{right[:2]}",
        f"e{left[-1:]}_{right[:1]}",
        f"f{word.text}",
        f"g{place}",
        f"h{place}{word.tag}",
        f"i{place}{tag_before}",
        f"j{place}{tag_after}",
        f"k{place}{tag_before}_{tag_after}",
        f"l{earlier.text if earlier else ''}",
        f"m{later.text if later else ''}",
        f"n{place}{verbs[:2]}",
        f"q{place}{min(len(clause.words) - at, 4)}{clause.words[-1].tag[:1]}",
        f"r{place}{''.join(each.tag[:1] for each in clause.words[at + 1 : at + 3])}",
        f"s{place}{len(earlier.text) if earlier else 0}{tag_before[:1]}",
        *(f"o{each}" for each in dict.fromkeys(left[-1:] + right[:1])),
        *(f"p{each}" for each in dict.fromkeys(left + right)),
    ]
    return [fact.encode() for fact in facts]


def feature_keys(character: str, sound: Sound, context: Sequence[bytes], hints: Hints) -> list[int]:
    """Return the hashes of the features that speak for one reading.

    How far a hint is trusted is learned for all characters together, and for each apart.
    """
    seed = crc32(f"{character}{sound.spelling}{sound.tone}".encode())
    agreeing = [source.encode() for source, hinted in hints.items() if hinted == sound]
    return [*[crc32(fact, seed) for fact in (*context, *agreeing)], *map(crc32, agreeing)]


@dataclass(frozen=True)
class Classifier:
    """The weights, and what they choose among.

    Attributes:
        readings: For each character that it knows, its readings with commas between them.
        keys: The hashes of the features, sorted, shape (F,).
        weights: Shape (F,).
    """

    readings: dict[str, str]
    keys: NDArray[np.uint32]
    weights: NDArray[np.float16]

    def candidates(self, character: str, hints: Hints) -> list[Sound]:
        """Return the readings to choose among. The first hint leads, and so wins a tie."""
        learned = filter(None, self.readings.get(character, "").split(","))
        return list(dict.fromkeys([*hints.values(), *map(sound_of, learned)]))

    def choose(self, clause: Clause, index: int, hints: Hints) -> Sound:
        """Return the likeliest reading of one character."""
        import numpy as np

        character, context = clause.text[index], context_features(clause, index)
        sounds = self.candidates(character, hints)
        rows = [feature_keys(character, sound, context, hints) for sound in sounds]
        keys = np.array([key for row in rows for key in row], np.uint32)
        found = self.keys.searchsorted(keys)
        known = self.keys.take(found, mode="clip") == keys
        weights = self.weights.take(found, mode="clip").astype(np.float32) * known
        starts = [0, *accumulate(map(len, rows[:-1]))]
        return sounds[np.add.reduceat(weights, starts).argmax()]

    def save(self, path: Path) -> None:
        """Write it uncompressed, which is quicker to open and as small in a wheel."""
        import numpy as np

        readings = " ".join(character + each for character, each in sorted(self.readings.items()))
        table = np.frombuffer(readings.encode(), np.uint8)
        np.savez(path, version=VERSION, readings=table, keys=self.keys, weights=self.weights)


@cache
def bundled() -> Classifier:
    """Return the classifier that comes with the package."""
    import numpy as np

    with np.load(PATH) as file:
        readings = {entry[0]: entry[1:] for entry in file["readings"].tobytes().decode().split()}
        return Classifier(readings, file["keys"], file["weights"])
