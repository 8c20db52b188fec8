"""Acoustic trees: one for each state of each phone, whose leaves group units that sound alike."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch

from prosody.data.sample import one_process
from prosody.encoders.base import Observed
from prosody.encoders.growing import Limits, grow
from prosody.encoders.questions import Question
from prosody.speech.phone_table import PhoneTable, first_table
from prosody.speech.selection.units import Units
from prosody.units import BoolArray, FloatArray, IntArray

_LIMITS = Limits(least_gain=25.0, least_count=12, depth=10)


class Trees(NamedTuple):
    """K nodes. The first are the roots, one for each value of `States.kind`.

    Attributes:
        column: Of the context that the node asks about, or -1 in a leaf, shape (K,).
        accepts: The values for which the answer is yes, shape (K, V).
        yes: The child for yes. The one for no follows it. Shape (K,).
        mean: Of its units' spectra, shape (K, C).
        variance: Likewise.
    """

    column: IntArray
    accepts: BoolArray
    yes: IntArray
    mean: FloatArray
    variance: FloatArray

    @classmethod
    def of(cls, units: Units, table: PhoneTable | None = None) -> Trees:
        """Grow trees that ask about the phone on each side, and the prosodic class."""
        table = table or first_table()
        questions, values = _questions(table), max(len(table.names), len(table.inventory.tones))
        answers = torch.zeros(len(questions), values + 1, dtype=torch.bool)
        for row, question in zip(answers, questions, strict=True):
            row[list(question.values)] = True
        nodes = grow(
            torch.from_numpy(units.context).long(),
            torch.arange(len(units.kind)),
            torch.from_numpy(units.kind).long(),
            Observed.points(torch.from_numpy(units.spectrum), torch.ones(())),
            roots=table.kinds,
            questions=questions,
            answers=answers,
            limits=_LIMITS,
            reduce=one_process,
        )
        asked = nodes.question.numpy()
        column = np.array([*(question.column for question in questions), -1])[asked]
        moments = (nodes.mean.float().numpy(), nodes.variance.float().numpy())
        return cls(column, answers.numpy()[asked], nodes.yes.numpy(), *moments)

    def leaves(self, kind: IntArray, context: IntArray) -> IntArray:
        """Return the leaf of each state, given its kind (M,) and its context (M, 3)."""
        node = kind.astype(np.int64)
        while len(inner := np.flatnonzero(self.column[node] >= 0)):
            at = node[inner]
            node[inner] = self.yes[at] + ~self.accepts[at, context[inner, self.column[at]]]
        return node


def _questions(table: PhoneTable) -> list[Question]:
    classes = table.natural_classes | {phone or "silence": (phone,) for phone in table.names}
    tones = table.inventory.tones
    groups = {**{tone: (tone,) for tone in tones}, **table.inventory.tone_groups}
    return [
        Question(column, tuple(table.index[x] for x in members), f"{side} phone is {name}?")
        for column, side in enumerate(("previous", "next"))
        for name, members in classes.items()
    ] + [Question(2, tuple(map(tones.index, x)), f"class is {name}?") for name, x in groups.items()]
