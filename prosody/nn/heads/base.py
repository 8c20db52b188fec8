"""What a head of pitch implements, and the way from its beliefs to a steered contour."""

from __future__ import annotations

from collections.abc import Collection
from difflib import get_close_matches
from typing import Any, Generic, NamedTuple, TypeVar

import torch
from torch import Tensor, nn

from prosody.nn import steering, targets
from prosody.nn.belief import Belief, solve
from prosody.nn.checks import can_look, check_pitch
from prosody.nn.controls import Controls, asks_of_units, stressed
from prosody.nn.gaussians import Gaussian, Projection
from prosody.nn.grid import Grid
from prosody.nn.losses import centred_huber, sentence_mean
from prosody.nn.timed import Heard, Timed, TimedStates
from prosody.nn.voice import Voice, hertz
from prosody.ops.shapes import check_shape, length_mask

Reading = TypeVar("Reading")
Input = int | Any
"""The size of a host's hidden states. Our own models pass their encoder's parts in its place."""

# A recording's level strays this far by chance. A level that is further off is another speaker's,
# which the centred loss would teach a host only slowly.
_USUAL_DRIFT_ST = 2.0
_GIVEN_PRECISION = 10.0  # about a head's own, so that a pinned target outweighs it alike


class Pitch(NamedTuple):
    """The pitch of B sentences of N units on T frames. Every tensor is 0 in the padding.

    Attributes:
        contour_hz: Pitch at every frame, voiced or not, shape (B, T).
        labels: The head's targets, levels or states, each of shape (B, N).
        loss: A scalar, or None without `f0_hz`.
    """

    contour_hz: Tensor
    labels: dict[str, Tensor]
    loss: Tensor | None


