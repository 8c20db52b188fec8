"""The trials of a sweep: running one, and the table of all."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from prosody.errors import ProsodyError
from prosody.training.figures import tell_figures
from prosody.training.folder import RunFolder, read_record, write_record
from prosody.training.processes import StoppedError, run_trial

OUTCOMES = ".trials"
UNFINISHED = "It did not finish. Run the same command to resume."


@dataclass(frozen=True)
class Trial:
    """One run of a sweep.

    Attributes:
        number: Counts the trials from 0.
        settings: Its values of the swept keys, as overrides.
        validation: Its figures, or None if it failed.
        failure: Why it failed.
        stop: Why it stopped unfinished, if it did.
        folder: Within the sweep's, if that is not its number.
    """

    number: int
    settings: str
    validation: dict[str, float] | None = None
    failure: str = UNFINISHED
    stop: str = ""
    folder: str | None = None

    @property
    def score(self) -> float:
        return self.validation["score"] if self.validation else math.inf

    @property
    def name(self) -> str:
        return self.folder or str(self.number)


@dataclass(frozen=True)
class Sweep:
    """The trials in a folder, from the best to the failed.

    Attributes:
        failure: Why the sweep itself ended early, if it did.
        note: A line about the whole sweep.
    """

    out: Path
    trials: list[Trial]
    failure: str | None
    note: str = ""

    def table(self) -> str:
        """Return the ranking, and the name of the best run."""
        width = max(10, *(len(trial.settings) + 2 for trial in self.trials))
        rows = [f"rank  trial  {'settings':<{width}}validation"]
        for rank, trial in enumerate(self.trials, 1):
            figures = trial.validation
            told = tell_figures(figures) if figures else f"failed: {trial.failure}"
            if trial.failure == UNFINISHED and not figures:
                told = "not finished"
            start = f"{rank if figures else '-':>4}  {trial.number:>5}"
            rows.append(
                f"{start}  {trial.settings:<{width}}{told}{trial.stop and f', {trial.stop}'}"
            )
        rows += [self.note] * bool(self.note)
        if self.trials[0].validation:
            rows.append(f"Best run: {self.out / self.trials[0].name}")
        return "\n".join(rows)


def record(out: Path, trial: Trial) -> None:
    """Leave a trial's state in a file, since it may run on another machine than its sweep."""
    write_record(out / OUTCOMES / f"{trial.number}.json", asdict(trial))


def recorded(out: Path) -> list[Trial]:
    """Return the trials that have begun in a sweep's folder."""
    records = map(read_record, (out / OUTCOMES).glob("[0-9]*.json"))
    return [Trial(**content) for content in records if content]


def attempt(
    out: Path, trial: Trial, configure: Callable[[], dict[str, Any]], side_by_side: int = 1
) -> Trial:
    """Train a trial with the config that `configure` returns, and return how it ended."""
    run, label = out / trial.name, f"trial {trial.number}"
    record(out, trial)
    print(f"{label}: {trial.settings}", file=sys.stderr)
    try:
        run_trial(configure() | {"out": str(run), "overwrite": False}, f"{label}: ", side_by_side)
        trial = replace(trial, **asdict(RunFolder(run).outcome), failure="")
    except (ProsodyError, OSError) as error:
        print(f"{label} failed: {error}", file=sys.stderr)
        trial = replace(
            trial, failure=UNFINISHED if isinstance(error, StoppedError) else str(error)
        )
    record(out, trial)
    return trial
