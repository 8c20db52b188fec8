"""How long each unit lasts."""

from __future__ import annotations

from collections.abc import Sequence

from torch import Tensor, nn

from prosody.nn.convolutions import Convolutions
from prosody.nn.gaussians import small_linear
from prosody.nn.losses import centred_huber
from prosody.ops.constants import constant
from prosody.ops.paths import widened
from prosody.ops.shapes import length_mask

USUAL_HOP = 256 / 22050
ERROR_SECONDS, KNEE = 0.06, 2.0
"""About the error of a syllable's length, and the knee of its loss in such errors."""

_LOG_LIMIT = 3.0


class DurationPredictor(nn.Module):
    """Predicts each unit's length as a multiple of a typical one, from 1/20 to 20 times.

    It learns from the error in time, and not in log time as FastSpeech 2's does, which would make
    every sentence too short.

    Args:
        input_size: D, the size of the hidden states.
        frame_period: The host's hop in seconds.
        hidden_size: Of its two convolutions. With 0 it has none, and reads the states linearly.
        typical_seconds: Of a unit, or of each of its parts.
        more_outputs: Of the last layer, for a subclass to read.
    """

    def __init__(
        self,
        input_size: int,
        frame_period: float = USUAL_HOP,
        hidden_size: int = 256,
        dropout: float = 0.2,
        typical_seconds: Sequence[float] = (0.08,),
        more_outputs: int = 0,
    ) -> None:
        super().__init__()
        self.frame_period, self.typical_seconds = frame_period, tuple(typical_seconds)
        self.convolutions = Convolutions(input_size, hidden_size, dropout) if hidden_size else None
        self.linear = small_linear(hidden_size or input_size, len(typical_seconds) + more_outputs)

    def forward(self, hidden: Tensor, lengths: Tensor | None = None) -> Tensor:
        """Map hidden states (B, N, D) to fractional frames (B, N), which are 0 in the padding."""
        real = length_mask(hidden, lengths)
        if self.convolutions is not None:
            hidden = self.convolutions(hidden, real)
        logs = widened(self.linear(hidden))[..., : len(self.typical_seconds)]
        return (self.seconds(logs).sum(-1) / self.frame_period).where(real, 0)

    def seconds(self, logs: Tensor) -> Tensor:
        """Return the last layer's outputs (…, parts) as seconds."""
        return constant(self.typical_seconds, logs) * logs.clamp(-_LOG_LIMIT, _LOG_LIMIT).exp()

    def loss(self, predicted: Tensor, natural: Tensor, lengths: Tensor | None = None) -> Tensor:
        """Return the centred Huber loss of durations in frames (B, N)."""
        real = length_mask(predicted, lengths)
        error = (predicted - natural).where(real, 0) * (self.frame_period / ERROR_SECONDS)
        return centred_huber(error, real.to(error), KNEE)
