"""The vector-pair model from text, with the aligner's states and a tree for each phone."""

from __future__ import annotations

from functools import partial
from typing import Any

import torch
from torch import Tensor, nn

from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.encoders import Context, Forest, Observed
from prosody.encoders.published import TWO_PHONES_EACH_SIDE
from prosody.encoders.tree import Roots
from prosody.inventory import FINAL_STATES, INITIAL_STATES, Inventory
from prosody.models.base import Backbone, TextHead
from prosody.modules import states
from prosody.modules.timed_text import TimedText
from prosody.nn.grid import whole_frames
from prosody.nn.heads.vector_pair import VectorPairHead, Vectors
from prosody.nn.losses import weighted_mean
from prosody.ops.constants import constant

_USED = [
    [float(state < count) for state in range(FINAL_STATES)]
    for count in (INITIAL_STATES, FINAL_STATES)
]


def _trees(inventory: Inventory) -> list[list[str]]:
    """Return the names of the trees of initials and of finals, from the general to the specific."""
    tones = inventory.tones
    return [
        ["any initial"],
        [f"{name} initial" for name in inventory.initial_classes],
        list(inventory.initials),
        [f"any final, tone {tone}" for tone in tones],
        [f"{name} final, tone {tone}" for name in inventory.final_classes for tone in tones],
        [f"{final}{tone}" for final in inventory.finals for tone in tones],
    ]


def _choose_trees(context: Context) -> Tensor:
    """Return the trees of each phone's kind, of its class and of itself, shape (B, N, 2, 3)."""
    feature, trees, tones = context.feature, _trees(context.inventory), context.inventory.tones
    tone = (feature("tone") - 1).clamp(min=0)
    initials = (torch.zeros_like(tone), feature("initial_class"), feature("initial"))
    finals = (tone, *(len(tones) * feature(name) + tone for name in ("final_class", "final")))
    firsts = [sum(map(len, trees[:group])) for group in range(len(trees))]
    return (torch.stack([*initials, *finals], -1) + constant(firsts, tone)).unflatten(-1, (2, 3))


class TextVectorPair(VectorPairHead, TextHead[Vectors]):
    """A `VectorPairHead` over 3 states of each initial and 6 of each final, as they are aligned.

    It has vectors of voicing and energy too. A lean one has pitch alone, on 6 equal states. With
    trees, each phone has its own, and a rare or unseen phone backs off to its class.

    Args:
        joint: One tree for duration and pitch together, and not one for each.
    """

    features = TWO_PHONES_EACH_SIDE

    def __init__(self, parts: Backbone, joint: bool = False) -> None:
        pair = [("duration", "pitch")] if joint else [("duration",), ("pitch",)]
        super().__init__(parts, (("pitch",),) if parts.lean else (*pair, ("voicing",), ("energy",)))
        self._trees = isinstance(next(iter(self.heads.values())), Forest)

    def projection(self, slots: int, size: int) -> Any:
        layer = super().projection(slots, size)
        if isinstance(layer, Forest):
            layer.roots = Roots([x for own in _trees(self.inventory) for x in own], _choose_trees)
        return layer

    def state_lengths(self, duration: Tensor) -> Tensor:
        return states.lengths_of(duration) * constant(_USED, duration)

    def precision(self, reading: Vectors) -> Tensor:
        precision = super().precision(reading)
        return states.voiced_only(precision, reading.voicing.mean) if self._trees else precision

    def voicing(self, reading: Vectors, timed: TimedText) -> Tensor:
        return timed.grid.interpolate(reading.voicing.mean[..., None], reading.place)[:, 0]

    def energy(self, reading: Vectors, timed: TimedText) -> Tensor:
        return timed.grid.interpolate(reading.energy.mean[..., None], reading.place)[:, 0]

    def phone_seconds(self, context: Context) -> Tensor | None:
        if not self._trees:
            return None
        mean = next(iter(self.heads.values()))(self.encoder(context), context).mean
        lengths = self.state_lengths(mean[..., :FINAL_STATES])
        return (lengths * states.existing_phones(context)).sum(-1)

    def _observe(self, timed: TimedText, batch: Batch) -> dict[str, Observed]:
        natural = batch.natural
        initial, final = natural.state_seconds.split([INITIAL_STATES, FINAL_STATES], -1)
        seconds = torch.stack(
            [nn.functional.pad(initial, (0, FINAL_STATES - INITIAL_STATES)), final], 2
        )
        starts = batch.seconds.flatten(1).cumsum(1).view_as(batch.seconds) - batch.seconds
        middles = starts[..., :2, None] + seconds.cumsum(-1) - 0.5 * seconds
        frame = whole_frames(middles).clamp(0, natural.voiced.shape[1] - 1).flatten(1)

        def at_middles(track: Tensor) -> Tensor:
            return track.gather(1, frame).view_as(seconds)

        used = states.existing_phones(timed.context) * constant(_USED, seconds)
        energy = self.speakers.energy.standardize(natural.energy_db, batch.sentences.speaker)
        heard = used * at_middles(natural.reliable)
        return {
            "duration": Observed.points(seconds / states.STATE_SECONDS, used),
            "pitch": Observed.points(at_middles(self.heard(timed, batch).pitch), heard),
            "voicing": Observed.points(at_middles(natural.voiced), used),
            "energy": Observed.points(at_middles(energy), used),
        }

    def own_loss(self, reading: Vectors, timed: TimedText, batch: Batch) -> Tensor:
        if self.lean or self._trees:
            return super().own_loss(reading, timed, batch)
        observed = self._observe(timed, batch)
        means = torch.stack([reading.duration.mean, reading.voicing.mean, reading.energy.mean])
        natural = torch.stack([observed[name].values for name in ("duration", "voicing", "energy")])
        errors = nn.functional.mse_loss(means, natural, reduction="none")
        loss = weighted_mean(errors, observed["duration"].weights)
        if self.end_to_end:
            return states.AUXILIARY_WEIGHT * loss
        return loss + reading.pitch.loss(observed["pitch"])

    def estimate_own(self, sample: Sample) -> None:
        def observe(group: tuple[str, ...], batch: Batch) -> Observed:
            observed = self._observe(self.as_recorded(batch), batch)
            fields = zip(*(observed[name] for name in group), strict=True)
            return Observed(*(torch.cat(field, -1) for field in fields))

        for name, head in self.heads.items():
            if isinstance(head, Forest):
                head.grow(sample, partial(observe, self.groups[name]))
