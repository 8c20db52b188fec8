"""Random sentences, to trace a model with and to try its export on."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor

from prosody.data.symbols import symbol_columns
from prosody.encoders.tables import Characters
from prosody.export.graph import Accents, Inputs
from prosody.run import Run

_GIVEN_SHARE = 0.6
_LONGEST_GIVEN_SECONDS = (0.12, 0.3, 0.3)
_RATES = (0.8, 1.0, 1.3, 2.0)  # 2 puts boundaries on half frames, where a constant's last bit shows


class Probes:
    """Draws inputs for a run. The same seed gives the same ones."""

    def __init__(self, run: Run, seed: int = 0) -> None:
        self._random = torch.Generator().manual_seed(seed)
        self._speakers = len(run.model.speakers)
        inventory = run.model.inventory
        first, last = inventory.token_range
        tables = (module for module in run.model.modules() if isinstance(module, Characters))
        known = sorted({ord(token) for table in tables for token in table.known()})
        tones = range(1, len(inventory.tones) + 1)
        # Each column's values, and the share of syllables that have one and not 0.
        values: dict[str, tuple[Sequence[int], float]] = {
            "initial": (range(len(inventory.initials)), 0.9),
            "final": (range(len(inventory.finals)), 1.0),
            "tone": (tones, 1.0),
            "lexical_tone": (tones, 1.0),
            "character": ([*known, first - 1, last, last + 1], 0.8),
            "part_of_speech": (range(len(inventory.parts_of_speech)), 0.9),
            "punctuation": (range(len(inventory.punctuation)), 0.15),
            "break_level": (range(1, 6), 0.2),
            "word_start": ([1], 0.6),
            **dict.fromkeys(inventory.flags, ([1], 0.05)),
            **dict.fromkeys(inventory.slots, (range(1, len(inventory.phones) + 1), 0.4)),
        }
        self._columns = [values[name] for name in symbol_columns(inventory)]

    def _uniform(self, *shape: int) -> Tensor:
        return torch.rand(shape, generator=self._random)

    def _choose(self, values: Sequence[float], *shape: int) -> Tensor:
        return torch.tensor(values)[torch.randint(len(values), shape, generator=self._random)]

    def plain(self, lengths: Sequence[int]) -> Inputs:
        """Return sentences of these lengths with nothing asked of them. Padding is random too."""
        count, shape = len(lengths), (len(lengths), max(lengths))
        columns = [
            self._choose(values, *shape) * (self._uniform(*shape) < share)
            for values, share in self._columns
        ]
        return Inputs(
            symbols=torch.stack(columns, -1),
            lengths=torch.tensor(lengths),
            speaker=self._choose(range(self._speakers), count),
            given_seconds=torch.full((*shape, 3), -1.0),
            shift=torch.zeros(count),
            range=torch.ones(count),
            rate=torch.ones(count),
        )

    def steered(self, lengths: Sequence[int]) -> Inputs:
        """Return sentences with some durations given, and with every control in use."""
        inputs, count = self.plain(lengths), len(lengths)
        shape = inputs.given_seconds.shape
        given = (0.2 + 0.8 * self._uniform(*shape)) * torch.tensor(_LONGEST_GIVEN_SECONDS)
        given[..., 2] *= self._uniform(*shape[:2]) < 0.2
        return inputs._replace(
            given_seconds=given.where(self._uniform(*shape) < _GIVEN_SHARE, -1),
            shift=8 * self._uniform(count) - 4,
            range=0.5 + self._uniform(count),
            rate=self._choose(_RATES, count),
        )

    def accents(self, inputs: Inputs) -> Accents:
        """Return an emphasis on some syllables of these sentences, and a question on some."""
        shape = inputs.symbols.shape[:2]
        emphasis = (3 * self._uniform(*shape) - 1) * (self._uniform(*shape) < 0.15)
        return Accents(emphasis, self._choose((0.0, 1.0, 1.5), shape[0]))
