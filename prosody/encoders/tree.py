"""The tree encoder: decision trees kept as tensors, with leaves that a gradient can tune."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.encoders.base import Encoder, Gaussian, Head, Observed
from prosody.encoders.context import Context
from prosody.encoders.features import with_phones
from prosody.encoders.growing import Limits, grow
from prosody.encoders.questions import questions_about
from prosody.inventory import Inventory


class Roots(NamedTuple):
    """Which tree a slot of a syllable descends.

    Attributes:
        names: Of the trees.
        choose: Gives trees from the most general to the most specific, shape (B, N, slots, C).
            All of them learn from the slot. The last one that saw enough predicts it.
    """

    names: Sequence[str]
    choose: Callable[[Context], Tensor]


class Forest(Head):
    """A tree for each slot, or for each of the `roots` that a model sets before growing."""

    question: Tensor
    yes: Tensor
    rows: Tensor
    answers: Tensor
    column: Tensor

    def __init__(
        self,
        speakers: int,
        slots: int,
        size: int,
        features: Sequence[str],
        limits: Limits,
        inventory: Inventory | None = None,
    ) -> None:
        super().__init__()
        self.slots, self.limits, self.inventory = slots, limits, inventory
        self.roots = Roots([f"slot {slot + 1}" for slot in range(slots)], self._by_slot)
        self.questions = questions_about(features, speakers, inventory)
        widest = max(max(question.values, default=0) for question in self.questions) + 2
        answers = torch.zeros(len(self.questions), widest, dtype=torch.bool)
        for row, question in zip(answers, self.questions, strict=True):
            row[list(question.values)] = True
        self.register_buffer("answers", answers, persistent=False)
        column = torch.tensor([question.column for question in self.questions])
        self.register_buffer("column", column, persistent=False)
        self.register_buffer("question", torch.full((slots,), -1))
        self.register_buffer("yes", torch.zeros(slots, dtype=torch.long))
        self.register_buffer("rows", torch.zeros(slots))
        self.mean = nn.Parameter(torch.zeros(slots, size))
        self.log_variance = nn.Parameter(torch.zeros(slots, size))

    def _by_slot(self, context: Context) -> Tensor:
        slot = torch.arange(self.slots, device=context.mask.device)
        return slot[:, None].expand(*context.mask.shape, -1, -1)

    def _features(self, context: Context) -> Tensor:
        speaker = context.sentences.speaker.clamp(max=self.answers.shape[1] - 1)
        return torch.cat(
            [context.features, speaker[:, None].expand_as(context.mask)[..., None]], -1
        )

    def leaves(self, context: Context) -> Tensor:
        """Return the node that each slot ends in, shape (B, N, slots)."""
        node, *specific = self.roots.choose(context).unbind(-1)
        for root in specific:
            node = torch.where(self.rows[root] >= self.limits.least_count, root, node)
        features = self._features(context)
        for _ in range(self.limits.depth):
            question = self.question[node]
            asked = question.clamp(min=0)
            no = ~self.answers[asked, features.gather(-1, self.column[asked])]
            node = torch.where(question < 0, node, self.yes[node] + no.long())
        return node

    def forward(self, code: Tensor, context: Context) -> Gaussian:
        leaf = self.leaves(context)
        return Gaussian(self.mean[leaf], self.log_variance[leaf])

    def grow(self, sample: Sample, observe: Callable[[Batch], Observed]) -> None:
        """Grow the trees on what `observe` finds in the sample."""

        def describe(batch: Batch) -> list[Tensor]:
            context = Context.of(batch.sentences, self.inventory).timed(batch.seconds)
            return [self._features(context).short(), self.roots.choose(context), *observe(batch)]

        features, roots, values, weights, variances = sample.rows(describe)
        row, slot, choice = (weights.amax(-1, keepdim=True) > 0).expand_as(roots).nonzero().T
        nodes = grow(
            features,
            row,
            roots[row, slot, choice],
            Observed(values[row, slot], weights[row, slot], variances[row, slot]),
            roots=len(self.roots.names),
            questions=self.questions,
            answers=self.answers,
            limits=self.limits,
            reduce=sample.reduce,
        )
        self.question, self.yes, self.rows = nodes.question, nodes.yes, nodes.rows.float()
        self.mean.data, self.log_variance.data = nodes.mean.float(), nodes.variance.log().float()

    def _load_from_state_dict(self, state: dict[str, Tensor], prefix: str, *rest: Any) -> None:
        # The number of nodes is learned, so it comes with the weights.
        for name, tensor in self.state_dict(keep_vars=True).items():
            if prefix + name in state:
                tensor.data = tensor.new_empty(len(state[prefix + name]), *tensor.shape[1:])
        super()._load_from_state_dict(state, prefix, *rest)

    def describe(self, speakers: Sequence[str], depth: int | None = None) -> str:
        """Return the trees as indented questions, down to the leaves or to `depth`."""

        def lines(node: int, level: int, answer: str) -> Iterator[str]:
            start = "  " * level + answer
            if self.question[node] < 0 or level == depth:
                mean = " ".join(f"{value:.2f}" for value in self.mean[node].tolist())
                yield f"{start}{mean} ({self.rows[node]:.0f} seen)"
                return
            question = self.questions[self.question[node]]
            of_speaker = question.column == self.questions[-1].column
            yield start + (
                f"speaker is {speakers[question.values[0]]}?" if of_speaker else question.text
            )
            yield from lines(int(self.yes[node]), level + 1, "yes: ")
            yield from lines(int(self.yes[node]) + 1, level + 1, "no: ")

        enough = min(self.limits.least_count, float(self.rows.max()))
        grown = [root for root in enumerate(self.roots.names) if self.rows[root[0]] >= enough]
        return "\n".join(line for node, name in grown for line in lines(node, 0, f"{name}: "))


class TreeEncoder(Encoder):
    """Leaves the features as they are, for heads that are decision trees.

    Args:
        least_gain: In log-likelihood, that a split must bring.
        least_count: Of observations on each side of a split.
        depth: Of the deepest leaf.
        end_to_end: Tune the grown leaves by the gradient of the contour's error.
    """

    def __init__(
        self,
        speakers: int,
        least_gain: float = 20.0,
        least_count: int = 30,
        depth: int = 14,
        end_to_end: bool = False,
        inventory: Inventory | None = None,
    ) -> None:
        super().__init__(speakers, inventory)
        self.limits, self.end_to_end = Limits(least_gain, least_count, depth), end_to_end

    def head(self, slots: int, size: int, features: Sequence[str]) -> Head:
        features = with_phones(features, self.inventory)
        forest = Forest(self.speakers, slots, size, features, self.limits, self.inventory)
        return forest.requires_grad_(self.end_to_end)
