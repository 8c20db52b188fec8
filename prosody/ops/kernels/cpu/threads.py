"""Sharing a kernel's work among as many threads as PyTorch may use.

numba's own threads would bring a second OpenMP runtime beside PyTorch's, whose barriers cost
milliseconds whenever another process has a core. Here each thread takes the next piece when it is
free, and none spins. So a thread that a busy machine does not get round to costs nothing, and the
results do not depend on the threads.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from functools import cache, partial
from queue import SimpleQueue
from typing import Any

import numpy as np
import torch

Kernel = Callable[..., None]

# A smaller piece is done before another thread has woken.
_LEAST_NANOSECONDS = 100_000


def share_out(kernel: Callable[[int, int], None], items: int, nanoseconds: float) -> None:
    """Run `kernel(first, stop)` over ranges that cover the items.

    Args:
        nanoseconds: About how long one thread would take.
    """
    pieces = min(items, int(nanoseconds / _LEAST_NANOSECONDS))
    threads = min(torch.get_num_threads(), pieces)
    if threads < 2:
        kernel(0, items)
        return
    pieces = min(pieces, 4 * threads)
    waiting = iter([(items * n // pieces, items * (n + 1) // pieces) for n in range(pieces)])
    errors: list[Exception] = []

    def work(busy: threading.Lock) -> None:
        with busy:
            try:
                for first, stop in waiting:
                    kernel(first, stop)
            except Exception as error:
                errors.append(error)

    locks = [threading.Lock() for _ in range(threads)]
    for number in range(1, threads):
        _helper(os.getpid(), number).put(partial(work, locks[number]))
    work(locks[0])
    for busy in locks[1:]:
        with busy:  # A helper that comes later finds no piece left.
            pass
    if errors:
        raise errors[0]


def by_rows(nanoseconds: float, shared: int = -1, scratch: int = -1) -> Callable[[Kernel], Kernel]:
    """Share out a kernel whose arrays have one independent row for each sentence.

    Args:
        nanoseconds: About how long it takes for each element of its first array.
        shared: The place of an array that all rows read.
        scratch: The place of one that may have fewer rows, which the sentences use in turn.
    """

    def decorate(kernel: Kernel) -> Kernel:
        def run(*arguments: Any) -> None:
            rows, total = len(arguments[0]), nanoseconds * arguments[0].size
            if total < 2 * _LEAST_NANOSECONDS or torch.get_num_threads() == 1:
                kernel(*arguments)
                return

            def piece(first: int, stop: int) -> None:
                own = list(arguments)
                for place, whole in enumerate(arguments):
                    if place == scratch and len(whole) < rows:
                        own[place] = np.empty_like(whole)
                    elif place != shared and isinstance(whole, np.ndarray):
                        own[place] = whole[first:stop]
                kernel(*own)

            share_out(piece, rows, total)

        return run

    return decorate


@cache
def _helper(process: int, number: int) -> SimpleQueue[Callable[[], None]]:
    """Start a thread, and return its queue. A forked process has none of its parent's threads."""
    queue: SimpleQueue[Callable[[], None]] = SimpleQueue()

    def serve() -> None:
        while True:
            queue.get()()

    threading.Thread(target=serve, name=f"prosody-kernel-{number}", daemon=True).start()
    return queue
