"""Where a fluent reader pauses, given where the speaker might."""

from __future__ import annotations

import torch
from torch import Tensor

from prosody.encoders.context import Context, constant, neighbour, runs
from prosody.modules.timing import Plan
from prosody.text.punctuation import CLAUSE_ENDS

_SHORTEST_PHRASE = 5  # syllables
_SHORTEST_PAUSE_SECONDS = 0.1
_MAJOR_BREAK = 4  # `#3`, in the column `break_level`


def fluent_pauses(text: Context, plan: Plan, own: Tensor) -> Tensor:
    """Return the seconds of silence after each syllable (B, N), with no branch on values.

    Every clause mark has a pause. Of the speaker's `own` pauses (B, N), those at other punctuation
    or at a major break stay, and those that end a phrase: the likeliest place nearby, between two
    words, more probable than not, and with a whole phrase on each side.
    """
    punctuation, mask = text.feature("punctuation"), text.mask.long()
    clause = constant([x in CLAUSE_ENDS for x in text.inventory.punctuation], mask)[punctuation]
    _, before, after = runs(neighbour(clause, -1), mask)
    roomy = (before >= _SHORTEST_PHRASE - 1) & (after >= _SHORTEST_PHRASE)
    between_words = neighbour(text.sentences.column("word_start"), 1) > 0
    chance = torch.sigmoid(plan.pause_logit) * (roomy & between_words)
    ends_phrase = chance > 0.5
    for distance in range(1, _SHORTEST_PHRASE):
        likeliest = (chance > neighbour(chance, -distance)) & (
            chance >= neighbour(chance, distance)
        )
        ends_phrase = ends_phrase & likeliest
    marked = (punctuation > 0) | (text.feature("break_level") >= _MAJOR_BREAK)
    at_clause = plan.pause.clamp(min=_SHORTEST_PAUSE_SECONDS)
    return torch.where(clause > 0, at_clause, own * (ends_phrase | marked))
