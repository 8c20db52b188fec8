"""What Hydra's launchers need from a sweep, and what they leave behind when it is stopped."""

from __future__ import annotations

import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, cast

from hydra.experimental.callback import Callback
from hydra.types import HydraContext
from omegaconf import DictConfig

from prosody.training.config import Sources, loader


def hydra_context(sources: Sources) -> HydraContext:
    """Return the context of a sweeper or a launcher, with a callback that does nothing."""
    return HydraContext(loader(sources), cast(Any, Callback()))


def is_slurm(composed: DictConfig) -> bool:
    """Return whether a sweep's trials are Slurm jobs."""
    return str(composed.hydra.launcher.get("_target_")).endswith(".SlurmLauncher")


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt


def _cancel(jobs: list[str]) -> None:
    try:
        subprocess.run(["scancel", *jobs], check=True)
        print(f"Cancelled Slurm job {', '.join(jobs)}. The same command resumes.", file=sys.stderr)
    except (OSError, subprocess.CalledProcessError):
        print(f"The trials are still queued. Run: scancel {' '.join(jobs)}", file=sys.stderr)


@contextmanager
def jobs_end_with_the_sweep(composed: DictConfig) -> Iterator[None]:
    """Cancel the Slurm jobs submitted meanwhile, if the sweep is interrupted or fails."""
    if not is_slurm(composed):
        yield
        return
    logs = Path(composed.hydra.launcher.submitit_folder.partition("%")[0])

    def submitted() -> set[str]:  # submitit names a job's files and folders after it.
        names = (path.name.partition("_")[0] for path in logs.glob("*"))
        return set(filter(str.isdecimal, names))

    earlier = submitted()
    print(
        f"The trials are Slurm jobs, with logs in {logs}. Ctrl-C cancels them. If this command is "
        "killed, give `scancel` the job number that stands there.",
        file=sys.stderr,
    )
    with ExitStack() as stack:
        for number in (signal.SIGTERM, signal.SIGHUP):
            in_charge = threading.current_thread() is threading.main_thread()
            if in_charge and signal.getsignal(number) == signal.SIG_DFL:
                stack.callback(signal.signal, number, signal.signal(number, _interrupt))
        try:
            yield
        except BaseException:
            if jobs := sorted(submitted() - earlier):
                _cancel(jobs)
            raise
