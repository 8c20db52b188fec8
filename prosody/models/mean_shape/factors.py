"""An additive model of syllables with hidden states: Z = (X + Σ factors + state + speaker)·γ."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

import torch
from torch import Tensor, nn

from prosody.nn.voice import PerSpeaker
from prosody.ops.constants import constant


class Syllables(NamedTuple):
    """What the factors explain, for syllables in any shape (…).

    Attributes:
        values: Z, shape (…, D).
        levels: The level of each factor, shape (…, F).
        speaker: Broadcasts to (…).
    """

    values: Tensor
    levels: Tensor
    speaker: Tensor


class Factors(nn.Module):
    """Every term is an embedding. X is Gaussian with a full covariance.

    Args:
        sizes: How many levels each factor has.
        optional: Factors whose level 0 means "does not apply" and stays zero.
        scaled: Whether speakers have a γ. That needs one dimension.
        learned: Whether the terms are trained by gradient.
        balanced: Whether EM holds each optional factor's mean at zero where it applies, so that
            its mere presence explains nothing.

    Attributes:
        centre: The mean of X.
        whitener: Lower triangular W, where WᵀW is the inverse of X's covariance.
    """

    def __init__(
        self,
        sizes: Mapping[str, int],
        optional: frozenset[str],
        dimensions: int,
        states: int,
        speakers: int,
        scaled: bool,
        learned: bool,
        balanced: bool = False,
    ) -> None:
        super().__init__()
        self.names, self.optional, self.scaled = list(sizes), optional, scaled
        self.balanced = balanced
        self.effects = nn.ParameterList(torch.zeros(size, dimensions) for size in sizes.values())
        self.centre = nn.Parameter(torch.zeros(dimensions))
        self.state = nn.Parameter(torch.zeros(states, dimensions))
        self.whitener = nn.Parameter(torch.eye(dimensions))
        self.speaker = PerSpeaker(speakers, dimensions, learned=False)
        self.log_gamma = PerSpeaker(speakers, 1, learned=False)
        self.requires_grad_(learned)
        self.log_gamma.requires_grad_(learned and scaled)

    def effect(self, name: str) -> Tensor:
        """Return one factor's table, shape (levels, D)."""
        return self.effects[self.names.index(name)]

    def known(self, levels: Tensor, speaker: Tensor) -> Tensor:
        """Return the sum of all terms but the state's, shape (…, D)."""
        # torch 2.9 cannot compile `*self.effects`.
        tables: list[Tensor] = [*self.effects.parameters()]
        firsts = list(accumulate([len(table) for table in tables], initial=0))
        terms = nn.functional.embedding(levels + constant(firsts[:-1], levels), torch.cat(tables))
        applies = levels >= constant([name in self.optional for name in self.names], levels)
        return self.centre + self.speaker(speaker) + (terms * applies[..., None]).sum(-2)

    def gamma(self, speaker: Tensor) -> Tensor:
        """Return γ, shape (…, 1)."""
        return self.log_gamma(speaker).exp()

    def remainder(self, syllables: Syllables) -> Tensor:
        """Return what the state and X have to explain, shape (…, D)."""
        values, levels, speaker = syllables
        return values / self.gamma(speaker) - self.known(levels, speaker)

    def log_density(self, syllables: Syllables) -> Tensor:
        """Return the log density of each syllable in each state, shape (…, K)."""
        whitener = self.whitener.tril()
        remainder, states = (
            (x[..., None, :] * whitener).sum(-1) for x in (self.remainder(syllables), self.state)
        )
        distance = (remainder[..., None, :] - states).square().sum(-1)
        volume = whitener.diagonal().abs().log().sum() - self.log_gamma(syllables.speaker)
        return volume - 0.5 * (distance + len(whitener) * math.log(2 * math.pi))


class Mixture(nn.Module):
    """Factor models that share one hidden state."""

    def __init__(self, *parts: Factors) -> None:
        super().__init__()
        self.parts = list(parts)
        states = parts[0].state
        self.prior_logits = nn.Parameter(torch.zeros(len(states)), states.requires_grad)

    def log_joint(self, *syllables: Syllables) -> Tensor:
        """Return log p(values, state), given each part's syllables, shape (…, K)."""
        densities = (part.log_density(s) for part, s in zip(self.parts, syllables, strict=True))
        return sum(densities, self.prior_logits.log_softmax(0))
