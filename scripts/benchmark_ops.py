"""Time `prosody.ops` beside its peers, on 32 sentences of 1,000 frames or 30 syllables.

Needs the `bench` extra and a quiet machine. Times are the best of interleaved rounds by the wall
clock, first on PyTorch's default threads and then on one. Memory is the peak of what PyTorch
allocates, plus that of what the kernels do.
"""

import argparse
import itertools
import os
import tracemalloc
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial

import torch
from torch import Tensor

from prosody import ops
from prosody.devices import tables
from prosody.devices.clock import Work, best_milliseconds, with_backward
from prosody.devices.peers import FRAMES, LEVELS, ROWS, SYLLABLES

VIEWS = 6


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


def print_scaling(rounds: int) -> None:
    print("\n| operation | path | ms | 10 × longer | MB | 10 × longer |\n" + "| --- " * 6 + "|")
    paths: dict[str, Callable[[], AbstractContextManager[None]]]
    paths = {"kernel": nullcontext, "tensor": ops.tensor_path}
    long_work = workloads(10)
    for name, work in workloads(1).items():
        for label, path in paths.items():
            with path():
                works = [work, long_work[name]]
                measures = best_milliseconds(works, rounds, tables.CPU), map(peak_megabytes, works)
                cells = [f"{short:.2f} | × {long / short:.1f}" for short, long in measures]
            print(f"| {name} | {label} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30, help="default: 30")
    parser.add_argument("--scaling", action="store_true", help="also measure ten times the length")
    arguments = parser.parse_args()
    os.environ.setdefault("KINETO_LOG_LEVEL", "6")  # The profiler announces every start and stop.
    for threads in sorted({torch.get_num_threads(), 1}, reverse=True):
        torch.set_num_threads(threads)
        torch.manual_seed(0)
        print(f"\n{threads} thread(s)", *tables.peers(tables.CPU, arguments.rounds), sep="\n")
    if arguments.scaling:
        print_scaling(max(arguments.rounds // 10, 1))


if __name__ == "__main__":
    main()
