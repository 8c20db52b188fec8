"""The framewise model from text, with states whose lengths and voicing the aligner teaches."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.encoders import Context, Forest, Observed
from prosody.encoders.published import FRAMEWISE
from prosody.inventory import FINAL_STATES, INITIAL_STATES
from prosody.models.base import Backbone, TextHead
from prosody.modules import states
from prosody.modules.timed_text import TimedText
from prosody.nn.heads.frames import STATES, WINDOWS, FramesHead, StateReading
from prosody.nn.states import place_in_states
from prosody.ops.constants import constant
from prosody.ops.shapes import neighbour


def _overlaps(aligned: int) -> list[list[float]]:
    """Return the share of each of `aligned` equal parts that lies in each of `STATES`."""
    ratio = aligned / STATES
    return [
        [
            max(0, min(part + 1, (state + 1) * ratio) - max(part, state * ratio))
            for state in range(STATES)
        ]
        for part in range(aligned)
    ]


# What each aligned state's seconds add to the lengths of both phones' states.
_TO_STATES = [
    [[share * (own == phone) / states.STATE_SECONDS for share in shares] for phone in (0, 1)]
    for own, aligned in enumerate((INITIAL_STATES, FINAL_STATES))
    for shares in _overlaps(aligned)
]


class TextFrames(FramesHead, TextHead[StateReading]):
    """A `FramesHead` whose states also have a length and a voicing weight, unless it is lean."""

    features = FRAMEWISE

    def __init__(self, parts: Backbone) -> None:
        super().__init__(parts)
        if not self.lean:
            self.duration, self.voiced = self.projection(2, STATES), self.projection(2 * STATES, 1)

    def read(self, timed: TimedText) -> StateReading:
        if self.lean:
            return super().read(timed)
        layers = (self.pitch, self.duration, self.voiced)
        pitch, duration, voicing = (self.ask(layer, timed) for layer in layers)
        place = place_in_states(states.lengths_of(duration.mean), timed.grid)
        return StateReading(pitch, duration, voicing, place)

    def precision(self, reading: StateReading) -> Tensor:
        precision, trees = super().precision(reading), isinstance(self.pitch, Forest)
        return states.voiced_only(precision, reading.voicing.mean) if trees else precision

    def voicing(self, reading: StateReading, timed: TimedText) -> Tensor:
        knots = reading.voicing.mean.unflatten(2, (2, STATES))
        return timed.grid.interpolate(knots, reading.place)[:, 0]

    def phone_seconds(self, context: Context) -> Tensor | None:
        if not isinstance(self.pitch, Forest):
            return None
        lengths = states.lengths_of(self.duration(self.encoder(context), context).mean)
        return (lengths * states.existing_phones(context)).sum(-1)

    def _observe_lengths(self, timed: TimedText, batch: Batch) -> Observed:
        aligned = batch.natural.state_seconds
        lengths = (aligned[..., None, None] * constant(_TO_STATES, aligned)).sum(2)
        return Observed.points(lengths, states.existing_phones(timed.context))

    def _by_state(
        self, values: Tensor, weights: Tensor, timed: TimedText, batch: Batch
    ) -> Observed:
        """Summarise frames (B, C, T) by their natural state. A state weighs 1 at most."""
        grid, lengths = timed.grid, self._observe_lengths(timed, batch).values
        state = STATES * grid.phone + place_in_states(lengths, grid).round().long()
        spoken = grid.spoken[:, None]
        weights = weights * spoken
        frames = torch.cat([weights, weights * values, weights * values**2, spoken], 1)
        sums = frames.new_zeros(*frames.shape[:2], 2 * STATES * lengths.shape[1])
        sums = sums.scatter_add(2, state[:, None].expand_as(frames), frames)
        count, *powers, total = sums.mT.unflatten(1, (-1, 2 * STATES)).split(values.shape[1], -1)
        mean, square = (power / count.clamp(min=1) for power in powers)
        return Observed(mean, count / total.clamp(min=1), (square - mean**2).clamp(min=0))

    def _observe_pitch(self, timed: TimedText, batch: Batch) -> Observed:
        _, pitch, reliable = self.heard(timed, batch)
        before, after = neighbour(pitch, -1), neighbour(pitch, 1)
        streams = [left * before + own * pitch + right * after for left, own, right in WINDOWS]
        steady = neighbour(reliable, -1) * reliable * neighbour(reliable, 1)
        weights = torch.stack([reliable, steady, steady], 1)
        return self._by_state(torch.stack(streams, 1), weights, timed, batch)

    def _observe_voicing(self, timed: TimedText, batch: Batch) -> Observed:
        voiced = batch.natural.voiced[:, None]
        return self._by_state(voiced, torch.ones_like(voiced), timed, batch)

    def own_loss(self, reading: StateReading, timed: TimedText, batch: Batch) -> Tensor:
        if self.lean or isinstance(self.pitch, Forest):
            return super().own_loss(reading, timed, batch)
        loss = reading.duration.squared_error(self._observe_lengths(timed, batch))
        loss = loss + reading.voicing.squared_error(self._observe_voicing(timed, batch))
        if self.end_to_end:
            return states.AUXILIARY_WEIGHT * loss
        return loss + reading.pitch.loss(self._observe_pitch(timed, batch))

    def estimate_own(self, sample: Sample) -> None:
        def observed(observe: Callable[[TimedText, Batch], Observed], batch: Batch) -> Observed:
            return observe(self.as_recorded(batch), batch)

        if isinstance(self.pitch, Forest):
            self.pitch.grow(sample, partial(observed, self._observe_pitch))
            self.duration.grow(sample, partial(observed, self._observe_lengths))
            self.voiced.grow(sample, partial(observed, self._observe_voicing))
