"""Heads of pitch: each turns hidden states on a grid into Gaussian beliefs about the contour."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from prosody.nn.heads.base import Pitch, PitchHead, check_choice
from prosody.nn.heads.combined import CombinedHead
from prosody.nn.heads.frames import FramesHead
from prosody.nn.heads.levels import LevelsHead
from prosody.nn.heads.mean_shape import MeanShapeHead
from prosody.nn.heads.target import TargetHead
from prosody.nn.heads.vector_pair import VectorPairHead

__all__ = [
    "HEADS",
    "CombinedHead",
    "FramesHead",
    "LevelsHead",
    "MeanShapeHead",
    "Pitch",
    "PitchHead",
    "TargetHead",
    "VectorPairHead",
    "build_head",
]

HEADS: dict[str, type[PitchHead[Any]]] = {
    "target": TargetHead,
    "frames": FramesHead,
    "mean_shape": MeanShapeHead,
    "levels": LevelsHead,
    "vector_pair": VectorPairHead,
}

Choice = str | PitchHead[Any] | Sequence[str | PitchHead[Any]]


def build_head(pitch: Choice, input_size: int) -> PitchHead[Any]:
    """Return the head of a name, or the combination of a list. "combined" is all five."""
    if isinstance(pitch, PitchHead):
        return pitch
    if isinstance(pitch, str) and pitch != "combined":
        check_choice("head", pitch, [*HEADS, "combined"])
        return HEADS[pitch](input_size)
    names = list(HEADS if pitch == "combined" else pitch)
    members = [
        # Among others, the levels need no contour of their own to reshape.
        LevelsHead(input_size, base=None)
        if name == "levels" and len(names) > 1
        else build_head(name, input_size)
        for name in names
    ]
    return CombinedHead(input_size, members)
