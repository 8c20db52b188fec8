"""The program of a process that `prosody.training.processes` starts."""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
import warnings
from pathlib import Path

from prosody import advice
from prosody.errors import ProsodyError
from prosody.files import write_text
from prosody.training.processes import FAILURE, JOB, MEETING


def _end_with_parent() -> None:
    """Watch the parent's pipe, away from standard input.

    On Windows, loading a library such as NumPy's hangs while a thread reads standard input.
    """
    pipe = os.dup(0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def watch() -> None:
        os.read(pipe, 1)  # Returns when the parent's end closes.
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def main(folder: Path) -> int:
    """Do the job in a folder, and leave there the cause of a failure."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C, and Slurm's warnings.
    for name in ("SIGUSR1", "SIGUSR2"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    warnings.formatwarning = lambda message, *_, **__: f"warning: {advice.fitted(message)}\n"
    job = json.loads((folder / JOB).read_bytes())

    from prosody.training import fit

    _end_with_parent()
    try:
        if job["ranks"]:
            fit.train_rank(job["config"], job["ranks"], folder / MEETING)
        else:
            fit.train_folder(job["config"], keep_finished=True)
    except (ProsodyError, OSError) as error:
        write_text(folder / FAILURE, json.dumps(advice.fitted(error)))
        return 1
    return 0


if __name__ == "__main__":
    with advice.for_command(advice.TRAIN):
        sys.exit(main(Path(sys.argv[1])))
