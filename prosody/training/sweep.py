"""Many runs from one command, through Hydra's sweepers and launchers."""

from __future__ import annotations

import itertools
import json
import logging
import math
import shutil
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig

from prosody.errors import ProsodyError
from prosody.training import config, folder
from prosody.training.figures import tell_figures
from prosody.training.overrides import lines, parse, quote
from prosody.training.processes import run_trial

_RECORD, _OUTCOMES = "sweep.json", ".trials"
_FREE_TO_CHANGE = ("hydra", "sweep", "out", "overwrite")
_MOST_COMBINATIONS_TRIED = 16


@dataclass(frozen=True)
class Trial:
    """One run of a sweep.

    Attributes:
        number: Names its folder.
        settings: Its values of the swept keys, as overrides.
        validation: Its figures, or None if it failed.
        failure: Why it failed.
    """

    number: int
    settings: str
    validation: dict[str, float] | None = None
    failure: str = "It did not finish. Run the same command to resume."

    @property
    def score(self) -> float:
        return self.validation["score"] if self.validation else math.inf


@dataclass(frozen=True)
class Sweep:
    """The trials in a folder, from the best to the failed.

    Attributes:
        failure: Why the sweep itself ended early, if it did.
    """

    out: Path
    trials: list[Trial]
    failure: str | None

    def table(self) -> str:
        """Return the ranking, and the name of the best run."""
        width = max(len(trial.settings) for trial in self.trials) + 2
        rows = [f"rank  trial  {'settings':<{max(width, 10)}}validation"]
        for rank, trial in enumerate(self.trials, 1):
            figures = trial.validation
            told = tell_figures(figures) if figures else f"failed: {trial.failure}"
            start = f"{rank if figures else '-':>4}  {trial.number:>5}"
            rows.append(f"{start}  {trial.settings:<{max(width, 10)}}{told}")
        if self.trials[0].validation:
            rows.append(f"Best run: {self.out / str(self.trials[0].number)}")
        return "\n".join(rows)


def _trial(out: Path, fixed: Sequence[str], _: DictConfig) -> float:
    """Hydra's task. It leaves its outcome in a file, since it may run on another machine."""
    hydra = HydraConfig.get()
    number, words = hydra.job.num, list(hydra.overrides.task)
    varied = (word.lstrip("+") for word in words if word.lstrip("+").partition("=")[0] not in fixed)
    trial, run = Trial(number, " ".join(varied)), out / str(number)
    record = out / _OUTCOMES / f"{number}.json"
    folder.write_record(record, asdict(trial))
    print(f"trial {number}: {trial.settings}", file=sys.stderr)
    try:
        run_trial(
            config.compose(words) | {"out": str(run), "overwrite": False}, f"trial {number}: "
        )
        figures = json.loads((run / "run.json").read_bytes())["validation"]
        trial = Trial(number, trial.settings, figures, failure="")
    except (ProsodyError, OSError) as error:
        print(f"trial {number} failed: {error}", file=sys.stderr)
        trial = Trial(number, trial.settings, failure=str(error))
    folder.write_record(record, asdict(trial))
    return trial.score


def _examples(override: Override) -> list[str]:
    key = override.get_key_element()
    if override.is_discrete_sweep():
        values = itertools.islice(override.sweep_string_iterator(), _MOST_COMBINATIONS_TRIED)
        return [f"{key}={value}" for value in values]
    if override.is_sweep_override():
        return [f"{key}={override.value().end}"]  # type: ignore[union-attr]
    return lines([override])


def example(overrides: Sequence[Override]) -> dict[str, Any]:
    """Return the config of one trial. A mistake that every trial would make is an error."""
    config.check_choices(overrides)
    errors = []
    for words in itertools.islice(
        itertools.product(*map(_examples, overrides)), _MOST_COMBINATIONS_TRIED
    ):
        try:
            return config.resolve(parse(words))
        except ProsodyError as error:
            errors.append(error)
    raise errors[0] if errors else ProsodyError("A range of the sweep is empty. Widen it.")


def _hydra_config(overrides: Sequence[Override], out: Path, seed: int) -> DictConfig:
    where = f"hydra.sweep.dir={quote(str(out))}"
    composed = config.load([*lines(overrides), where], RunMode.MULTIRUN)
    sweeper, keys = composed.hydra.sweeper, [override.key_or_group for override in overrides]
    swept = any(override.is_sweep_override() for override in overrides)
    if swept and not any(key.startswith("hydra.sweeper.params") for key in keys):
        sweeper.params = None
    if "sampler" in sweeper:
        # With a seed, a repeated search proposes the same trials, and so resumes.
        if sweeper.sampler.get("seed", 0) is None:
            sweeper.sampler.seed = seed
    elif any(override.is_interval_sweep() for override in overrides):
        raise ProsodyError("A grid cannot cover an interval. List values, or add sweep=optuna.")
    return composed


def _begin(out: Path, identity: dict[str, Any], overwrite: bool) -> None:
    if (
        not overwrite
        and (out / _RECORD).is_file()
        and folder.read_record(out / _RECORD) != identity
    ):
        raise ProsodyError(
            f"{out} holds another sweep. Repeat its command to resume it, give another `out`, "
            "or add overwrite=true."
        )
    for run in out.iterdir() if overwrite else ():
        if run.name.isdecimal() and folder.RunFolder(run).identity is not None:
            with folder.locked(run):
                folder.RunFolder(run).clear({})
    shutil.rmtree(out / _OUTCOMES, ignore_errors=True)
    folder.write_record(out / _RECORD, identity)


def _launch(composed: DictConfig, out: Path, fixed: Sequence[str]) -> None:
    disabled = logging.root.manager.disable
    logging.disable(logging.INFO)
    try:
        with config.hydra_errors():
            sweeper = Plugins.instance().instantiate_sweeper(
                hydra_context=HydraContext(config.loader(), Callbacks(composed)),
                task_function=partial(_trial, out, fixed),
                config=composed,
            )
            sweeper.sweep(arguments=list(composed.hydra.overrides.task))
    finally:
        logging.disable(disabled)


def sweep(words: Sequence[str]) -> Sweep:
    """Run every trial into `out/<number>`. Finished trials of the same sweep are kept."""
    overrides = parse(words, sweep=True)
    first = config.require_corpus(example(overrides))
    out = folder.new_folder("sweep") if first["out"] is None else Path(first["out"])
    composed = _hydra_config(overrides, out.absolute(), first["seed"])
    deciding = [each for each in overrides if not each.key_or_group.startswith(_FREE_TO_CHANGE)]
    fixed = [each.key_or_group for each in overrides if not each.is_sweep_override()]
    folder.refuse_foreign(out, _RECORD)
    with folder.locked(out):
        _begin(out, {"overrides": lines(deciding)}, first["overwrite"])
        failure = None
        try:
            _launch(composed, out.absolute(), fixed)
        except Exception as error:  # A launcher may raise anything, and the trials still count.
            failure = str(error).strip().partition("\n")[0] or type(error).__name__
        records = map(folder.read_record, (out / _OUTCOMES).glob("[0-9]*.json"))
        trials = [Trial(**record) for record in records if record]
    return Sweep(out, sorted(trials, key=lambda trial: (trial.score, trial.number)), failure)
