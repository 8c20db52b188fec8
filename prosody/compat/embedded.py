"""The first layer for hosts, which their stored weights need. `prosody.nn` succeeds it."""

from __future__ import annotations

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from prosody import ops
from prosody.nn import targets
from prosody.nn.belief import Belief, solve
from prosody.nn.checks import can_look, check_pitch
from prosody.nn.convolutions import Convolutions
from prosody.nn.gaussians import small_linear
from prosody.nn.grid import Grid
from prosody.nn.losses import centred_huber, weighted_mean
from prosody.ops.paths import widened
from prosody.ops.shapes import check_lengths, check_shape, length_mask

__all__ = ["PitchPrediction", "PitchPredictor"]

_KNOTS = 4  # along each phone, for the framewise beliefs and the voicing
_UNIT_ST = 4.0  # about a speaker's deviation, so that the network's outputs are near 1
_SLOPE_PER_SECOND = 8.0
_LOG_PRECISION_LIMIT = 6.0
_KNEE_ST = 1.0
_VOICING_WEIGHT = 0.1


class PitchPrediction(NamedTuple):
    """The pitch of B sentences of P phones on T frames. Every tensor is 0 in the padding.

    Attributes:
        contour_hz: Pitch at every frame, voiced or not, shape (B, T).
        voicing: Each frame's chance of being voiced, shape (B, T).
        phone_hz: The contour's mean over each phone, and 0 for one of no frames, shape (B, P).
        natural_phone_hz: The natural pitch's mean over each phone's voiced frames, for teacher
            forcing, and `phone_hz` where there are none. Shape (B, P), or None without `f0_hz`.
        loss: A scalar to add to the host's, or None without `f0_hz`.
    """

    contour_hz: Tensor
    voicing: Tensor
    phone_hz: Tensor
    natural_phone_hz: Tensor | None
    loss: Tensor | None


class PitchPredictor(nn.Module):
    """Takes the place of a FastSpeech 2-style pitch predictor, and gives a contour of frames.

    Two convolutions give each phone a straight pitch target and Gaussians over its frames' pitch.
    One banded solve finds the contour that best agrees both with those Gaussians and with
    approaching the targets through a critically damped filter.

    Args:
        input_size: D, the size of the host's phone encodings. Add any speaker embedding to them.
        frame_period: The host's hop in seconds.
        mean_hz: Where the prediction starts: about the corpus's mean pitch.
        hidden_size: Of the convolutions.
        dropout: After each convolution.
    """

    def __init__(
        self,
        input_size: int,
        frame_period: float = 256 / 22050,
        mean_hz: float = 200.0,
        hidden_size: int = 256,
        dropout: float = 0.2,
    ) -> None:
        super().__init__()
        if not (frame_period > 0 and mean_hz > 0):
            raise ValueError("frame_period (seconds) and mean_hz must be above 0.")
        self.input_size = input_size
        self.layers = Convolutions(input_size, hidden_size, dropout)
        self.outputs = small_linear(hidden_size, 3 + 3 * _KNOTS)
        self.filter = ops.TargetFilter(frame_period=frame_period)
        self.mean_hz: Tensor
        self.register_buffer("mean_hz", torch.tensor(float(mean_hz)))

    def forward(
        self,
        encodings: Tensor,
        durations: Tensor,
        lengths: Tensor | None = None,
        f0_hz: Tensor | None = None,
    ) -> PitchPrediction:
        """Predict pitch and, given the natural one, its loss.

        The loss is Huber's in semitones over voiced frames, in which the error of a sentence's
        overall level counts a tenth, plus a tenth of the voicing's cross-entropy.

        Args:
            encodings: Shape (B, P, D).
            durations: Frames in each phone, shape (B, P). Fractions are rounded.
            lengths: Phones in each sentence, shape (B,). None if no row is padded.
            f0_hz: Natural pitch, 0 where unvoiced, shape (B, T). T may exceed the longest
                sentence's frames, and the results then have that width too.
        """
        check_shape("encodings", encodings, "B", "P", self.input_size)
        check_shape("durations", durations, *encodings.shape[:2])
        check_shape("f0_hz", f0_hz, len(encodings), "T")
        check_lengths(encodings, lengths)
        real = length_mask(encodings, lengths)
        outputs = widened(self.outputs(self.layers(encodings, real)))
        whole = durations.detach().to(outputs).round().where(real, 0).clamp(min=0)
        frame_count, period = None if f0_hz is None else f0_hz.shape[1], self.filter.frame_period
        grid = Grid.of_frames(whole, lengths, period, frame_count)
        if f0_hz is not None and can_look(f0_hz):
            check_pitch(f0_hz, grid.lengths)

        height, slope, target_trust = grid.spread(outputs[..., :3]).unbind(1)
        knots = outputs[..., 3:].unflatten(-1, (1, 3, _KNOTS)).mT
        own, own_trust, logit = grid.interpolate(knots, grid.progress * (_KNOTS - 1)).unbind(1)
        target = height + slope * _SLOPE_PER_SECOND * grid.offset_seconds
        alpha = self.filter.alpha.expand(encodings.shape[0])
        approach = targets.approach(target, _precision(target_trust), alpha, period)
        pitch_st = _UNIT_ST * solve([Belief(height + own, _precision(own_trust)), approach], grid)

        contour_hz = self.mean_hz * torch.exp2(pitch_st / 12) * grid.mask
        phone_hz, voicing = grid.mean(contour_hz, grid.spoken), logit.sigmoid() * grid.mask
        if f0_hz is None:
            return PitchPrediction(contour_hz, voicing, phone_hz, None, None)
        voiced = grid.mask & (f0_hz > 0)
        natural_hz = torch.where(voiced, f0_hz.to(contour_hz), self.mean_hz)
        error_st, weights = pitch_st - 12 * torch.log2(natural_hz / self.mean_hz), voiced.to(logit)
        missed = binary_cross_entropy_with_logits(logit, weights, reduction="none")
        loss = centred_huber(error_st, weights, _KNEE_ST)
        loss = loss + _VOICING_WEIGHT * weighted_mean(missed, grid.spoken)
        heard_hz = grid.mean(natural_hz, weights)
        heard_hz = torch.where(heard_hz > 0, heard_hz, phone_hz.detach())
        return PitchPrediction(contour_hz, voicing, phone_hz, heard_hz, loss)


def _precision(trust: Tensor) -> Tensor:
    return torch.exp(_LOG_PRECISION_LIMIT * torch.tanh(trust / _LOG_PRECISION_LIMIT))
