"""Time `prosody.ops` beside its peers, on 32 sentences of 1,000 frames or 30 syllables.

Needs the `bench` extra. Times are the best of interleaved rounds, in CPU time on one thread.
Memory is the peak of what PyTorch allocates, plus that of what the kernels do.
"""

import argparse
import itertools
import os
import time
import tracemalloc
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from torch import Tensor

from prosody import ops

ROWS, FRAMES, SYLLABLES, LEVELS, VIEWS = 32, 1000, 30, 4, 6
Work = Callable[[], object]


@dataclass(frozen=True)
class Race:
    work: str
    ours: Work
    peer_name: str
    peer: Work


def with_backward(function: Callable[..., Tensor], *inputs: Tensor) -> Work:
    leaves = [tensor.detach().requires_grad_() for tensor in inputs]
    grad = torch.randn_like(function(*leaves))
    return lambda: torch.autograd.grad(function(*leaves), leaves, grad)


def best_milliseconds(works: list[Work], rounds: int) -> list[float]:
    best = [float("inf")] * len(works)
    for _ in range(rounds):
        for index, work in enumerate(works):
            work()  # Otherwise each would pay for the caches that the other emptied.
            start = time.thread_time()
            work()
            best[index] = min(best[index], 1000 * (time.thread_time() - start))
    return best


def peak_megabytes(work: Work) -> float:
    with torch.profiler.profile(profile_memory=True) as profile:
        work()
    events = sorted(profile.profiler.kineto_results.events(), key=lambda event: event.start_ns())
    changes = (event.nbytes() for event in events if event.name() == "[memory]")
    tracemalloc.start()  # numba allocates through Python, and PyTorch does not.
    work()
    in_kernels = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (max(itertools.accumulate(changes)) + in_kernels) / 1e6


def filter_races() -> list[Race]:
    from torchaudio.functional import lfilter

    def recursion(target: Tensor, alpha: Tensor) -> Tensor:
        taps, rest = ops.inverse_filter(alpha), target[:, :1]
        return lfilter(target - rest, taps, torch.eye(1, 3).expand_as(taps), clamp=False) + rest

    inputs = torch.randn(ROWS, FRAMES), torch.full((ROWS,), 30.8)
    torch.testing.assert_close(ops.target_filter(*inputs), recursion(*inputs), atol=1e-3, rtol=0)
    work, ours = "`target_filter`, forward and backward", with_backward(ops.target_filter, *inputs)
    product = with_backward(torch.mul, inputs[0], inputs[1].unsqueeze(1))
    return [
        Race(work, ours, "torchaudio `lfilter`", with_backward(recursion, *inputs)),
        Race(work, ours, "one elementwise product with α", product),
    ]


def generation_races() -> list[Race]:
    from diffsptk import MLPG
    from nnmnkwii.paramgen import mlpg

    mean, variance = torch.randn(ROWS, FRAMES, 3), torch.rand(ROWS, FRAMES, 3) + 0.1
    windows = [(0, 0, np.ones(1)), (1, 1, np.array([-0.5, 0, 0.5])), (1, 1, np.array([1.0, -2, 1]))]
    # The sentences as dimensions of one call, which is the peer's fastest form.
    stacked = [tensor.permute(1, 2, 0).flatten(1).numpy() for tensor in (mean, variance)]
    ours, peer = partial(ops.mlpg, mean, variance), partial(mlpg, *stacked, windows)
    np.testing.assert_allclose(ours(), peer().T, atol=1e-4)
    return [
        Race("`mlpg`, forward", ours, "nnmnkwii", peer),
        Race(
            "`mlpg`, forward and backward",
            with_backward(ops.mlpg, mean, variance),
            "diffsptk (unit variance)",
            with_backward(MLPG(FRAMES), mean),
        ),
    ]


def crf_races() -> list[Race]:
    from torchcrf import CRF

    peer = CRF(LEVELS, batch_first=True)
    peer.start_transitions.data.zero_()
    peer.end_transitions.data.zero_()
    emissions = torch.randn(ROWS, SYLLABLES, LEVELS, requires_grad=True)
    labels = torch.randint(LEVELS, (ROWS, SYLLABLES))
    leaves, grad = (emissions, peer.transitions), torch.ones(ROWS)
    ours = partial(ops.crf_log_likelihood, *leaves, labels)
    theirs = partial(peer, emissions, labels, reduction="none")
    torch.testing.assert_close(ours(), theirs())
    return [
        Race(
            "CRF likelihood, forward and backward",
            lambda: torch.autograd.grad(ours(), leaves, grad),
            "pytorch-crf",
            lambda: torch.autograd.grad(theirs(), leaves, grad),
        ),
        Race(
            "CRF decoding",
            partial(ops.crf_decode, *leaves),
            "pytorch-crf",
            torch.no_grad()(partial(peer.decode, emissions)),
        ),
    ]


