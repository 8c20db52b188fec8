"""Several models in one solve: their beliefs' precisions add up."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from torch import Tensor, nn

from prosody.data.batch import Batch
from prosody.encoders import NeuralEncoder
from prosody.encoders.neural import NeuralHead
from prosody.encoders.stacking import stack
from prosody.errors import ProsodyError
from prosody.models.base import Backbone, PitchModel
from prosody.models.network import Network
from prosody.models.registry import Options, build_inner
from prosody.modules.belief import Belief, solve
from prosody.modules.timed_text import TimedText


class Opinions(NamedTuple):
    """Each member's reading and beliefs."""

    readings: list[Any]
    beliefs: list[list[Belief]]


class Combined(Network[Opinions]):
    """Finds the contour that all its members find most likely together.

    With a neural encoder it also learns how far to trust each member on each syllable. With the
    others the precisions add as they are, which for `target` and `frames` is joint generation.
    Member k says that Aₖ·f has the mean μₖ and the precision Λₖ, and one banded solve gives f:

        (Σₖ AₖᵀΛₖAₖ)·f = Σₖ AₖᵀΛₖμₖ

    It extends the joint generation of Na and Garner, "Convolutional Pitch Target Approximation
    Model for Speech Synthesis", to any number of models.

    Args:
        members: Names of models, or their options with a `name`.
        share_encoder: Whether the members read one encoder, or each has its own.
        member_weight: Of each member's own contour error, shared among them. It keeps a member's
            targets or levels true by themselves.
        frozen: Indices of the members that do not learn.
    """

    def __init__(
        self,
        parts: Backbone,
        members: Sequence[str | Options] = (
            "target",
            "frames",
            "mean_shape",
            "levels",
            "vector_pair",
        ),
        share_encoder: bool = False,
        member_weight: float = 1.0,
        frozen: Sequence[int] = (),
    ) -> None:
        super().__init__(parts)
        if not members or isinstance(members, str | Mapping):
            raise ProsodyError("model.members must list models, such as [target,frames].")
        self._members = [
            build_inner(options, parts, share_encoder or place == 0)
            for place, options in enumerate(members)
        ]
        self.members = nn.ModuleList(self._members)
        self.member_weight, self.frozen = member_weight, tuple(frozen)
        neural = isinstance(self.encoder, NeuralEncoder)
        self.trust = self.encoder.head(1, len(members), ()) if neural else None
        self._heads = [module for module in self.modules() if type(module) is NeuralHead]
        for place in self.frozen:
            self._members[place].requires_grad_(False)

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        for place in self.frozen:
            self._members[place].eval()
        return self

    def inner(self) -> list[PitchModel[Any]]:
        return list(self._members)

    def read(self, timed: TimedText) -> Opinions:
        timed.ask_ahead([member.encoder for member in self._members], self._heads)
        readings = [member.read(timed) for member in self._members]
        pairs = zip(self._members, readings, strict=True)
        return Opinions(readings, [member.beliefs(reading, timed) for member, reading in pairs])

    def beliefs(self, reading: Opinions, timed: TimedText) -> list[Belief]:
        if self.trust is None:
            return [belief for beliefs in reading.beliefs for belief in beliefs]
        trust = timed.ask(self.encoder, self.trust).log_variance[:, :, 0].exp()
        pairs = zip(reading.beliefs, timed.grid.spread(trust).unbind(1), strict=True)
        return [belief.weighted(weight) for beliefs, weight in pairs for belief in beliefs]

    def labels(self, reading: Opinions, timed: TimedText) -> dict[str, Tensor]:
        pairs = zip(self._members, reading.readings, strict=True)
        return {k: v for member, own in pairs for k, v in member.labels(own, timed).items()}

    def own_loss(self, reading: Opinions, timed: TimedText, batch: Batch) -> Tensor:
        losses, contours = [super().own_loss(reading, timed, batch)], []
        for place, (member, own, beliefs) in enumerate(zip(self._members, *reading, strict=True)):
            if place in self.frozen:
                continue
            losses.append(member.own_loss(own, timed, batch))
            if member.end_to_end and self.member_weight:
                contours.append(solve(beliefs, timed.grid))
        if contours:
            losses.append(self.member_weight * self.contour_loss(stack(contours), batch))
        return stack(losses).sum() / len(self._members)
