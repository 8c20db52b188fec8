"""Emphasis and questions as the training speakers make them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor, nn

from prosody.data.batch import Batch
from prosody.data.sample import Sample, normal_equations, solve_ridge
from prosody.encoders.context import Context, constant, neighbour
from prosody.encoders.linear import FeatureSum
from prosody.inventory import Inventory
from prosody.modules.accent_rules import after_focus
from prosody.modules.prominence import Spoken, ending_st, prominence_st, word_indices
from prosody.nn.controls import BEND_KNOTS, Controls
from prosody.nn.grid import Grid
from prosody.nn.losses import sentence_mean
from prosody.nn.steering import BLEND_DELAY_FRAMES

LEAST_SYLLABLES = 5000
"""In a corpus that accents are learned from. It is about 20 minutes of speech."""

_QUESTION_ENDING_ST = 3.0
_UNIT_ST, _USUAL_DEVIATION_ST = 4.0, 2.0  # the prominence of an emphasis, at that range
_FEATURES = ("tone", "previous_tone", "place_in_word")
_EMPHASIS_CUES, _ENDING_CUES = 5, 4
_CUES = _EMPHASIS_CUES + _ENDING_CUES
_KNOTS = 5  # The first is at the onset's start, and the others lie along the rime.
_OUTPUTS = _KNOTS + 2  # then decibels, and the logarithm of a stretch
_GIVEN_EVERY = 5  # words, so that no syllable lies near two given labels
_RIDGE, _SHARED = 300.0, 20.0  # The input that all syllables share is so large that it is free.
_OUTLIER_ST = 8.0  # An error beyond this is more often the tracker's than the speaker's.


class Comparison(NamedTuple):
    """Recordings beside their plain prediction, on the recordings' frames.

    Attributes:
        heard: The weight of each frame, shape (B, T).
        deviation_st: Of each speaker's pitch, shape (B, 1).
    """

    text: Context
    grid: Grid
    natural: Spoken
    predicted: Spoken
    heard: Tensor
    deviation_st: Tensor

    def emphasis(self) -> Tensor:
        """Return how much more prominent each word is than predicted, as an emphasis, (B, N)."""
        natural, predicted = (
            prominence_st(self.text, self.grid, x, self.heard)
            for x in (self.natural, self.predicted)
        )
        return (natural - predicted) / (_UNIT_ST * _size(self.deviation_st))

    def endings_st(self) -> list[Tensor]:
        """Return the natural and the predicted `ending_st`."""
        both = (self.natural, self.predicted)
        return [ending_st(self.text, self.grid, x.pitch_st, self.heard) for x in both]


class Accents(nn.Module):
    """A regression from the labels of `prominence` to what they change in a syllable.

    A label is how far a recording lies from the plain prediction, so a label of 0, which is also a
    hidden one, changes nothing. Each label gives cues c to the syllables around it, and a
    syllable's pitch at five knots, its level and its length change by

        Σₖ cₖ · (wₖ[tone] + wₖ[previous tone] + wₖ[place in the word])

    Attributes:
        question_st: What lifts the corpus's mean ending of a sentence to a question's.
    """

    question_st: Tensor

    def __init__(self, inventory: Inventory) -> None:
        super().__init__()
        with torch.random.fork_rng(devices=[]):
            self.effects = FeatureSum(_FEATURES, _CUES * _OUTPUTS, 0, inventory)
        self.requires_grad_(False)
        self.register_buffer("question_st", torch.tensor(0.0))

    def forward(
        self, text: Context, emphasis: Tensor, question: Tensor, focus: Tensor, deviation_st: Tensor
    ) -> Controls:
        """The arguments are those of `accent_rules.accent`, and the speakers' deviations (B, 1)."""
        mask = text.mask.long()
        last = (mask.sum(1, keepdim=True) == mask.cumsum(1)) * mask
        rise = last * (question * self.question_st)[:, None]
        effects = self.effects(text.features).unflatten(-1, (_CUES, _OUTPUTS))
        stressed, ending = _emphasis_cues(text, emphasis, focus), _ending_cues(rise)
        cues = torch.cat([stressed * _size(deviation_st)[..., None], ending], -1)
        pitch = (cues[..., None] * effects[..., :_KNOTS]).sum(-2)
        # A wide range makes an accent higher, and neither longer nor louder.
        others = stressed[..., None] * effects[..., :_EMPHASIS_CUES, _KNOTS:]
        volume_db, log_stretch = others.sum(-2).unbind(-1)
        along = constant(_BEND_PLACES, pitch)[:, None] - constant(range(_KNOTS), pitch)
        bend = (pitch[..., None, :] * (1 - along.abs()).clamp(min=0)).sum(-1)
        return Controls(
            volume_db=volume_db,
            stretch=log_stretch.exp(),
            bend_st=bend.unflatten(-1, (2, BEND_KNOTS)),
        )

    def estimate(self, sample: Sample, compare: Callable[[Batch], Comparison]) -> None:
        """Fit the regression, with one word's label in five given at a time and the rest hidden."""
        endings = torch.zeros(2, dtype=torch.float64)

        def statistics(batch: Batch) -> Tensor:
            both = compare(batch)
            natural, predicted = both.endings_st()
            final = natural.gather(1, batch.sentences.lengths[:, None] - 1)
            endings.add_(torch.stack([final.nansum(), final.isfinite().sum()]))
            return self._normal_equations(both, natural - predicted)

        effects = solve_ridge(sample.total(statistics), _RIDGE).view(_OUTPUTS, _CUES, -1)
        effects = effects[..., :-1] + effects[..., -1:] * _SHARED / len(_FEATURES)
        self.effects.weight.copy_(effects.permute(2, 1, 0).flatten(1))
        total, count = sample.reduce(endings)
        self.question_st.fill_(_QUESTION_ENDING_ST - (total / count.clamp(min=1)).clamp(max=0))

    def _normal_equations(self, both: Comparison, rise_st: Tensor) -> Tensor:
        text, emphasis = both.text, both.emphasis() * _size(both.deviation_st)
        changes, weights = _changes(both)
        features = nn.functional.pad(self.effects.indicators(text.features), (0, 1), value=_SHARED)
        # Only words that stand out are given: a reduced word is no accent turned over.
        usable = (emphasis > 0) & (emphasis < 2 * _OUTLIER_ST / _UNIT_ST)
        turn = word_indices(text) % _GIVEN_EVERY
        given = (usable & (turn == own) for own in range(_GIVEN_EVERY))
        rise_st = rise_st.where(rise_st.abs() < _OUTLIER_ST, 0)
        turns = [
            nn.functional.pad(_emphasis_cues(text, emphasis * focus, focus), (0, _ENDING_CUES))
            for focus in given
        ]
        turns.append(nn.functional.pad(_ending_cues(rise_st), (_EMPHASIS_CUES, 0)))
        cues = torch.stack(turns)
        _, *cued = where = (cues.any(-1) & text.mask).nonzero(as_tuple=True)
        at = tuple(cued)
        inputs = (cues[where][..., None] * features[at][:, None]).flatten(1)
        return normal_equations(inputs, changes[at], weights[at])


