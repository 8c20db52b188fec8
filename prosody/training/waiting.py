"""How PyTorch's threads wait for each other. OpenMP reads this when torch is imported."""

from __future__ import annotations

import os
import time
from pathlib import Path

_SPINS = 3000  # a hundredth of GNU OpenMP's own, and enough to last from one operation to the next
_LOOKS, _SECONDS_BETWEEN_LOOKS = 5, 0.002


def choose_wait_policy() -> None:
    """Let threads spin briefly if our cores are free, and else sleep. Results do not depend on it.

    Waking a thread can cost more than an operation. But one that spins takes the core that the
    other needs, as soon as the machine has anything else to do.
    """
    if "OMP_WAIT_POLICY" not in os.environ:
        os.environ["OMP_WAIT_POLICY"] = "PASSIVE"
        if _cores_are_free():
            os.environ.setdefault("GOMP_SPINCOUNT", str(_SPINS))


def _cores_are_free() -> bool:
    try:
        others = min(_running() for _ in range(_LOOKS)) - 1
        return others + len(os.sched_getaffinity(0)) <= (os.cpu_count() or 1)
    except (OSError, ValueError, IndexError, AttributeError):
        return False


def _running() -> int:
    time.sleep(_SECONDS_BETWEEN_LOOKS)
    return int(Path("/proc/loadavg").read_text().split()[3].partition("/")[0])