def workloads(scale: int) -> dict[str, Work]:
    """Return each operation, with its backward pass, on `scale` times the usual length."""
    contour, alpha = torch.randn(ROWS, scale * FRAMES), torch.full((ROWS,), 30.8)
    mean = torch.randn(*contour.shape, VIEWS)
    deltas = mean[..., :3].contiguous()
    crf = torch.randn(ROWS, scale * SYLLABLES, LEVELS), torch.randn(LEVELS, LEVELS)
    labels = torch.randint(LEVELS, crf[0].shape[:2])
    bands, weight = deltas.sigmoid() + torch.tensor([4, 0, 0]), (contour > 0).float()
    return {
        "target_filter": with_backward(ops.target_filter, contour, alpha),
        "gaussian_filter": with_backward(ops.gaussian_filter, contour, alpha / 200),
        "fit_targets, damped": fitting(scale, "damped", 30.8),
        "fit_targets, gaussian": fitting(scale, "gaussian", 0.15),
        "banded_solve": with_backward(ops.banded_solve, bands, contour),
        "smoothing_spline": with_backward(lambda x: ops.smoothing_spline(x, weight, 8), contour),
        "legendre_transform": with_backward(ops.legendre_transform, contour),
        "mlpg": with_backward(ops.mlpg, deltas, deltas.exp()),
        "generate": with_backward(ops.generate, mean, mean.exp(), torch.randn(ROWS, VIEWS, 3)),
        "crf_log_likelihood": with_backward(partial(ops.crf_log_likelihood, labels=labels), *crf),
        "crf_marginals": with_backward(ops.crf_marginals, *crf),
        "crf_decode": partial(ops.crf_decode, *crf),
    }


def fitting(scale: int, filter: str, alpha: float) -> Work:
    """Fit one recording of `scale` minutes, which the tensor path solves in blocks."""
    frames, syllables = 12_000 * scale, 250 * scale
    place = torch.arange(frames).unsqueeze(0) * syllables / frames
    offset = (place.frac() - 0.5) * 0.005 * frames / syllables
    given = (place.frac() > 0.3).float(), place.long(), offset

    def heights(contour: Tensor, alpha: Tensor) -> Tensor:
        return ops.fit_targets(contour, *given, alpha, syllables, filter=filter)[0]

    return with_backward(heights, torch.randn(1, frames), torch.tensor([alpha]))


def print_peers(rounds: int) -> None:
    print("| work | ms | peer | ms | peer ÷ ours |\n| --- | --- | --- | --- | --- |")
    for race in filter_races() + generation_races() + crf_races():
        ours, peer = best_milliseconds([race.ours, race.peer], rounds)
        print(f"| {race.work} | {ours:.3f} | {race.peer_name} | {peer:.3f} | {peer / ours:.2f} |")


def print_scaling(rounds: int) -> None:
    print("\n| operation | path | ms | 10 × longer | MB | 10 × longer |\n" + "| --- " * 6 + "|")
    paths: dict[str, Callable[[], AbstractContextManager[None]]]
    paths = {"kernel": nullcontext, "tensor": ops.tensor_path}
    long_work = workloads(10)
    for name, work in workloads(1).items():
        for label, path in paths.items():
            with path():
                works = [work, long_work[name]]
                measures = best_milliseconds(works, rounds), map(peak_megabytes, works)
                cells = [f"{short:.2f} | × {long / short:.1f}" for short, long in measures]
            print(f"| {name} | {label} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30, help="default: 30")
    parser.add_argument("--scaling", action="store_true", help="also measure ten times the length")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "pkg_resources|where received a uint8")
    os.environ.setdefault("KINETO_LOG_LEVEL", "6")  # The profiler announces every start and stop.
    torch.set_num_threads(1)
    torch.manual_seed(0)
    print_peers(arguments.rounds)
    if arguments.scaling:
        print_scaling(max(arguments.rounds // 10, 1))


if __name__ == "__main__":
    main()
