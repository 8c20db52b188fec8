"""Sharing a kernel's items among as many threads as PyTorch may use."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import torch

# Waking a thread takes about a tenth of this.
_LEAST_NANOSECONDS = 500_000


def share_out(kernel: Callable[..., None], items: int, nanoseconds: int, *arguments: Any) -> None:
    """Run `kernel(first, stop, *arguments)` over ranges that cover the items.

    Each thread takes the next range when it is free, and none spins. So a thread that a busy
    machine does not get round to costs nothing, and the results do not depend on the threads.

    Args:
        nanoseconds: About how long one thread would take.
    """
    pieces = min(items, nanoseconds // _LEAST_NANOSECONDS)
    threads = min(torch.get_num_threads(), pieces)
    if threads < 2:
        kernel(0, items, *arguments)
        return
    pieces = min(pieces, 4 * threads)
    waiting = iter([(items * n // pieces, items * (n + 1) // pieces) for n in range(pieces)])

    def work() -> None:
        for first, stop in waiting:
            kernel(first, stop, *arguments)

    helpers = [_pool(os.getpid()).submit(work) for _ in range(threads - 1)]
    try:
        work()
    finally:
        for helper in helpers:
            if not helper.cancel():
                helper.result()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, and needs a pool of its own."""
    return ThreadPoolExecutor(os.cpu_count(), "prosody-kernel")
