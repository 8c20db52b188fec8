"""The operations as `nn.Module`s. Arguments, shapes and references are those of the functions."""

import math

import torch
from torch import Tensor, nn

from prosody.ops.banded import banded_solve
from prosody.ops.crf import crf_decode, crf_log_likelihood, crf_marginals
from prosody.ops.filters import gaussian_filter, target_filter
from prosody.ops.generation import generate, mlpg, smoothing_spline
from prosody.ops.legendre import legendre_expand, legendre_transform


class _SpeakerFilter(nn.Module):
    """Holds one α for each speaker, as its logarithm so that training keeps it positive."""

    def __init__(self, alpha: float, frame_period: float, speakers: int, learnable: bool) -> None:
        super().__init__()
        if alpha <= 0:
            raise ValueError(f"alpha must be positive, not {alpha}.")
        self.frame_period = frame_period
        self.log_alpha = nn.Parameter(torch.full((speakers,), math.log(alpha)), learnable)

    @property
    def alpha(self) -> Tensor:
        """Each speaker's α, shape (speakers,)."""
        return self.log_alpha.exp()

    def _row_alpha(self, target: Tensor, speaker: Tensor | None) -> Tensor:
        if speaker is not None:
            return self.alpha[speaker]
        if len(self.log_alpha) > 1:
            raise ValueError("This filter has several speakers. Pass speaker, shape (B,).")
        return self.alpha.expand(target.shape[0])


class TargetFilter(_SpeakerFilter):
    """`target_filter` with a learnable approach rate α per second for each speaker.

    Example:
        >>> layer = ops.TargetFilter(alpha=20.0, frame_period=0.05)
        >>> layer(torch.tensor([[0.0, 4.0, 4.0, 4.0]])).detach()
        tensor([[0.0000, 1.0000, 2.0000, 2.7500]])
    """

    def __init__(
        self,
        alpha: float = 30.8,
        frame_period: float = 0.005,
        speakers: int = 1,
        learnable: bool = True,
    ) -> None:
        super().__init__(alpha, frame_period, speakers, learnable)

    def forward(
        self, target: Tensor, lengths: Tensor | None = None, speaker: Tensor | None = None
    ) -> Tensor:
        return target_filter(target, self._row_alpha(target, speaker), self.frame_period, lengths)


class GaussianFilter(_SpeakerFilter):
    """`gaussian_filter` with a learnable width α in seconds for each speaker.

    Example:
        >>> layer = ops.GaussianFilter(speakers=3)
        >>> layer(torch.zeros(2, 50), speaker=torch.tensor([2, 0])).shape
        torch.Size([2, 50])
    """

    def __init__(
        self,
        alpha: float = 0.15,
        frame_period: float = 0.005,
        speakers: int = 1,
        learnable: bool = True,
    ) -> None:
        super().__init__(alpha, frame_period, speakers, learnable)

    def forward(
        self, target: Tensor, lengths: Tensor | None = None, speaker: Tensor | None = None
    ) -> Tensor:
        return gaussian_filter(target, self._row_alpha(target, speaker), self.frame_period, lengths)


class MLPG(nn.Module):
    """`mlpg` as a layer.

    Example:
        >>> ops.MLPG()(torch.tensor([[[5.0, 0.0, 0.0]] * 3]), torch.ones(1, 3, 3))
        tensor([[5., 5., 5.]])
    """

    def forward(self, mean: Tensor, variance: Tensor, lengths: Tensor | None = None) -> Tensor:
        return mlpg(mean, variance, lengths)


class Generate(nn.Module):
    """`generate` with its own windows, shape (K, 3).

    Example:
        >>> layer = ops.Generate(torch.tensor([[0.0, 2.0, 0.0]]))
        >>> layer(torch.tensor([[[2.0], [6.0]]]), torch.ones(1, 2, 1))
        tensor([[1., 3.]])
    """

    def __init__(self, windows: Tensor, learnable: bool = False) -> None:
        super().__init__()
        self.windows = nn.Parameter(windows.detach().clone(), learnable)

    def forward(self, mean: Tensor, precision: Tensor, lengths: Tensor | None = None) -> Tensor:
        return generate(mean, precision, self.windows, lengths)


class BandedSolve(nn.Module):
    """`banded_solve` as a layer.

    Example:
        >>> ops.BandedSolve()(torch.tensor([[[2.0, 1.0, 0.0]] * 2]), torch.tensor([[4.0, 5.0]]))
        tensor([[1., 2.]])
    """

    def forward(self, bands: Tensor, rhs: Tensor, lengths: Tensor | None = None) -> Tensor:
        return banded_solve(bands, rhs, lengths)


class SmoothingSpline(nn.Module):
    """`smoothing_spline` as a layer.

    Example:
        >>> ops.SmoothingSpline(1.0)(torch.tensor([[0.0, 7.0, 0.0]]), torch.ones(1, 3))
        tensor([[2., 3., 2.]])
    """

    def __init__(self, smoothing: float) -> None:
        super().__init__()
        self.smoothing = smoothing

    def forward(self, values: Tensor, weight: Tensor, lengths: Tensor | None = None) -> Tensor:
        return smoothing_spline(values, weight, self.smoothing, lengths)


class CRF(nn.Module):
    """A linear-chain CRF with learnable transitions. Calling it gives the log-likelihood.

    Example:
        >>> ops.CRF(2)(torch.zeros(1, 3, 2), torch.tensor([[0, 1, 1]])).exp().detach()
        tensor([0.1250])
    """

    def __init__(self, label_count: int) -> None:
        super().__init__()
        self.transitions = nn.Parameter(torch.zeros(label_count, label_count))

    def forward(self, emissions: Tensor, labels: Tensor, lengths: Tensor | None = None) -> Tensor:
        return crf_log_likelihood(emissions, self.transitions, labels, lengths)

    def marginals(self, emissions: Tensor, lengths: Tensor | None = None) -> Tensor:
        return crf_marginals(emissions, self.transitions, lengths)

    def decode(self, emissions: Tensor, lengths: Tensor | None = None) -> Tensor:
        return crf_decode(emissions, self.transitions, lengths)


class Legendre(nn.Module):
    """`legendre_transform` as a layer, with `expand` for the way back.

    Example:
        >>> layer = ops.Legendre(order=2)
        >>> layer.expand(layer(torch.tensor([[3.0, 7.0]])), frame_count=2)
        tensor([[3., 7.]])
    """

    def __init__(self, order: int = 4) -> None:
        super().__init__()
        self.order = order

    def forward(self, values: Tensor, lengths: Tensor | None = None) -> Tensor:
        return legendre_transform(values, lengths, self.order)

    def expand(
        self, coefficients: Tensor, frame_count: int, lengths: Tensor | None = None
    ) -> Tensor:
        return legendre_expand(coefficients, frame_count, lengths)