_BEND_PLACES = [
    *(knot / (BEND_KNOTS - 1) for knot in range(BEND_KNOTS)),
    *(1 + (_KNOTS - 2) * knot / (BEND_KNOTS - 1) for knot in range(BEND_KNOTS)),
]


def _size(deviation_st: Tensor) -> Tensor:
    """Return a speaker's emphasis of 1 as a cue. It must be heard in a narrow range too."""
    return (deviation_st / _USUAL_DEVIATION_ST).sqrt()


def _emphasis_cues(text: Context, emphasis: Tensor, focus: Tensor) -> Tensor:
    """Return the emphasis of the own word, of the next, of the last twice, and of the clause."""
    word, free = word_indices(text), 1 - focus.long()
    near = [neighbour(emphasis, d) * (neighbour(word, d) != word) * free for d in (1, -1, -2)]
    after = after_focus(text.sentences, text.inventory, emphasis, focus)
    return torch.stack([emphasis, *near, after], -1)


def _ending_cues(rise_st: Tensor) -> Tensor:
    """Return a phrase's rise (B, N) as its last syllables see it."""
    later = [neighbour(rise_st, distance) for distance in range(1, _ENDING_CUES)]
    return torch.stack([rise_st, *later], -1) / _UNIT_ST


def _changes(both: Comparison) -> tuple[Tensor, Tensor]:
    """Return what would turn the prediction into the recording, and its weights, (B, N, 7)."""
    text, grid, natural, predicted, heard, _ = both
    mask = text.mask.float()

    def centred(error: Tensor, weights: Tensor) -> Tensor:
        return error - sentence_mean(error, weights)

    pitch = centred(natural.pitch_st - predicted.pitch_st, heard).clamp(-_OUTLIER_ST, _OUTLIER_ST)
    level = grid.mean(centred(natural.energy_db - predicted.energy_db, heard), heard)
    length = centred((natural.seconds.clamp(min=0.02) / predicted.seconds).log(), mask)
    # A bend is approached like a target, so it must come that much before its effect.
    pitch, early = (neighbour(x, BLEND_DELAY_FRAMES) for x in (pitch, heard))
    place = torch.where(grid.in_rime, 1 + (_KNOTS - 2) * grid.progress, grid.progress)
    knots = torch.arange(_KNOTS)[:, None]
    near = (1 - (place[:, None] - knots).abs()).clamp(min=0) * (early * grid.spoken)[:, None]
    frames = grid.sum(near).mT
    heights = grid.sum(near * pitch[:, None]).mT / frames.clamp(min=1e-6)
    changes = torch.cat([heights, level[..., None], length[..., None]], -1)
    others = torch.stack([(grid.sum(heard) > 0) * mask, mask], -1)
    return changes, torch.cat([frames.clamp(max=1), others], -1)
