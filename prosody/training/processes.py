"""Training in other processes: the ranks of one run, or a trial of a sweep.

Lightning starts ranks by repeating the command line, which is wrong inside a sweep or a user's
own program. These get a resolved config instead, and end when the process that started them does.
"""

from __future__ import annotations

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from prosody.errors import ProsodyError
from prosody.training.sharing import cores, own_gpus

JOB, FAILURE, MEETING = "job.json", "failure.txt", "meeting"
STUDY = "_study"
"""The key under which a trial's config says where to report its scores. It is never stored."""
_POLL_SECONDS = 0.05


def _relay(lines: Iterable[bytes], prefix: str) -> None:
    for line in lines:
        shown = line.rstrip().rpartition(b"\r")[2]  # Of a progress bar, its last state.
        sys.stderr.write(f"{prefix}{shown.decode(errors='replace')}\n")


class StoppedError(ProsodyError):
    """A training process was told to end, so its run is not at fault."""


def _wait(processes: Sequence[subprocess.Popen[bytes]]) -> int:
    """Return 0 when all have succeeded, or the status of the first that fails."""
    while True:
        statuses = [process.poll() for process in processes]
        if any(statuses) or None not in statuses:
            return next(filter(None, statuses), 0)
        time.sleep(_POLL_SECONDS)


def _run(job: Mapping[str, Any], environments: Sequence[Mapping[str, str]], prefix: str) -> None:
    with tempfile.TemporaryDirectory(prefix="prosody-") as name, ExitStack() as stack:
        folder, processes = Path(name), []
        (folder / JOB).write_text(json.dumps(job))
        for environment in environments:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "prosody.training.worker", name],
                env={**os.environ, **environment, "PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE if prefix else None,
            )
            processes.append(stack.enter_context(process))
            if prefix:
                relay = threading.Thread(target=_relay, args=(process.stderr, prefix), daemon=True)
                relay.start()
                stack.callback(relay.join)
            stack.callback(process.kill)
        status = _wait(processes)
        if (folder / FAILURE).is_file():
            raise ProsodyError(json.loads((folder / FAILURE).read_bytes()))
        if status:
            ending = (
                f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            )
            kind = StoppedError if abs(status) % 128 == signal.SIGTERM else ProsodyError
            raise kind(f"A training process {ending}. Run the same command to resume.")


def run_ranks(config: Mapping[str, Any], count: int) -> None:
    """Train with `count` processes on this machine, into an `out` that the caller holds."""
    defaults = {
        "OMP_NUM_THREADS": str(max(1, cores() // count)),
        "TORCH_CPP_LOG_LEVEL": "ERROR",  # DDP warns on each rank when it finds no unused weights.
    }
    if loopback := {"linux": "lo", "darwin": "lo0"}.get(sys.platform):
        defaults["GLOO_SOCKET_IFNAME"] = loopback
    shared = defaults | dict(os.environ) | {"WORLD_SIZE": str(count), "NODE_RANK": "0"}
    for name in ("SLURM_NTASKS", "SLURM_PROCID"):  # Lightning would take its rank from Slurm.
        shared.pop(name, None)
    ranks = [shared | {"LOCAL_RANK": str(rank)} for rank in range(count)]
    _run({"config": config, "ranks": count}, ranks, prefix="")


def run_trial(config: Mapping[str, Any], prefix: str, side_by_side: int = 1) -> None:
    """Train in a process whose crash harms no other, with `prefix` before each line it prints.

    Args:
        side_by_side: How many trials share this machine's cores.
    """
    shared = {"OMP_NUM_THREADS": str(max(1, cores() // side_by_side))} if side_by_side > 1 else {}
    with own_gpus(config["trainer"]) as visible:
        _run({"config": config, "ranks": None}, [shared | visible], prefix)
