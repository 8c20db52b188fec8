"""Dividing a machine's cores and GPUs among the trials that run on it."""

from __future__ import annotations

import getpass
import itertools
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from prosody.files import safe_name

_VISIBLE = "CUDA_VISIBLE_DEVICES"


def cores() -> int:
    """Return how many cores this process may use, which in a Slurm job are not all."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def _visible_gpus() -> list[str]:
    if _VISIBLE in os.environ:
        return [name.strip() for name in os.environ[_VISIBLE].split(",") if name.strip()]
    import torch

    return [str(index) for index in range(torch.cuda.device_count())]


@contextmanager
def own_gpus(trainer: Mapping[str, Any]) -> Iterator[dict[str, str]]:
    """Take a place on the least used GPUs, and yield the environment that shows only those.

    A place is a lock, so a user's sweeps all count, and a killed trial frees its own. A trial that
    lists its GPUs, or takes them all, is left to do so.
    """
    count = trainer["devices"]
    gpus = _visible_gpus() if trainer["accelerator"] != "cpu" and type(count) is int else []
    if not gpus or not 0 < count < len(gpus):
        yield {}
        return
    sets = [",".join(gpus[n : n + count]) for n in range(0, len(gpus) - count + 1, count)]
    places = Path(tempfile.gettempdir(), safe_name(f"prosody-gpus-{getpass.getuser()}"))
    places.mkdir(mode=0o700, exist_ok=True)
    for sharers, chosen in ((n, each) for n in itertools.count() for each in sets):
        lock = FileLock(places / safe_name(f"{chosen}-{sharers}"), timeout=0)
        with suppress(Timeout):
            lock.acquire()
            break
    try:
        yield {_VISIBLE: chosen}
    finally:
        lock.release()
