"""All of prosody but the pitch: durations, pauses, voicing, energy, and how sure the pitch is."""

from __future__ import annotations

from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, huber_loss

from prosody.corpus.batch import Batch
from prosody.encoders import Context, NeuralEncoder
from prosody.encoders.tables import PerSpeaker
from prosody.models.parts.grid import Grid
from prosody.models.parts.losses import centred_huber, sentence_mean, weighted_mean
from prosody.units import FRAME_PERIOD, PAUSE_SECONDS

_KNOTS = 6
_TYPICAL_INITIAL, _TYPICAL_FINAL, _TYPICAL_PAUSE = 0.08, 0.16, 0.2
_SHORTEST_PHONE, _SHORTEST_PAUSE = 0.02, 0.07
_DURATION_UNIT = 0.06  # about the error of a syllable's length, in seconds
_SURFACE_WEIGHT = 0.1  # the frames' tasks share the encoder, and must not crowd out the timing


class Plan(NamedTuple):
    """What is expected of each syllable, each tensor of shape (B, N) but the last.

    Attributes:
        pause: Seconds that a following pause would last.
        knots: Voicing, energy and log deviation along each phone, shape (B, N, 2, 6, 3).
    """

    initial: Tensor
    final: Tensor
    pause: Tensor
    pause_logit: Tensor
    knots: Tensor


class Surface(NamedTuple):
    """What is expected of each frame, each tensor of shape (B, T).

    Attributes:
        voicing: A logit.
        energy: Standardised.
        deviation: Of natural pitch about the prediction within a sentence, standardised.
    """

    voicing: Tensor
    energy: Tensor
    deviation: Tensor


class Delivery(nn.Module):
    """A small network of its own that reads text alone. Keywords go to its `NeuralEncoder`."""

    pause_threshold: Tensor
    deviation_scale: Tensor
    knows_breaks: Tensor

    def __init__(self, speakers: int, **encoder: Any) -> None:
        super().__init__()
        self.encoder = NeuralEncoder(speakers, **encoder)
        self.outputs = nn.Linear(self.encoder.width, 4 + 2 * _KNOTS * 3)
        nn.init.zeros_(self.outputs.weight)
        nn.init.zeros_(self.outputs.bias)
        self.log_tempo = PerSpeaker(speakers, 1)
        self.log_level_deviation = PerSpeaker(speakers, 1, start=-1.2)
        self.register_buffer("pause_threshold", torch.tensor(0.5))
        self.register_buffer("deviation_scale", torch.tensor(1.0))
        self.register_buffer("knows_breaks", torch.tensor(False))

    def forward(self, text: Context) -> Plan:
        outputs = self.outputs(self.encoder(text)).float()
        logs = outputs[..., :3].clamp(-3, 3) + self.log_tempo(text.sentences.speaker)[:, None]
        initial, final, pause = logs.exp().unbind(-1)
        return Plan(
            _TYPICAL_INITIAL * initial * (text.feature("initial") > 0),
            _TYPICAL_FINAL * final,
            _TYPICAL_PAUSE * pause,
            2 * outputs[..., 3] - 2,
            outputs[..., 4:].unflatten(-1, (2, _KNOTS, 3)),
        )

    def pauses(self, plan: Plan) -> Tensor:
        """Return the seconds of silence after each syllable, shape (B, N)."""
        likely = torch.sigmoid(plan.pause_logit) > self.pause_threshold
        return likely * plan.pause.clamp(min=_SHORTEST_PAUSE)

    def surface(self, plan: Plan, grid: Grid) -> Surface:
        place = (grid.progress * _KNOTS - 0.5).clamp(0, _KNOTS - 1)
        voicing, energy, log_deviation = grid.interpolate(plan.knots, place).unbind(1)
        return Surface(3 * voicing, energy, 0.6 * log_deviation.exp())

    def level_deviation(self, speaker: Tensor) -> Tensor:
        """Return how a whole sentence's standardised pitch varies, shape (B, 1)."""
        return self.log_level_deviation(speaker).exp()

    def deviation(self, surface: Surface, speaker: Tensor) -> Tensor:
        """Return the standardised deviation of natural pitch at each frame, shape (B, T)."""
        variance = surface.deviation**2 + self.level_deviation(speaker) ** 2
        return self.deviation_scale * variance.sqrt()

    def timing_loss(self, plan: Plan, batch: Batch) -> Tensor:
        initial, final, pause = batch.seconds.unbind(-1)
        mask, (paused, inner) = batch.sentences.mask.float(), natural_pauses(batch)
        whole = (plan.initial + plan.final - initial - final) / _DURATION_UNIT
        first = (plan.initial - initial) / _DURATION_UNIT
        missed = binary_cross_entropy_with_logits(plan.pause_logit, paused, reduction="none")
        length = (plan.pause.log() - pause.clamp(min=PAUSE_SECONDS).log()).square()
        return (
            centred_huber(whole, mask, 2.0)
            + 0.5 * centred_huber(first, mask, 1.0)
            + weighted_mean(missed + 0.3 * paused * length, inner)
        )

    def surface_loss(
        self, surface: Surface, grid: Grid, batch: Batch, energy: Tensor, pitch_error: Tensor
    ) -> Tensor:
        """Return the frames' loss, given natural energy and the contour's error, standardised."""
        voiced, reliable = batch.natural.voiced, batch.natural.reliable
        missed = binary_cross_entropy_with_logits(surface.voicing, voiced, reduction="none")
        loudness = huber_loss(surface.energy, energy, reduction="none")
        level = sentence_mean(pitch_error, reliable)
        # Laplace's likelihood, with a scale of deviation / √2, minds a tracking error less.
        surprise = sum(
            2**0.5 * error.abs() / deviation + deviation.log()
            for error, deviation in (
                (pitch_error - level, surface.deviation),
                (level, self.level_deviation(batch.sentences.speaker)),
            )
        )
        frames = weighted_mean(missed + loudness, grid.spoken)
        return _SURFACE_WEIGHT * (frames + weighted_mean(surprise, reliable))  # type: ignore[arg-type]


def natural_pauses(batch: Batch) -> tuple[Tensor, Tensor]:
    """Return where a pause follows a syllable and where one could, 1 or 0, each of shape (B, N)."""
    place = torch.arange(batch.seconds.shape[1], device=batch.seconds.device)
    inner = place < batch.sentences.lengths[:, None] - 1
    return (batch.seconds[..., 2] > PAUSE_SECONDS - FRAME_PERIOD / 2).float(), inner.float()


def spoken_seconds(initial: Tensor, final: Tensor, pause: Tensor) -> Tensor:
    """Return predicted lengths (B, N) as float64 seconds of whole frames, shape (B, N, 3).

    With whole frames, no rounding error adds up along a sentence, so runtimes agree on boundaries.
    """
    initial = (initial > 0) * initial.clamp(min=_SHORTEST_PHONE)
    seconds = torch.stack([initial, final.clamp(min=_SHORTEST_PHONE), pause], -1)
    return torch.round(seconds.double() / FRAME_PERIOD) * FRAME_PERIOD
