"""Encoders turn each syllable's context into a code, and their heads turn that into Gaussians."""

from prosody.encoders.base import Encoder, Gaussian, Head, Observed
from prosody.encoders.context import Context
from prosody.encoders.linear import LinearEncoder
from prosody.encoders.neural import NeuralEncoder
from prosody.encoders.pretrained import PretrainedEncoder
from prosody.encoders.tree import Forest, TreeEncoder

ENCODERS: dict[str, type[Encoder]] = {
    "neural": NeuralEncoder,
    "linear": LinearEncoder,
    "tree": TreeEncoder,
    "pretrained": PretrainedEncoder,
}

__all__ = [
    "ENCODERS",
    "Context",
    "Encoder",
    "Forest",
    "Gaussian",
    "Head",
    "LinearEncoder",
    "NeuralEncoder",
    "Observed",
    "PretrainedEncoder",
    "TreeEncoder",
]
