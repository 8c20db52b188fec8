"""Several models of text in one solve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from prosody.encoders import NeuralEncoder
from prosody.errors import ProsodyError
from prosody.models.base import Backbone, TextHead
from prosody.models.registry import Options, build_inner
from prosody.nn.heads.combined import CombinedHead, Opinions

_ALL = ("target", "frames", "mean_shape", "levels", "vector_pair")


class TextCombined(CombinedHead, TextHead[Opinions]):
    """A `CombinedHead` of models that are chosen by name.

    With a neural encoder for each member, it learns how far to trust each on each syllable. With
    the others the precisions add as they are, which for `target` and `frames` is joint generation.

    Args:
        members: Names of models, or their options with a `name`.
        share_encoder: Whether the members read one encoder, or each has its own.
        lean: Whether neural members that are given by name alone learn only what the solve uses:
            no voicing, energy, lengths of states or factors, and no base under the levels.
    """

    def __init__(
        self,
        parts: Backbone,
        members: Sequence[str | Options] = _ALL,
        share_encoder: bool = False,
        member_weight: float = 1.0,
        frozen: Sequence[int] = (),
        lean: bool = False,
    ) -> None:
        if not members or isinstance(members, str | Mapping):
            raise ProsodyError("model.members must list models, such as [target,frames].")
        neural = isinstance(parts.encoder, NeuralEncoder)
        heads = [
            build_inner(
                options,
                replace(parts, lean=lean and neural and options in _ALL),
                share_encoder or place == 0,
            )
            for place, options in enumerate(members)
        ]
        # A lean member's precisions are learned for the solve alone, so they are its trust.
        trust = neural and not all(head.lean for head in heads)
        super().__init__(parts, heads, member_weight, frozen, trust)
