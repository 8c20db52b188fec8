"""The vector-pair model: a phone is the lengths of its states and the pitch in their middles."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor, nn

from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.encoders import Context, Forest, Gaussian, Head, Observed
from prosody.encoders.published import TWO_PHONES_EACH_SIDE
from prosody.encoders.stacking import stack
from prosody.encoders.tree import Roots
from prosody.inventory import FINAL_STATES, INITIAL_STATES, Inventory
from prosody.models.base import Backbone
from prosody.models.network import Network
from prosody.modules import states
from prosody.modules.belief import Belief, joined
from prosody.modules.grid import whole_frames
from prosody.modules.losses import weighted_mean
from prosody.modules.timed_text import TimedText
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


class Vectors(NamedTuple):
    """Gaussians over each phone's vectors, (B, N, 2, 6), and each frame's place in them, (B, T)."""

    duration: Gaussian
    pitch: Gaussian
    voicing: Gaussian
    energy: Gaussian
    place: Tensor


class VectorPair(Network[Vectors]):
    """Predicts vectors over 3 states of each initial and 6 of each final.

    With trees, each phone has its own, and a rare or unseen phone backs off to its class.
    A phone is its states' durations d and pitches p, and the contour joins those points:

        f(d₁ + … + dₖ₋₁ + dₖ/2) = pₖ

    Niu, Shen, Zhu and Shi, "Modelling and decision tree based prediction of pitch contour in IBM
    Mandarin speech synthesis system".

    Args:
        joint: One tree for duration and pitch together, and not one for each.
    """

    def __init__(self, parts: Backbone, joint: bool = False) -> None:
        super().__init__(parts)
        first = [("duration", "pitch")] if joint else [("duration",), ("pitch",)]
        self._groups = {"_and_".join(g): g for g in (*first, ("voicing",), ("energy",))}
        self.heads = nn.ModuleDict()
        for name, group in self._groups.items():
            head = self.encoder.head(2, FINAL_STATES * len(group), TWO_PHONES_EACH_SIDE)
            if isinstance(head, Forest):
                head.roots = Roots(
                    [x for trees in _trees(self.inventory) for x in trees], _choose_trees
                )
            self.heads[name] = head
        self._trees = isinstance(head, Forest)

    def read(self, timed: TimedText) -> Vectors:
        vectors: dict[str, Gaussian] = {}
        for name, group in self._groups.items():
            head = self.heads[name]
            assert isinstance(head, Head)
            parts = [x.chunk(len(group), -1) for x in timed.ask(self.encoder, head)]
            vectors.update(zip(group, map(Gaussian, *parts), strict=True))
        place = states.place_between_middles(self._lengths(vectors["duration"].mean), timed.grid)
        return Vectors(**vectors, place=place)

    @staticmethod
    def _lengths(duration: Tensor) -> Tensor:
        return states.lengths_of(duration) * constant(_USED, duration)

    def beliefs(self, reading: Vectors, timed: TimedText) -> list[Belief]:
        precision = torch.exp(-reading.pitch.log_variance)
        if self._trees:
            precision = states.voiced_only(precision, reading.voicing.mean)
        knots = torch.stack([reading.pitch.mean, precision], -1)
        return joined(*timed.grid.interpolate(knots, reading.place).unbind(1))

    def voicing(self, reading: Vectors, timed: TimedText) -> Tensor:
        return timed.grid.interpolate(reading.voicing.mean[..., None], reading.place)[:, 0]

    def energy(self, reading: Vectors, timed: TimedText) -> Tensor:
        return timed.grid.interpolate(reading.energy.mean[..., None], reading.place)[:, 0]

    def phone_seconds(self, context: Context) -> Tensor | None:
        if not self._trees:
            return None
        mean = next(iter(self.heads.values()))(self.encoder(context), context).mean
        return (self._lengths(mean[..., :FINAL_STATES]) * states.existing_phones(context)).sum(-1)

    def _observe(self, context: Context, batch: Batch) -> dict[str, Observed]:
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

        used = states.existing_phones(context) * constant(_USED, seconds)
        energy = self.speakers.energy.standardize(natural.energy_db, batch.sentences.speaker)
        heard = used * at_middles(natural.reliable)
        return {
            "duration": Observed.points(seconds / states.STATE_SECONDS, used),
            "pitch": Observed.points(at_middles(self.natural_pitch(batch)), heard),
            "voicing": Observed.points(at_middles(natural.voiced), used),
            "energy": Observed.points(at_middles(energy), used),
        }

    def own_loss(self, reading: Vectors, timed: TimedText, batch: Batch) -> Tensor:
        if self._trees:
            return super().own_loss(reading, timed, batch)
        observed = self._observe(timed.context, batch)
        means = stack((reading.duration.mean, reading.voicing.mean, reading.energy.mean))
        natural = torch.stack([observed[name].values for name in ("duration", "voicing", "energy")])
        errors = nn.functional.mse_loss(means, natural, reduction="none")
        loss = weighted_mean(errors, observed["duration"].weights)
        if self.end_to_end:
            return states.AUXILIARY_WEIGHT * loss
        return loss + reading.pitch.loss(observed["pitch"])

    def estimate_own(self, sample: Sample) -> None:
        def observe(group: tuple[str, ...], batch: Batch) -> Observed:
            observed = self._observe(self.context(batch.sentences), batch)
            fields = zip(*(observed[name] for name in group), strict=True)
            return Observed(*(torch.cat(field, -1) for field in fields))

        for name, head in self.heads.items():
            if isinstance(head, Forest):
                head.grow(sample, partial(observe, self._groups[name]))
