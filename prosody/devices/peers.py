"""The operations beside other packages', on 32 sentences of 1,000 frames or 30 syllables."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from prosody import ops
from prosody.devices.clock import Work, with_backward

ROWS, FRAMES, SYLLABLES, LEVELS = 32, 1000, 30, 4


class Race(NamedTuple):
    """Two ways to do one piece of work.

    Attributes:
        prepare_peer: Imports the peer and returns its work. It raises ImportError for a missing
            one, and AssertionError if the two disagree.
    """

    work: str
    ours: Work
    peer_name: str
    prepare_peer: Callable[[], Work]


def races(device: torch.device) -> Iterator[Race]:
    """Yield every race, with its tensors on a device."""
    warnings.filterwarnings("ignore", "pkg_resources|where received a uint8")
    for make in (_filter_races, _generation_races, _crf_races):
        yield from make(device)


def _filter_races(device: torch.device) -> list[Race]:
    target, alpha = torch.randn(ROWS, FRAMES).to(device), torch.full((ROWS,), 30.8).to(device)
    impulse = torch.eye(1, 3, device=device).expand(ROWS, -1)

    def torchaudio() -> Work:
        from torchaudio.functional import lfilter

        def recursion(target: Tensor, alpha: Tensor) -> Tensor:
            rest = target[:, :1]
            return lfilter(target - rest, ops.inverse_filter(alpha), impulse, clamp=False) + rest

        expected = ops.target_filter(target, alpha)
        torch.testing.assert_close(recursion(target, alpha), expected, atol=1e-3, rtol=0)
        return with_backward(recursion, target, alpha)

    work = "`target_filter`, forward and backward"
    ours = with_backward(ops.target_filter, target, alpha)
    product = partial(with_backward, torch.mul, target, alpha.unsqueeze(1))
    return [
        Race(work, ours, "torchaudio `lfilter`", torchaudio),
        Race(work, ours, "one elementwise product with α", product),
    ]


def _generation_races(device: torch.device) -> list[Race]:
    mean = torch.randn(ROWS, FRAMES, 3, device=device)
    variance = torch.rand_like(mean) + 0.1
    ours = partial(ops.mlpg, mean, variance)

    def nnmnkwii() -> Work:
        from nnmnkwii.paramgen import mlpg

        taps = np.ones(1), np.array([-0.5, 0, 0.5]), np.array([1.0, -2, 1])
        windows = [(len(window) // 2, len(window) // 2, window) for window in taps]
        # The sentences as dimensions of one call, which is the peer's fastest form.
        stacked = [x.permute(1, 2, 0).flatten(1).cpu().numpy() for x in (mean, variance)]
        np.testing.assert_allclose(ours().cpu(), mlpg(*stacked, windows).T, atol=1e-4)
        return partial(mlpg, *stacked, windows)

    def diffsptk() -> Work:
        from diffsptk import MLPG

        return with_backward(MLPG(FRAMES).to(device), mean)

    both_ways = with_backward(ops.mlpg, mean, variance)
    return [
        Race("`mlpg`, forward", ours, "nnmnkwii, on the CPU", nnmnkwii),
        Race("`mlpg`, forward and backward", both_ways, "diffsptk, with unit variance", diffsptk),
    ]


def _crf_races(device: torch.device) -> list[Race]:
    emissions = torch.randn(ROWS, SYLLABLES, LEVELS, device=device, requires_grad=True)
    transitions = torch.nn.Parameter(0.1 * torch.randn(LEVELS, LEVELS, device=device))
    labels = torch.randint(LEVELS, (ROWS, SYLLABLES), device=device)
    leaves, grad = (emissions, transitions), torch.ones(ROWS, device=device)
    ours = partial(ops.crf_log_likelihood, *leaves, labels)

    def pytorch_crf(decode: bool) -> Work:
        from torchcrf import CRF

        peer = CRF(LEVELS, batch_first=True).to(device)
        peer.start_transitions.data.zero_()
        peer.end_transitions.data.zero_()
        peer.transitions = transitions
        theirs = partial(peer, emissions, labels, reduction="none")
        torch.testing.assert_close(ours(), theirs())
        if decode:
            return torch.no_grad()(partial(peer.decode, emissions))
        return lambda: torch.autograd.grad(theirs(), leaves, grad)

    both_ways, decoding = "CRF likelihood, forward and backward", partial(ops.crf_decode, *leaves)
    return [
        Race(
            both_ways,
            lambda: torch.autograd.grad(ours(), leaves, grad),
            "pytorch-crf",
            partial(pytorch_crf, False),
        ),
        Race("CRF decoding", decoding, "pytorch-crf", partial(pytorch_crf, True)),
    ]
