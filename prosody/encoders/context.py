"""Each syllable's surroundings, derived in tensor operations so that they export with the model."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import torch
from torch import Tensor
from torch.compiler import is_compiling
from torch.nn.functional import pad

from prosody.data.batch import Sentences
from prosody.data.symbols import SHARED_COLUMNS
from prosody.encoders.features import COUNT_STEPS, PAUSE_STEPS, features_of
from prosody.inventory import Inventory, first_inventory
from prosody.ops.constants import constant
from prosody.ops.shapes import length_mask, neighbour
from prosody.text.punctuation import CLAUSE_ENDS

__all__ = ["Context", "constant", "neighbour", "runs"]

PLACES = 4
DURATIONS = 10
_LONG_PAUSE_SECONDS = 0.5
_COPIED = "initial final tone lexical_tone part_of_speech punctuation break_level".split()
_BESIDE = {"tone": 0, "word_length": 0} | dict.fromkeys(
    ("initial", "initial_class", "final", "part_of_speech", "punctuation"), 1
)
# Each measure of the timing is gain · log((x + floor) / usual), for these x.
_MEASURES = {
    "onset": (1.0, 0.03, 0.1),
    "rime": (2.0, 0.01, 0.16),
    "syllable": (1.0, 0.01, 0.23),
    "pause before": (0.5, 0.05, 0.05),
    "pause after": (0.5, 0.05, 0.05),
    "syllables before in the phrase": (1.0, 1.0, math.exp(1.2)),
    "syllables after in the phrase": (1.0, 1.0, math.exp(1.2)),
}


def _class_of(symbols: Sequence[str], classes: Mapping[str, Sequence[str]]) -> list[int]:
    return [next(i for i, group in enumerate(classes.values()) if s in group) for s in symbols]


def runs(starts: Tensor, mask: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Return each syllable's run, and how many syllables stand before and after it in that run.

    Args:
        starts: Non-zero where a run begins, as one does at the first syllable. Shape (…, B, N).
        mask: 1 on real syllables, shape (B, N).
    """
    place, axis = torch.arange(mask.shape[1], device=mask.device), starts.ndim - 1
    run = (starts * place > 0).long().cumsum(axis)
    sizes = torch.zeros_like(run).scatter_add(axis, run, mask.expand_as(run))
    after = sizes.cumsum(axis).gather(axis, run) - 1 - place
    return run, (sizes.gather(axis, run) - 1 - after) * mask, after * mask


def _steps_reached(values: Tensor, steps: Sequence[float]) -> Tensor:
    return (values[..., None] >= constant(steps, values)).sum(-1)


