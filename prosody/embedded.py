"""A pitch predictor to put inside another acoustic model. It needs torch, and knows no language."""

from __future__ import annotations

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, pad

from prosody import ops
from prosody.modules.losses import centred_huber, weighted_mean
from prosody.ops.shapes import check_lengths, check_shape, length_mask, shifted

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


class _Frames:
    """Where each of T frames stands among the phones, from durations in frames (B, P)."""

    def __init__(self, durations: Tensor, frame_count: int | None) -> None:
        ends = durations.cumsum(1)
        self.durations, self.lengths = durations, ends[:, -1]
        count = int(self.lengths.max()) if frame_count is None else frame_count
        frame = torch.arange(count, device=ends.device).repeat(len(ends), 1)
        self.phone = torch.searchsorted(ends, frame, right=True).clamp(max=ends.shape[1] - 1)
        self.mask = frame < self.lengths[:, None]
        self.from_middle = (frame + 0.5 - self.spread(ends - 0.5 * durations)) * self.mask

    def spread(self, values: Tensor) -> Tensor:
        """Give each frame its phone's value: (B, P) to (B, T)."""
        return values.gather(1, self.phone)

    def interpolate(self, knots: Tensor) -> Tensor:
        """Return each frame's value between its phone's knots: (B, P, knots) to (B, T)."""
        progress = 0.5 + self.from_middle / self.spread(self.durations).clamp(min=1)
        place = progress * (_KNOTS - 1)
        index, table = _KNOTS * self.phone + place.long(), knots.flatten(1)
        return table.gather(1, index).lerp(table.gather(1, index + 1), place.frac().to(knots))

    def mean(self, values: Tensor, chosen: Tensor) -> Tensor:
        """Return the mean of each phone's chosen frames, 0 with none: (B, T) to (B, P)."""
        zeros = values.new_zeros(self.durations.shape)
        total = zeros.scatter_add(1, self.phone, values * chosen)
        return total / zeros.scatter_add(1, self.phone, chosen.to(values)).clamp(min=1)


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
        self.layers = nn.ModuleList(
            nn.Sequential(
                nn.Linear(3 * size, hidden_size),
                nn.ReLU(),
                nn.LayerNorm(hidden_size),
                nn.Dropout(dropout),
            )
            for size in (input_size, hidden_size)
        )
        self.outputs = nn.Linear(hidden_size, 3 + 3 * _KNOTS)
        # Small and not zero, so that the host's encoder has a gradient from the first step.
        nn.init.normal_(self.outputs.weight, std=0.1 / math.sqrt(hidden_size))
        nn.init.zeros_(self.outputs.bias)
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
        whole = durations.round() if durations.is_floating_point() else durations
        whole = torch.where(real, whole, 0).long().clamp(min=0)
        frames = _Frames(whole, None if f0_hz is None else f0_hz.shape[1])
        _check_natural(f0_hz, frames)

        hidden = encodings
        for layer in self.layers:
            hidden = torch.where(real[..., None], hidden, 0)
            hidden = layer(torch.cat([shifted(hidden, 1), hidden, shifted(hidden, -1)], -1))
        outputs = self.outputs(hidden)
        outputs = outputs.to(torch.promote_types(outputs.dtype, torch.float32))
        pitch, voicing = outputs.tensor_split([-_KNOTS], -1)
        pitch_st, logit = _UNIT_ST * self._contour(pitch, frames), frames.interpolate(voicing)

        contour_hz = self.mean_hz * torch.exp2(pitch_st / 12) * frames.mask
        phone_hz = frames.mean(contour_hz, frames.mask)
        prediction = PitchPrediction(
            contour_hz, logit.sigmoid() * frames.mask, phone_hz, None, None
        )
        if f0_hz is None:
            return prediction

        voiced = frames.mask & (f0_hz > 0)
        natural_hz = torch.where(voiced, f0_hz.to(contour_hz), self.mean_hz)
        error_st, weights = pitch_st - 12 * torch.log2(natural_hz / self.mean_hz), voiced.to(logit)
        missed = binary_cross_entropy_with_logits(logit, weights, reduction="none")
        heard_hz = frames.mean(natural_hz, voiced)
        return prediction._replace(
            natural_phone_hz=torch.where(heard_hz > 0, heard_hz, phone_hz.detach()),
            loss=centred_huber(error_st, weights, _KNEE_ST)
            + _VOICING_WEIGHT * weighted_mean(missed, frames.mask.to(missed)),
        )

    def _contour(self, outputs: Tensor, frames: _Frames) -> Tensor:
        """Return the most likely contour (B, T) under each phone's beliefs (B, P, 3 + 2·knots)."""
        period = self.filter.frame_period
        height, slope, target_trust = map(frames.spread, outputs[..., :3].unbind(-1))
        own, own_trust = map(frames.interpolate, outputs[..., 3:].chunk(2, -1))
        target = height + slope * (_SLOPE_PER_SECOND * period) * frames.from_middle
        # A window is centred on its frame, and the inverse filter ends on it: hence the shift.
        mean = torch.stack([height + own, shifted(target, -1)], -1)
        trust = torch.stack([own_trust, shifted(target_trust, -1)], -1)
        precision = torch.exp(_LOG_PRECISION_LIMIT * torch.tanh(trust / _LOG_PRECISION_LIMIT))
        approach = ops.inverse_filter(self.filter.alpha.double(), period).flip(-1)
        windows = torch.cat([pad(torch.ones_like(approach[:, :1]), (1, 1)), approach])
        return ops.generate(mean, precision, windows, frames.lengths)


def _check_natural(f0_hz: Tensor | None, frames: _Frames) -> None:
    # On another device, looking would make every training step wait.
    if f0_hz is None or not f0_hz.is_cpu:
        return
    longest = int(frames.lengths.max())
    if f0_hz.shape[1] < longest:
        raise ValueError(
            f"The durations sum to {longest} frames, but f0_hz has {f0_hz.shape[1]}. "
            "Give pitch for each frame, not for each phone."
        )
    if (frames.mask & (f0_hz < 0)).any():
        raise ValueError("f0_hz has negative values. Give hertz, with 0 where unvoiced.")
