"""Life inside a Slurm job: its tasks, and the warning that its time is nearly up."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LONGEST_WAIT_TO_BE_ENDED_SECONDS = 60


def tasks() -> int:
    """Return how many copies of this program `srun` started. A job's script itself is one."""
    in_script = os.environ.get("ENVIRONMENT") == "BATCH" and "SLURM_STEP_ID" not in os.environ
    if in_script or "SLURM_PROCID" not in os.environ:
        return 1
    return int(os.environ.get("SLURM_NTASKS", 1))


def nodes() -> int:
    """Return how many nodes those copies run on."""
    return int(os.environ.get("SLURM_NNODES", 1))


def is_first_rank() -> bool:
    """Return whether this is the process that speaks for all that `srun` or `torchrun` started."""
    return os.environ.get("RANK", os.environ["SLURM_PROCID"] if tasks() > 1 else "0") == "0"


def was_requeued() -> bool:
    """Return whether this job has run before."""
    return int(os.environ.get("SLURM_RESTART_COUNT", 0)) > 0


def _requeue() -> None:
    array, place = (os.environ.get(f"SLURM_ARRAY_{x}_ID") for x in ("JOB", "TASK"))
    job = f"{array}_{place}" if array else os.environ["SLURM_JOB_ID"]
    os.write(2, f"Requeueing job {job}. It will go on from its last whole epoch.\n".encode())
    # Slurm answers with SIGTERM. No handler may make a failure of that.
    handler = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        subprocess.run(["scontrol", "requeue", job], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        signal.signal(signal.SIGTERM, handler)
        os.write(
            2, f"warning: Job {job} cannot be requeued ({error}). Training goes on.\n".encode()
        )
    else:
        time.sleep(_LONGEST_WAIT_TO_BE_ENDED_SECONDS)
        sys.exit(128 + signal.SIGTERM)


@contextmanager
def requeued_on_warning() -> Iterator[None]:
    """In a Slurm job, answer SIGUSR1 by putting the job back in the queue.

    Nothing is saved then: the run's own checkpoint is always whole, and at most an epoch old.
    """
    if "SLURM_JOB_ID" not in os.environ or threading.current_thread() != threading.main_thread():
        yield
        return
    owner = os.getpid()

    def answer(*_: Any) -> None:
        if os.getpid() == owner and is_first_rank():  # Forked loaders inherit this handler.
            _requeue()

    earlier = signal.getsignal(signal.SIGUSR1)
    if earlier == signal.SIG_DFL:  # Else the process that started this one, or its user, answers.
        signal.signal(signal.SIGUSR1, answer)
    try:
        yield
    finally:
        if earlier == signal.SIG_DFL:
            signal.signal(signal.SIGUSR1, earlier)
