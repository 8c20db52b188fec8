"""Break marks for unmarked text, as the training corpus places them."""

from __future__ import annotations

from collections.abc import Callable

import torch
from torch import Tensor, nn

from prosody.data.batch import Batch, Sentences
from prosody.data.sample import Sample, normal_equations, solve_ridge
from prosody.data.symbols import SYMBOLS
from prosody.encoders.context import Context, constant, neighbour
from prosody.encoders.linear import FeatureSum
from prosody.inventory import Inventory

LEAST_MARKS = 200
"""In a corpus that breaks are learned from."""

_FEATURES = (
    *("punctuation", "part_of_speech", "next_part_of_speech", "word_length", "next_word_length"),
    *("syllables_before_in_clause", "syllables_after_in_clause", "syllables_after"),
)
_LEVELS, _RIDGE = 4, 3.0


class Breaks(nn.Module):
    """For each of `#1` to `#4`, a regression on whether a word ends in at least that break.

    It reads the words on both sides, and the vectors that a timing network has for them.
    """

    weight: Tensor

    def __init__(self, inventory: Inventory, width: int) -> None:
        super().__init__()
        with torch.random.fork_rng(devices=[]):
            self.features = FeatureSum(_FEATURES, _LEVELS, 0, inventory)
        self.requires_grad_(False)
        self.register_buffer("weight", torch.zeros(2 * width, _LEVELS))

    def forward(self, text: Context, code: Tensor) -> Tensor:
        """Return the break after each syllable, 0 to 4, given the vectors (B, N, width)."""
        chances = self.features(text.features) + _both_sides(text, code) @ self.weight
        return (chances > 0.5).long().sum(-1) * _ends_word(text)

    def estimate(self, sample: Sample, read: Callable[[Sentences], tuple[Context, Tensor]]) -> None:
        """Fit it to the marked sentences, given what reads the arguments of `forward`."""
        rows = self.features.rows

        def statistics(batch: Batch) -> Tensor:
            marks = batch.sentences.column("break_level")
            text, code = read(with_breaks(batch.sentences, torch.zeros_like(marks)))
            features = self.features.indicators(text.features)
            used = _ends_word(text) & (marks > 0)
            inputs = torch.cat([features, _both_sides(text, code)], -1)[used]
            reached = (marks[used][:, None] - 1 > torch.arange(_LEVELS)).float()
            return normal_equations(inputs, reached, torch.ones_like(reached))

        weights = solve_ridge(sample.total(statistics), _RIDGE).T
        self.features.weight.copy_(weights[: rows.count])
        self.weight.copy_(weights[rows.count :])


def with_breaks(sentences: Sentences, marks: Tensor) -> Sentences:
    """Return sentences with another column `break_level`, shape (B, N)."""
    place = list(SYMBOLS).index("break_level")
    chosen = constant([n == place for n in range(sentences.symbols.shape[2])], marks) > 0
    return sentences._replace(symbols=torch.where(chosen, marks[..., None], sentences.symbols))


def _both_sides(text: Context, code: Tensor) -> Tensor:
    code = code.float() * text.mask[..., None]
    return torch.cat([code, neighbour(code, 1)], -1)


def _ends_word(text: Context) -> Tensor:
    return text.mask & (text.feature("place_in_word") >= 2)
