"""The yes-or-no questions that a tree may ask about a syllable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from prosody.encoders.features import FEATURES, columns

SPEAKER_COLUMN = len(FEATURES)
"""Trees see the speaker's index as one more feature."""


class Question(NamedTuple):
    """Is the feature in `column` one of `values`?"""

    column: int
    values: tuple[int, ...]
    text: str


def questions_about(features: Sequence[str], speakers: int) -> list[Question]:
    """Return every question about the named features, and then one about each speaker."""
    questions = []
    names = [name for name in features if name != "character"]
    for name, column in zip(names, columns(names), strict=True):
        feature, subject = FEATURES[name], name.replace("_", " ")
        for group, members in feature.groups.items():
            indices = tuple(feature.values.index(member) for member in members)
            questions.append(Question(column, indices, f"{subject} is {group}?"))
        for index, value in enumerate(feature.values):
            if feature.ordered:
                text = f"{subject} is at most {value}?"
                questions.append(Question(column, tuple(range(index + 1)), text))
            questions.append(Question(column, (index,), f"{subject} is {value or 'none'}?"))
    return questions + [Question(SPEAKER_COLUMN, (s,), f"speaker is {s}?") for s in range(speakers)]