class Context(NamedTuple):
    """What an encoder sees.

    Attributes:
        features: The values of `features_of(inventory)`, shape (B, N, F).
        places: Where the syllable stands in its clause and sentence, shape (B, N, PLACES).
        durations: Measures of the timing, all 0 while it is unknown, shape (B, N, DURATIONS).
        names: Of the features.
    """

    sentences: Sentences
    mask: Tensor
    features: Tensor
    places: Tensor
    durations: Tensor
    inventory: Inventory
    names: tuple[str, ...]

    def feature(self, name: str) -> Tensor:
        """Return one of the features, shape (B, N)."""
        return self.features[..., self.names.index(name)]

    @classmethod
    def of(cls, sentences: Sentences, inventory: Inventory | None = None) -> Context:
        """Return the context of text alone, which that inventory encoded."""
        inventory = inventory or first_inventory()
        # The compiler traces through a cache anyway, and warns about it.
        names = tuple((features_of.__wrapped__ if is_compiling() else features_of)(inventory))
        real = length_mask(sentences.symbols, sentences.lengths)
        mask = real.long()
        # Here and in `timed`: the compiler of torch 2.9 cannot hand back what `_replace` makes.
        sentences = Sentences(sentences.symbols * mask[..., None], *sentences[1:])
        length, tone = sentences.lengths[:, None], sentences.column("tone")
        own = (*inventory.flags, *inventory.slots)
        values = {name: sentences.column(name) for name in _COPIED}
        values |= {name: sentences.symbols[..., n] for n, name in enumerate(own, SHARED_COLUMNS)}
        for name, symbols, classes in (
            ("initial", inventory.initials, inventory.initial_classes),
            ("final", inventory.finals, inventory.final_classes),
        ):
            values[f"{name}_class"] = constant(_class_of(symbols, classes), tone)[values[name]]

        # Where it stands in its word, its clause and its sentence.
        place = torch.arange(mask.shape[1], device=mask.device).expand_as(mask)
        clause_ends = constant([x in CLAUSE_ENDS for x in inventory.punctuation], tone)
        starts = [sentences.column("word_start"), neighbour(clause_ends[values["punctuation"]], -1)]
        (word, _), (before_in_word, before), (after_in_word, after) = (
            pair.unbind() for pair in runs(torch.stack(starts), mask)
        )
        counts = {
            "words_before": word,
            "syllables_before_in_clause": before,
            "syllables_after_in_clause": after,
            "syllables_before": place,
            "syllables_after": (length - 1 - place) * mask,
            "sentence_length": length.expand_as(mask),
        }
        reached = _steps_reached(torch.stack(list(counts.values()), -1), COUNT_STEPS)
        values |= zip(counts, reached.unbind(-1), strict=True)
        values["word_length"] = (before_in_word + after_in_word + 1).clamp(max=4) * mask
        values["place_in_word"] = (before_in_word == 0) + 2 * (after_in_word == 0)

        # Its neighbours. Most count from 1, which leaves 0 for the edge.
        table = torch.stack([values[name] for name in _BESIDE], -1)
        table = (table + constant(list(_BESIDE.values()), tone)) * mask[..., None]
        table = pad(table, (0, 0, 2, 2))
        for side, first in {
            "second_previous": 0,
            "previous": 1,
            "next": 3,
            "second_next": 4,
        }.items():
            columns = table[:, first : first - 4 or None].unbind(-1)
            values |= {f"{side}_{name}": x for name, x in zip(_BESIDE, columns, strict=True)}
        tones = len(inventory.tones) + 1
        values["previous_tone_pair"] = tones * values["previous_tone"] + tone
        values["next_tone_pair"] = tones * tone + values["next_tone"]
        for side, edge in (("previous", place - before_in_word), ("next", place + after_in_word)):
            for name in (f"{side}_part_of_speech", f"{side}_word_length"):
                values[name] = values[name].gather(1, edge)
        values["last_punctuation"] = values["punctuation"].gather(1, length - 1).expand_as(mask)
        values["pause_before"] = values["pause_after"] = torch.zeros_like(tone)

        features = torch.stack([values[name] for name in names], -1)
        middles = 2 * torch.stack([place, before], -1) + 1.0
        sizes = torch.stack([length.expand_as(mask), before + after + 1], -1)
        distances = torch.log(torch.stack([before, after], -1) + 1.0) - 1.5
        places = torch.cat([middles / sizes - 1, distances], -1)
        durations = places.new_zeros(*mask.shape, DURATIONS)
        return cls(sentences, real, features, places, durations, inventory, names)

    def timed(self, seconds: Tensor) -> Context:
        """Return this context knowing each initial, final and following pause, shape (B, N, 3)."""
        initial, final, pause = (seconds.float() * self.mask[..., None]).unbind(-1)
        first, last = (self.feature(f"syllables_{side}") == 0 for side in ("before", "after"))
        pauses = torch.stack(
            [
                torch.where(first, _LONG_PAUSE_SECONDS, neighbour(pause, -1)),
                torch.where(last, _LONG_PAUSE_SECONDS, pause),
            ],
            -1,
        )
        # Pauses are whole frames, so a margin keeps rounding errors from crossing a step.
        steps = _steps_reached(pauses + 1e-4, PAUSE_STEPS)
        mask = self.mask.long()
        _, before_in_phrase, after_in_phrase = runs(steps[..., 0] // 2, mask)
        lengths = [initial, final, initial + final, *pauses.clamp(max=1).unbind(-1)]
        counts = [before_in_phrase.float(), after_in_phrase.float()]
        gain, floor, usual = (constant(x, initial) for x in zip(*_MEASURES.values(), strict=True))
        logs = gain * torch.log((torch.stack(lengths + counts, -1) + floor) / usual)
        length = logs[..., 2:3] * mask[..., None]
        tempo = length.sum(1, keepdim=True) / self.sentences.lengths[:, None, None]
        around = pad(2 * length, (0, 0, 1, 1))
        own = [3 * (length - tempo), (4 * tempo).expand_as(length), around[:, :-2], around[:, 2:]]
        durations = torch.cat([logs[..., :2], *own, logs[..., 3:]], -1)
        features = torch.cat([self.features[..., :-2], steps], -1)
        return Context(
            self.sentences, self.mask, features, self.places, durations, self.inventory, self.names
        )