class PitchHead(nn.Module, Generic[Reading]):
    """Predicts a mean and a variance for each frame. The solver finds the most likely contour.

    A head implements `read` and `beliefs`. Pitch is in deviations from its voice's mean.

    Args:
        input_size: D, the size of the hidden states.

    Attributes:
        phones: In each unit of its grid.
        voices: Rows of its own tables of speakers.
        end_to_end: Whether it learns from the error of its contour.
    """

    phones, voices, end_to_end = 1, 1, True

    def __init__(self, input_size: Input) -> None:
        super().__init__()
        self.input_size = input_size

    def read(self, timed: Any) -> Reading:
        """Return the head's own parameters of each unit: targets, states, levels."""
        raise NotImplementedError

    def beliefs(self, reading: Reading, timed: Any) -> list[Belief]:
        """Return what those parameters say about the contour."""
        raise NotImplementedError

    def contour(self, reading: Reading, timed: Any) -> Tensor:
        """Return the most likely contour, shape (B, T)."""
        return solve(self.beliefs(reading, timed), timed.grid)

    def labels(self, reading: Reading, timed: Any) -> dict[str, Tensor]:
        """Return those parameters for people, each of shape (B, N)."""
        return {}

    def own_loss(self, reading: Reading, timed: Any, batch: Any) -> Tensor:
        """Return what the head minimises besides the contour's error."""
        return timed.grid.spoken.new_zeros(())

    def alpha(self, speaker: Tensor) -> Tensor | None:
        """Return the rate per second at which speakers (B,) approach a target, if it is learned."""
        return next((a for head in self.inner() if (a := head.alpha(speaker)) is not None), None)

    def inner(self) -> list[Any]:
        """Return the heads that this one is made of."""
        return []

    # Where its inputs come from. Our own models read text through an encoder in their place.

    def projection(self, slots: int, size: int) -> Any:
        """Return a new layer that gives each unit so many Gaussians of a size."""
        return Projection(self.input_size, slots, size)

    def ask(self, layer: Any, timed: Any) -> Gaussian:
        """Return what such a layer makes of the units."""
        return layer(timed.hidden)

    def voice(self, timed: Any) -> Voice:
        """Return the voice that the units are predicted in."""
        return timed.voice

    def heard(self, timed: Any, batch: Any) -> Heard:
        """Return the natural pitch of what `own_loss` is given."""
        return batch

    # What all heads share.

    def forward(
        self,
        hidden: Tensor,
        grid: Grid,
        f0_hz: Tensor | None = None,
        voice: Voice | None = None,
        controls: Controls | None = None,
        voicing: Tensor | None = None,
    ) -> Pitch:
        """Predict pitch and, given the natural one, the loss of the prediction before any control.

        Args:
            hidden: Shape (B, N, D).
            f0_hz: 0 where unvoiced, on the grid's frames, shape (B, T).
            voice: By default 200 Hz, with a deviation of 3 semitones.
            voicing: The weight of each frame in a unit's or a sentence's mean pitch, shape (B, T).
        """
        check_shape("hidden", hidden, *grid.seconds.shape[:2], self.input_size)
        if f0_hz is not None and can_look(f0_hz):
            check_pitch(f0_hz, grid.lengths)
        check_shape("f0_hz", f0_hz, *grid.mask.shape)
        real, controls = length_mask(hidden, grid.units), controls or Controls()
        voice = Voice(*(x.to(grid.spoken) for x in voice or Voice.of()))
        timed = TimedStates(hidden.where(real[..., None], 0), grid, voice)
        if controls.emphasis is not None:
            controls = controls.realised(stressed(controls.emphasis))

        reading, loss = self.read(timed), None
        contour = self.contour(reading, timed)
        if f0_hz is not None:
            heard = Heard.of(f0_hz, grid, voice)
            loss = self.pitch_error(contour, timed, heard) + self.own_loss(reading, timed, heard)
            level = sentence_mean(contour - heard.pitch, heard.weights)
            beyond = (level.abs() - _USUAL_DRIFT_ST / voice.deviation_st).clamp(min=0)
            loss = loss + 0.5 * beyond.square().mean()
        weights = grid.spoken if voicing is None else (voicing + 1e-6) * grid.spoken
        controls = controls.filled(grid.spoken.new_empty(real.shape))
        pitch_st, labels = self.intone(reading, timed, contour, weights, controls, voice)
        labels = {name: label.where(real, 0) for name, label in labels.items()}
        return Pitch(hertz(pitch_st) * grid.mask, labels, loss)

    def pitch_error(self, contour: Tensor, timed: Timed, batch: Any) -> Tensor:
        """Return the centred Huber loss of contours (…, B, T), with its knee at one semitone."""
        heard, knee = self.heard(timed, batch), self.voice(timed).deviation_st.reciprocal()
        return centred_huber(contour - heard.pitch, heard.weights, knee)

    def intone(
        self,
        reading: Reading,
        timed: Timed,
        contour: Tensor,
        weights: Tensor,
        controls: Controls,
        voice: Voice,
    ) -> tuple[Tensor, dict[str, Tensor]]:
        """Return the head's `contour` in a voice's semitones under filled controls, with labels."""
        grid, given_st = timed.grid, controls.given_st
        if given_st is None:
            labels, own = self.labels(reading, timed), self.voice(timed)
            if voice is not own:
                widening = voice.deviation_st / own.deviation_st
                shift_st = voice.mean_st - widening * own.mean_st
                labels = steering.move_targets(labels, widening, shift_st)
        else:  # The targets that fit it are its only labels.
            alpha = self.approach_rate(timed.speaker).detach()
            height, slope, _ = targets.fit(given_st.detach(), weights, grid, alpha)
            contour, labels = voice.standardize(given_st), targets.target_labels(height, slope)
        if asks_of_units(controls):
            if given_st is None:
                beliefs = self.beliefs(reading, timed)
            else:
                beliefs = [Belief(contour, torch.full_like(contour, _GIVEN_PRECISION))]
            mean, alpha = sentence_mean(contour, weights), self.approach_rate(timed.speaker)
            contour, labels = steering.steer(beliefs, labels, mean, alpha, controls, grid, voice)
        return steering.shift_and_widen(voice.restore(contour), labels, weights, controls, grid)

    def approach_rate(self, speaker: Tensor) -> Tensor:
        """Return the speakers' α if the head learned it, and else the published one, (B,)."""
        alpha = self.alpha(speaker)
        if alpha is None:
            return torch.full_like(speaker, targets.PUBLISHED_ALPHA, dtype=torch.float32)
        return alpha


def check_choice(name: str, value: object, valid: Collection[str]) -> None:
    """Raise ValueError unless an option has one of its values."""
    if value not in valid:
        hint = "".join(f" Did you mean {x!r}?" for x in get_close_matches(str(value), valid, 1))
        raise ValueError(f"Unknown {name} {value!r}.{hint} Choose from: {', '.join(valid)}.")
