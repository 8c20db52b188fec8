"""Durations, pitch, voicing and energy between a host's encoder and its decoder."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, huber_loss

from prosody.nn import steering
from prosody.nn.checks import can_look, check_durations, check_pitch
from prosody.nn.controls import Controls, asks_of_units, stressed
from prosody.nn.convolutions import Convolutions
from prosody.nn.durations import USUAL_HOP, DurationPredictor
from prosody.nn.gaussians import small_linear
from prosody.nn.grid import Grid
from prosody.nn.heads import Choice, build_head
from prosody.nn.losses import weighted_mean
from prosody.nn.timed import Heard
from prosody.nn.voice import RunningScale, Voice, semitones
from prosody.ops.constants import constant
from prosody.ops.paths import widened
from prosody.ops.shapes import check_lengths, check_shape, length_mask

Amount = Tensor | float | None

_KNOTS = 4  # of voicing and energy along each unit
_FRAME_INPUTS = 4  # voicing, voiced pitch, energy, and the progress through the unit
_TYPICAL_SECONDS, _SHORT_SECONDS = 0.08, 0.02
_REACHES_SECONDS = (0.2, 0.8)  # over which the start and the end of a sentence are felt
_MEASURES = 2 + 2 * len(_REACHES_SECONDS)
_DB_PER_DEVIATION = 10.0
_CHECKED_CALLS = 3  # on a device that has to be waited for


class Adapted(NamedTuple):
    """B sentences of P units on T frames. Every tensor is 0 in the padding.

    Attributes:
        hidden: For the decoder, shape (B, T, D).
        frame_counts: Shape (B,).
        durations: The fractional frames that laid them out, given or predicted, shape (B, P).
        contour_hz: The predicted pitch at every frame, voiced or not, shape (B, T).
        voicing: Each frame's predicted chance of being voiced, shape (B, T).
        labels: The head's targets, levels or states, each of shape (B, P).
        loss: The sum of `losses`, or None if nothing natural was given.
        losses: Those of "durations", "pitch", "voicing" and "energy" that could be computed.
        energy: The prediction, in the unit that training gave, shape (B, T).
        predicted_durations: Before any control, whatever was given, shape (B, P).
    """

    hidden: Tensor
    frame_counts: Tensor
    durations: Tensor
    contour_hz: Tensor
    voicing: Tensor
    labels: dict[str, Tensor]
    loss: Tensor | None
    losses: dict[str, Tensor]
    energy: Tensor
    predicted_durations: Tensor


class VarianceAdaptor(nn.Module):
    """Takes the place of FastSpeech 2's variance adaptor, and predicts pitch for each frame.

    It measures the mean and deviation of the pitch and the energy that training gives it, as batch
    normalisation does, so it needs no statistics.

    Args:
        input_size: D, the size of the host's hidden states. Add any speaker embedding to them.
        frame_period: The host's hop in seconds.
        pitch: A name in `HEADS`, a head with an `input_size` of `hidden_size`, or a list of those.
        hidden_size: Of its convolutions.
        dropout: After each convolution.
    """

    def __init__(
        self,
        input_size: int,
        frame_period: float = USUAL_HOP,
        pitch: Choice = "target",
        hidden_size: int = 256,
        dropout: float = 0.2,
    ) -> None:
        super().__init__()
        if not 0 < frame_period < 1:
            raise ValueError(f"frame_period is {frame_period}. Give the hop in seconds.")
        self.input_size, self.frame_period, self._calls = input_size, frame_period, 0
        self.duration_predictor = DurationPredictor(input_size, frame_period, hidden_size, dropout)
        self.convolutions = Convolutions(input_size + _MEASURES, hidden_size, dropout)
        self.head = build_head(pitch, hidden_size)
        self.surface = small_linear(hidden_size, 2 * _KNOTS)
        self.embedding = nn.Sequential(
            nn.Linear(_FRAME_INPUTS, hidden_size), nn.GELU(), nn.Linear(hidden_size, input_size)
        )
        self.pitch_scale = RunningScale(12.0, 3.0, least_deviation=0.5)  # `Voice.of()`
        self.energy_scale = RunningScale(0.0, 1.0, least_deviation=1e-6)

    def forward(
        self,
        hidden: Tensor,
        lengths: Tensor | None = None,
        durations: Tensor | None = None,
        f0_hz: Tensor | None = None,
        energy: Tensor | None = None,
        *,
        voice: Voice | None = None,
        frame_counts: Tensor | None = None,
        shift: Amount = None,
        range: Amount = None,
        rate: Amount = None,
        emphasis: Tensor | None = None,
        pinned_hz: Tensor | None = None,
        pinned_durations: Tensor | None = None,
        controls: Controls | None = None,
    ) -> Adapted:
        """Lay the units out on frames, and add their pitch and energy.

        What is natural and given is used for teacher forcing and for the loss.

        Args:
            hidden: The states of phones or syllables, shape (B, P, D).
            lengths: Units in each sentence, shape (B,). None if no row is padded.
            durations: Frames in each unit, which may be fractional or 0, shape (B, P).
            f0_hz: 0 where unvoiced, shape (B, T). T may exceed the longest sentence's frames, and
                the results then have that width too.
            energy: In any unit, of each frame (B, T) or of each unit (B, P).
            voice: Of each sentence. By default the mean and range of all training pitch.
            frame_counts: Scale the durations to these sums (B,). With them and no `durations`, a
                spectrogram loss can teach the timing.
            shift: Semitones to add, a number or shape (B,), as are `range` and `rate`.
            range: Multiplies the semitones about their mean.
            rate: Divides the durations.
            emphasis: 1 makes a unit clearly higher, wider, longer and louder, shape (B, P).
            pinned_hz: The mean pitch that a unit must have, and NaN or 0 elsewhere, shape (B, P).
            pinned_durations: The frames that it must have, and NaN elsewhere, shape (B, P).
            controls: For the rest, such as pinned targets.
        """
        frame_count = None if f0_hz is None else f0_hz.shape[1]
        self._check(hidden, lengths, durations, f0_hz, energy, frame_counts)
        real = length_mask(hidden, lengths)
        hidden = hidden.where(real[..., None], 0)
        asked = {"shift_st": shift, "range": range, "rate": rate}
        controls = self._controls(hidden, controls, asked, emphasis, pinned_hz, pinned_durations)

        # 1. The durations lay out the frames.
        predicted, losses = self.duration_predictor(hidden, lengths), {}
        if durations is not None:
            durations = durations.to(predicted).where(real, 0)
            losses["durations"] = self.duration_predictor.loss(predicted, durations, lengths)
        timing = self._retimed(predicted if durations is None else durations, controls) * real
        if frame_counts is not None:
            timing = timing * (frame_counts.to(timing) / timing.sum(1))[:, None]
        grid = Grid.of_frames(timing, lengths, self.frame_period, frame_count)

        # 2. The convolutions see the timing at the usual rate, so a rate changes the time alone.
        measures = _measures(timing * controls.rate[:, None] * self.frame_period)
        states = self.convolutions(torch.cat([hidden, measures.to(hidden)], -1), real)
        knots = widened(self.surface(states)).unflatten(-1, (1, _KNOTS, 2))
        logit, loudness = grid.interpolate(knots).unbind(1)
        logit = 3 * logit
        voicing = logit.sigmoid() * grid.mask

        # 3. The head gives the contour. The decoder hears the natural one if there is one.
        if f0_hz is not None:
            heard = Heard.of(f0_hz, grid, Voice(*self.pitch_scale()))
            self.pitch_scale.update(heard.pitch_st, heard.weights)
        overall = Voice(*self.pitch_scale())
        pitch = self.head(states, grid, f0_hz, voice or overall, controls, voicing)
        if f0_hz is None or pitch.loss is None:
            voiced, pitch_st = voicing, semitones(pitch.contour_hz.clamp(min=1))
        else:
            voiced, pitch_st = heard.weights, heard.pitch_st
            missed = binary_cross_entropy_with_logits(logit, voiced, reduction="none")
            # In semitones, so that a wide mix of voices does not make the error count for less.
            losses["pitch"] = pitch.loss * (voice or overall).deviation_st.square().mean()
            losses["voicing"] = weighted_mean(missed, grid.spoken)

        # 4. Likewise the energy.
        if energy is not None:
            natural = self._standard_energy(energy, grid)
            missed = huber_loss(loudness, natural, reduction="none")
            losses["energy"] = weighted_mean(missed, grid.spoken)
        if asks_of_units(controls):
            loudness = loudness + steering.blend(controls.volume_db / _DB_PER_DEVIATION, grid)
        mean, deviation = self.energy_scale()

        inputs = [voiced, voiced * overall.standardize(pitch_st), 2 * grid.progress - 1]
        inputs.append(loudness if energy is None else natural)
        added = self.embedding(torch.stack(inputs, -1).to(hidden)) * grid.mask[..., None]
        return Adapted(
            grid.upsample(hidden) + added,
            grid.lengths,
            timing,
            pitch.contour_hz,
            voicing,
            pitch.labels,
            torch.stack(list(losses.values())).sum() if losses else None,
            losses,
            (loudness * deviation + mean) * grid.mask,
            predicted,
        )

    def _check(
        self,
        hidden: Tensor,
        lengths: Tensor | None,
        durations: Tensor | None,
        f0_hz: Tensor | None,
        energy: Tensor | None,
        frame_counts: Tensor | None,
    ) -> None:
        check_shape("hidden", hidden, "B", "P", self.input_size)
        check_lengths(hidden, lengths)
        check_shape("durations", durations, *hidden.shape[:2])
        check_shape("f0_hz", f0_hz, hidden.shape[0], "T")
        check_shape("energy", energy, hidden.shape[0], "T")
        if durations is None and frame_counts is None and not (f0_hz is None and energy is None):
            raise ValueError(
                "f0_hz and energy lie on natural frames. Give `durations` or `frame_counts`."
            )
        if torch.compiler.is_compiling() or hidden.is_meta:
            return
        self._calls += 1
        if not (can_look(hidden) or self._calls <= _CHECKED_CALLS):
            return
        if lengths is not None and lengths.min() < 1:
            raise ValueError("Every sentence needs a phone, but `lengths` has a 0.")
        if durations is not None and frame_counts is None:
            frame_count = None if f0_hz is None else f0_hz.shape[1]
            check_durations(durations, lengths, self.frame_period, frame_count)
            frame_counts = durations.where(length_mask(durations, lengths), 0).sum(1).round()
        if f0_hz is not None and frame_counts is not None:
            check_pitch(f0_hz, frame_counts)

    def _controls(
        self,
        hidden: Tensor,
        controls: Controls | None,
        amounts: dict[str, Amount],
        emphasis: Tensor | None,
        pinned_hz: Tensor | None,
        pinned_durations: Tensor | None,
    ) -> Controls:
        """Return all that is asked as one filled record."""
        ones = widened(hidden.new_ones(hidden.shape[0]))
        asked = {name: amount * ones for name, amount in amounts.items() if amount is not None}
        named = {"emphasis": emphasis, "pinned_hz": pinned_hz, "pinned_durations": pinned_durations}
        for name, column in named.items():
            check_shape(name, column, *hidden.shape[:2])
        if emphasis is not None:
            asked["emphasis"] = emphasis.to(ones)
        if pinned_hz is not None:
            asked["pinned_pitch_st"] = semitones(pinned_hz.to(ones).where(pinned_hz > 0, torch.nan))
        if pinned_durations is not None:
            asked["pinned_seconds"] = pinned_durations.to(ones) * self.frame_period
        controls = (controls or Controls())._replace(**asked)
        if controls.emphasis is not None:
            controls = controls.realised(stressed(controls.emphasis))
        return controls.filled(hidden)

    def _retimed(self, durations: Tensor, controls: Controls) -> Tensor:
        durations = durations / controls.rate[:, None]
        if not asks_of_units(controls):
            return durations
        pins = controls.pinned_seconds
        frames = None if pins is None else pins / self.frame_period
        return steering.pinned(frames, durations * controls.stretch)

    def _standard_energy(self, energy: Tensor, grid: Grid) -> Tensor:
        """Return natural energy on the frames in its own deviations, shape (B, T)."""
        energy, frames, units = energy.to(grid.spoken), grid.mask.shape[1], grid.seconds.shape[1]
        if energy.shape[1] < frames:
            if energy.shape[1] != units:
                raise ValueError(
                    f"energy has {energy.shape[1]} columns. Give one for each of the {frames} "
                    f"frames, or for each of the {units} phones."
                )
            energy = grid.spread(energy)
        energy = energy[:, :frames].where(grid.mask, 0)
        self.energy_scale.update(energy, grid.spoken)
        mean, deviation = self.energy_scale()
        return (energy - mean) / deviation * grid.mask


def _measures(seconds: Tensor) -> Tensor:
    """Return each unit's length, and where in its sentence it lies: (B, P) to (B, P, _MEASURES)."""
    since, whole = seconds.cumsum(1) - 0.5 * seconds, seconds.sum(1, keepdim=True)
    reaches = constant(_REACHES_SECONDS, seconds)
    near = [4 * torch.exp(-x[..., None] / reaches) for x in (since, whole - since)]
    length = 2 * ((seconds + _SHORT_SECONDS) / _TYPICAL_SECONDS).log()
    place = 4 * since / whole.clamp(min=_SHORT_SECONDS) - 2
    return torch.cat([length[..., None], place[..., None], *near], -1)
