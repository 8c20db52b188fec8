"""Each syllable's surroundings, derived in tensor operations so that they export with the model."""

from __future__ import annotations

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
from prosody.text.punctuation import CLAUSE_ENDS

PLACES = 4
DURATIONS = 10
_LONG_PAUSE_SECONDS = 0.5


def _class_of(symbols: Sequence[str], classes: Mapping[str, Sequence[str]]) -> list[int]:
    return [next(i for i, group in enumerate(classes.values()) if s in group) for s in symbols]


def neighbour(values: Tensor, distance: int) -> Tensor:
    """Return values (B, N, …) of the element `distance` later, and 0 beyond the ends."""
    others = (0, 0) * (values.ndim - 2)
    if distance > 0:
        return pad(values, (*others, 0, distance))[:, distance:]
    return pad(values, (*others, -distance, 0))[:, :distance]


def runs(starts: Tensor, mask: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Return each syllable's run, and how many syllables stand before and after it in that run.

    Args:
        starts: Non-zero where a run begins. The first syllable always begins one. Shape (B, N).
        mask: 1 on real syllables, shape (B, N).
    """
    place = torch.arange(mask.shape[1], device=mask.device)
    run = ((starts > 0) & (place > 0)).long().cumsum(1)
    sizes = torch.zeros_like(mask).scatter_add(1, run, mask)
    end = sizes.cumsum(1).gather(1, run)
    return run, (place - end + sizes.gather(1, run)) * mask, (end - 1 - place) * mask


def _steps_reached(values: Tensor, steps: Sequence[float]) -> Tensor:
    return (values[..., None] >= constant(steps, values)).long().sum(-1)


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
        mask = sentences.mask.long()
        sentences = sentences._replace(symbols=sentences.symbols * mask[..., None])
        column, length = sentences.column, sentences.lengths[:, None]
        tone, initial, final = column("tone"), column("initial"), column("final")
        punctuation, part_of_speech = column("punctuation"), column("part_of_speech")
        initial_class = constant(_class_of(inventory.initials, inventory.initial_classes), tone)[
            initial
        ]

        place = torch.arange(mask.shape[1], device=mask.device).expand_as(mask)
        ends_clause = constant([x in CLAUSE_ENDS for x in inventory.punctuation], tone)[punctuation]
        word, before_in_word, after_in_word = runs(column("word_start"), mask)
        _, before_in_clause, after_in_clause = runs(neighbour(ends_clause, -1), mask)
        word_length = (before_in_word + after_in_word + 1).clamp(max=4) * mask
        after = (length - 1 - place) * mask

        def beside(values: Tensor, distance: int) -> Tensor:
            return neighbour((values + 1) * mask, distance)

        def of_word_before(values: Tensor) -> Tensor:
            return neighbour(values * mask, -1).gather(1, place - before_in_word)

        def of_word_after(values: Tensor) -> Tensor:
            return neighbour(values * mask, 1).gather(1, place + after_in_word)

        counts = {
            "words_before": word,
            "syllables_before_in_clause": before_in_clause,
            "syllables_after_in_clause": after_in_clause,
            "syllables_before": place,
            "syllables_after": after,
            "sentence_length": length.expand_as(mask),
        }
        reached = _steps_reached(torch.stack(list(counts.values()), -1), COUNT_STEPS)
        tones, own = len(inventory.tones) + 1, (*inventory.flags, *inventory.slots)
        values = {
            "tone": tone,
            "lexical_tone": column("lexical_tone"),
            "previous_tone": neighbour(tone, -1),
            "next_tone": neighbour(tone, 1),
            "second_previous_tone": neighbour(tone, -2),
            "second_next_tone": neighbour(tone, 2),
            "previous_tone_pair": tones * neighbour(tone, -1) + tone,
            "next_tone_pair": tones * tone + neighbour(tone, 1),
            "initial": initial,
            "initial_class": initial_class,
            "previous_initial": beside(initial, -1),
            "next_initial": beside(initial, 1),
            "next_initial_class": beside(initial_class, 1),
            "final": final,
            "final_class": constant(_class_of(inventory.finals, inventory.final_classes), tone)[
                final
            ],
            "previous_final": beside(final, -1),
            "next_final": beside(final, 1),
            **{name: sentences.symbols[..., n] for n, name in enumerate(own, SHARED_COLUMNS)},
            "part_of_speech": part_of_speech,
            "previous_part_of_speech": of_word_before(part_of_speech + 1),
            "next_part_of_speech": of_word_after(part_of_speech + 1),
            "punctuation": punctuation,
            "previous_punctuation": beside(punctuation, -1),
            "last_punctuation": punctuation.gather(1, length - 1).expand_as(mask),
            "break_level": column("break_level"),
            "place_in_word": (before_in_word == 0).long() + 2 * (after_in_word == 0).long(),
            "word_length": word_length,
            "previous_word_length": of_word_before(word_length),
            "next_word_length": of_word_after(word_length),
            **dict(zip(counts, reached.unbind(-1), strict=True)),
            "pause_before": torch.zeros_like(tone),
            "pause_after": torch.zeros_like(tone),
        }
        features = torch.stack([values[name] for name in names], -1)
        clause_length = before_in_clause + after_in_clause + 1
        places = torch.stack(
            [
                2 * (place + 0.5) / length - 1,
                2 * (before_in_clause + 0.5) / clause_length - 1,
                torch.log(before_in_clause + 1.0) - 1.5,
                torch.log(after_in_clause + 1.0) - 1.5,
            ],
            -1,
        )
        durations = places.new_zeros(*mask.shape, DURATIONS)
        return cls(sentences, mask.bool(), features, places, durations, inventory, names)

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
        length = torch.log((initial + final + 0.01) / 0.23) * mask
        tempo = length.sum(1, keepdim=True) / self.sentences.lengths[:, None]
        measures = [
            torch.log((initial + 0.03) / 0.1),
            2 * torch.log((final + 0.01) / 0.16),
            3 * (length - tempo),
            4 * tempo.expand_as(length),
            2 * neighbour(length, -1),
            2 * neighbour(length, 1),
            *(0.5 * torch.log1p(pauses.clamp(max=1) / 0.05)).unbind(-1),
            torch.log(before_in_phrase + 1.0) - 1.2,
            torch.log(after_in_phrase + 1.0) - 1.2,
        ]
        features = torch.cat([self.features[..., :-2], steps], -1)
        return self._replace(features=features, durations=torch.stack(measures, -1))
