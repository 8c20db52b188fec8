"""The framewise model: Gaussians over pitch and its differences for the states of each phone."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor

from prosody.data.batch import Batch
from prosody.data.sample import Sample
from prosody.encoders import Context, Forest, Gaussian, Observed
from prosody.encoders.context import neighbour
from prosody.encoders.published import FRAMEWISE
from prosody.inventory import FINAL_STATES, INITIAL_STATES
from prosody.models.base import Backbone
from prosody.models.network import Network
from prosody.modules import states
from prosody.modules.belief import Belief, window
from prosody.modules.timed_text import TimedText
from prosody.ops.constants import constant

STATES = 5
# Δ and ΔΔ are scaled, which changes no solution but gives a head three outputs of like size.
_WINDOWS = ((0.0, 1.0, 0.0), (-2.5, 0.0, 2.5), (10.0, -20.0, 10.0))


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


class StateReading(NamedTuple):
    """Gaussians of the states, and the state of each frame, shape (B, T)."""

    pitch: Gaussian
    duration: Gaussian
    voicing: Gaussian
    place: Tensor


class Frames(Network[StateReading]):
    """Gives each of a phone's 5 states a length, a voicing weight, and pitch with Δ and ΔΔ.

    With the windows stacked in W, and the states' means μ and variances Σ, the contour solves

        WᵀΣ⁻¹W·f = WᵀΣ⁻¹μ

    This is HMM synthesis, as in the baseline of Na and Garner, "Convolutional Pitch Target
    Approximation Model for Speech Synthesis".
    """

    def __init__(self, parts: Backbone) -> None:
        super().__init__(parts)
        self.pitch = self.encoder.head(2 * STATES, len(_WINDOWS), FRAMEWISE)
        self.duration = self.encoder.head(2, STATES, FRAMEWISE)
        self.voiced = self.encoder.head(2 * STATES, 1, FRAMEWISE)

    def read(self, timed: TimedText) -> StateReading:
        heads = (self.pitch, self.duration, self.voiced)
        pitch, duration, voicing = (timed.ask(self.encoder, head) for head in heads)
        place = states.place_in_states(states.lengths_of(duration.mean), timed.grid)
        return StateReading(pitch, duration, voicing, place)

    def beliefs(self, reading: StateReading, timed: TimedText) -> list[Belief]:
        precision = torch.exp(-reading.pitch.log_variance)
        if isinstance(self.pitch, Forest):
            precision = states.voiced_only(precision, reading.voicing.mean)
        knots = torch.cat([reading.pitch.mean, precision], -1).unflatten(2, (2, STATES))
        frames = timed.grid.interpolate(knots, reading.place).unbind(1)
        spoken = timed.grid.spoken
        beliefs = [Belief(frames[0], frames[3] * spoken.clamp(min=states.UNVOICED_WEIGHT))]
        for stream in (1, 2):
            taps = window(_WINDOWS[stream], spoken)
            beliefs.append(Belief(frames[stream] * spoken, frames[3 + stream], taps))
        return beliefs

    def voicing(self, reading: StateReading, timed: TimedText) -> Tensor:
        knots = reading.voicing.mean.unflatten(2, (2, STATES))
        return timed.grid.interpolate(knots, reading.place)[:, 0]

    def phone_seconds(self, context: Context) -> Tensor | None:
        if not isinstance(self.duration, Forest):
            return None
        lengths = states.lengths_of(self.duration(self.encoder(context), context).mean)
        return (lengths * states.existing_phones(context)).sum(-1)

    def _observe_lengths(self, timed: TimedText, batch: Batch) -> Observed:
        def observe() -> Observed:
            aligned = batch.natural.state_seconds
            lengths = (aligned[..., None, None] * constant(_TO_STATES, aligned)).sum(2)
            return Observed.points(lengths, states.existing_phones(timed.context))

        return timed.once("lengths of frames' states", batch.natural.state_seconds, observe)

    def _by_state(
        self, values: Tensor, weights: Tensor, timed: TimedText, batch: Batch
    ) -> Observed:
        """Summarise frames (B, C, T) by their natural state. A state weighs 1 at most."""
        grid, lengths = timed.grid, self._observe_lengths(timed, batch).values
        state = STATES * grid.phone + states.place_in_states(lengths, grid).round().long()
        spoken = grid.spoken[:, None]
        weights = weights * spoken
        frames = torch.cat([weights, weights * values, weights * values**2, spoken], 1)
        sums = frames.new_zeros(*frames.shape[:2], 2 * STATES * lengths.shape[1])
        sums = sums.scatter_add(2, state[:, None].expand_as(frames), frames)
        count, *powers, total = sums.mT.unflatten(1, (-1, 2 * STATES)).split(values.shape[1], -1)
        mean, square = (power / count.clamp(min=1) for power in powers)
        return Observed(mean, count / total.clamp(min=1), (square - mean**2).clamp(min=0))

    def _observe_pitch(self, timed: TimedText, batch: Batch) -> Observed:
        pitch, reliable = self.natural_pitch(batch), batch.natural.reliable
        before, after = neighbour(pitch, -1), neighbour(pitch, 1)
        streams = [left * before + own * pitch + right * after for left, own, right in _WINDOWS]
        steady = neighbour(reliable, -1) * reliable * neighbour(reliable, 1)
        weights = torch.stack([reliable, steady, steady], 1)
        return self._by_state(torch.stack(streams, 1), weights, timed, batch)

    def _observe_voicing(self, timed: TimedText, batch: Batch) -> Observed:
        def observe() -> Observed:
            voiced = batch.natural.voiced[:, None]
            return self._by_state(voiced, torch.ones_like(voiced), timed, batch)

        return timed.once("voicing of frames' states", batch.natural.voiced, observe)

    def own_loss(self, reading: StateReading, timed: TimedText, batch: Batch) -> Tensor:
        if isinstance(self.pitch, Forest):
            return super().own_loss(reading, timed, batch)
        loss = reading.duration.squared_error(self._observe_lengths(timed, batch))
        loss = loss + reading.voicing.squared_error(self._observe_voicing(timed, batch))
        if self.end_to_end:
            return states.AUXILIARY_WEIGHT * loss
        return loss + reading.pitch.loss(self._observe_pitch(timed, batch))

    def estimate_own(self, sample: Sample) -> None:
        def observed(observe: Callable[[TimedText, Batch], Observed], batch: Batch) -> Observed:
            return observe(self.as_recorded(batch), batch)

        for head, observe in (
            (self.pitch, self._observe_pitch),
            (self.duration, self._observe_lengths),
            (self.voiced, self._observe_voicing),
        ):
            if isinstance(head, Forest):
                head.grow(sample, partial(observed, observe))
