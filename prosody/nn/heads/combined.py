"""Several heads in one solve: their beliefs' precisions add up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import torch
from torch import Tensor, nn

from prosody.nn.belief import Belief, solve
from prosody.nn.heads.base import Input, PitchHead
from prosody.nn.timed import Timed


class Opinions(NamedTuple):
    """Each member's reading and beliefs."""

    readings: list[Any]
    beliefs: list[list[Belief]]


class CombinedHead(PitchHead[Opinions]):
    """Finds the contour that all its members find most likely together.

    Member k says that Aₖ·f has the mean μₖ and the precision Λₖ, and one banded solve gives f:

        (Σₖ AₖᵀΛₖAₖ)·f = Σₖ AₖᵀΛₖμₖ

    It extends the joint generation of Na and Garner, "Convolutional Pitch Target Approximation
    Model for Speech Synthesis", to any number of heads.

    Args:
        member_weight: Of each member's own contour error, shared among them. It keeps a member's
            targets or levels true by themselves.
        frozen: Indices of the members that do not learn.
        trust: Whether a factor on each member's precision is learned for each unit.
    """

    def __init__(
        self,
        input_size: Input,
        members: Sequence[nn.Module],
        member_weight: float = 1.0,
        frozen: Sequence[int] = (),
        trust: bool = False,
    ) -> None:
        super().__init__(input_size)
        if not members:
            raise ValueError("A combination needs one head or more.")
        self.members, self.member_weight = nn.ModuleList(members), member_weight
        self.trust = self.projection(1, len(members)) if trust else None
        self.frozen = tuple(frozen)
        for place in self.frozen:
            members[place].requires_grad_(False)

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        for place in self.frozen:
            self.members[place].eval()
        return self

    def inner(self) -> list[Any]:
        return list(self.members)

    def read(self, timed: Timed) -> Opinions:
        readings = [member.read(timed) for member in self.inner()]
        pairs = zip(self.inner(), readings, strict=True)
        return Opinions(readings, [member.beliefs(reading, timed) for member, reading in pairs])

    def beliefs(self, reading: Opinions, timed: Timed) -> list[Belief]:
        if self.trust is None:
            return [belief for beliefs in reading.beliefs for belief in beliefs]
        trust = self.ask(self.trust, timed).log_variance.squeeze(2).exp()
        pairs = zip(reading.beliefs, timed.grid.spread(trust).unbind(1), strict=True)
        return [belief.weighted(weight) for beliefs, weight in pairs for belief in beliefs]

    def labels(self, reading: Opinions, timed: Timed) -> dict[str, Tensor]:
        pairs = zip(self.inner(), reading.readings, strict=True)
        return {k: v for member, own in pairs for k, v in member.labels(own, timed).items()}

    def own_loss(self, reading: Opinions, timed: Timed, batch: Any) -> Tensor:
        losses, contours = [super().own_loss(reading, timed, batch)], []
        for place, (member, own, beliefs) in enumerate(zip(self.inner(), *reading, strict=True)):
            if place in self.frozen:
                continue
            losses.append(member.own_loss(own, timed, batch))
            if member.end_to_end and self.member_weight:
                contours.append(solve(beliefs, timed.grid))
        if contours:
            losses.append(
                self.member_weight * self.pitch_error(torch.stack(contours), timed, batch)
            )
        return torch.stack(losses).sum() / len(self.members)
