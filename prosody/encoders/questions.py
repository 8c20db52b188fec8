"""The yes-or-no questions that a tree may ask about a syllable."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from prosody.encoders.features import columns, features_of
from prosody.inventory import Inventory, first_inventory


class Question(NamedTuple):
    """Is the feature in `column` one of `values`?"""

    column: int
    values: tuple[int, ...]
    text: str


def questions_about(
    features: Sequence[str], speakers: int, inventory: Inventory | None = None
) -> list[Question]:
    """Return every question about the named features, and then one about each speaker."""
    questions, inventory = [], inventory or first_inventory()
    names = [name for name in features if name != "character"]
    for name, column in zip(names, columns(names, inventory), strict=True):
        feature, subject = features_of(inventory)[name], name.replace("_", " ")
        for group, members in feature.groups.items():
            indices = tuple(feature.values.index(member) for member in members)
            questions.append(Question(column, indices, f"{subject} is {group}?"))
        for index, value in enumerate(feature.values):
            if feature.ordered:
                text = f"{subject} is at most {value}?"
                questions.append(Question(column, tuple(range(index + 1)), text))
            questions.append(Question(column, (index,), f"{subject} is {value or 'none'}?"))
    last = len(features_of(inventory))  # Trees see the speaker as one more feature.
    return questions + [Question(last, (s,), f"speaker is {s}?") for s in range(speakers)]
