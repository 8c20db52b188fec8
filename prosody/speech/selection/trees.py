"""Acoustic trees: one for each state of each phone, whose leaves group units that sound alike."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch

from prosody.data.sample import one_process
from prosody.encoders.base import Observed
from prosody.encoders.growing import Limits, grow
from prosody.encoders.questions import Question
from prosody.speech.selection.phonetics import NATURAL_CLASSES
from prosody.speech.selection.units import Units
from prosody.speech.states import KINDS, PHONES
from prosody.units import BoolArray, FloatArray, IntArray

_LIMITS = Limits(least_gain=25.0, least_count=12, depth=10)
_TONES = {"1": (0,), "2": (1,), "3": (2,), "4": (3,), "5": (4,), "3 or 5": (2, 4)}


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
    def of(cls, units: Units) -> Trees:
        """Grow trees that ask about the phone on each side, and the tone."""
        questions = _questions()
        answers = torch.zeros(len(questions), len(PHONES) + 1, dtype=torch.bool)
        for row, question in zip(answers, questions, strict=True):
            row[list(question.values)] = True
        nodes = grow(
            torch.from_numpy(units.context).long(),
            torch.arange(len(units.kind)),
            torch.from_numpy(units.kind).long(),
            Observed.points(torch.from_numpy(units.spectrum), torch.ones(())),
            roots=KINDS,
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


def _questions() -> list[Question]:
    classes = NATURAL_CLASSES | {phone or "silence": (phone,) for phone in PHONES}
    return [
        Question(column, tuple(map(PHONES.index, members)), f"{side} phone is {name}?")
        for column, side in enumerate(("previous", "next"))
        for name, members in classes.items()
    ] + [Question(2, tones, f"tone is {name}?") for name, tones in _TONES.items()]
