"""Many runs from one command, through Hydra's sweepers and launchers."""

from __future__ import annotations

import itertools
import logging
import os
import shutil
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from prosody.errors import ProsodyError, import_extra
from prosody.folders import REPLACEMENT
from prosody.training import config, folder, slurm
from prosody.training.config import OURS, Sources
from prosody.training.launching import hydra_context, is_slurm, jobs_end_with_the_sweep
from prosody.training.overrides import lines, parse, quote
from prosody.training.trials import OUTCOMES, Sweep, Trial, attempt, recorded

__all__ = ["Sweep", "Trial", "example", "is_sweep", "sweep"]

_RECORD = "sweep.json"
_FREE_TO_CHANGE = ("hydra", "sweep", "out", "overwrite", "trainer.max_time")
_MOST_COMBINATIONS_TRIED = 16
_JOINING_SECONDS = 10
_REQUEUES = 20  # of a trial that runs out of time, which submitit would give up at once


@slurm.requeued_on_warning()
def _trial(out: Path, fixed: Sequence[str], task: DictConfig) -> float:
    """Hydra's task for one point of a grid."""
    hydra = HydraConfig.get()
    words = (word.lstrip("+") for word in config.task_overrides(hydra))
    varied = (word for word in words if word.partition("=")[0] not in fixed)
    name = os.path.relpath(hydra.runtime.output_dir, out)
    trial = Trial(hydra.job.num, " ".join(varied), folder=name)
    return attempt(out, trial, partial(config.plain, task)).score


def _examples(override: Override) -> list[str]:
    key = override.get_key_element()
    if override.is_discrete_sweep():
        values = itertools.islice(override.sweep_string_iterator(), _MOST_COMBINATIONS_TRIED)
        return [f"{key}={value}" for value in values]
    if override.is_sweep_override():
        return [f"{key}={override.value().end}"]  # type: ignore[union-attr]
    return lines([override])


def example(overrides: Sequence[Override], sources: Sources = OURS) -> dict[str, Any]:
    """Return the config of one trial. A mistake that every trial would make is an error."""
    config.check_choices(overrides, sources)
    errors = []
    for words in itertools.islice(
        itertools.product(*map(_examples, overrides)), _MOST_COMBINATIONS_TRIED
    ):
        try:
            return config.resolve(parse(words), sources)
        except ProsodyError as error:
            errors.append(error)
    raise errors[0] if errors else ProsodyError("A range of the sweep is empty. Widen it.")


def _is_search(composed: DictConfig) -> bool:
    return bool(composed.hydra.runtime.choices["hydra/sweeper"] == "optuna")


def is_sweep(words: Sequence[str], sources: Sources = OURS) -> bool:
    """Return whether overrides, or the configs that they choose, ask for a sweep without -m."""
    overrides = parse(words)
    if any(each.key_or_group in ("sweep", "hydra/launcher", "hydra/sweeper") for each in overrides):
        return True
    keys = ("experiment", "hydra.searchpath", "hydra.mode")
    if sources == OURS and not any(each.key_or_group in keys for each in overrides):
        return False
    try:
        hydra = config.load(lines(overrides), RunMode.MULTIRUN, sources).hydra
    except ProsodyError:
        return False  # Resolving the run gives the better message.
    chosen = hydra.runtime.choices
    basic = chosen["hydra/sweeper"] == chosen["hydra/launcher"] == "basic"
    return not basic or hydra.mode == RunMode.MULTIRUN


def _folders(composed: DictConfig, first: dict[str, Any]) -> tuple[Path, list[str]]:
    """Return the sweep's folder, and the override for an `out` that names each trial's."""
    written = config.written_out(composed, "sweep")
    if written is None:
        return folder.new_folder("sweep"), []
    parts = Path(written).parts
    own = next((place for place, part in enumerate(parts) if "hydra:job" in part), len(parts))
    OmegaConf.update(composed, "out", str(Path(*parts[:own])), force_add=True)
    out = first["out"] if first["out"] and own == len(parts) else composed.out
    subfolder = [f"hydra.sweep.subdir={quote('/'.join(parts[own:]))}"] if parts[own:] else []
    return Path(out), subfolder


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
    if overwrite:
        numbered = (path for path in out.iterdir() if path.name.isdecimal())
        for run in {*numbered, *(out / trial.name for trial in recorded(out))}:
            if folder.RunFolder(run).identity is not None:
                with folder.locked(run):
                    folder.RunFolder(run).clear({})
        shutil.rmtree(out / OUTCOMES, ignore_errors=True)
    folder.write_record(out / _RECORD, identity)


def _remove_leftovers(out: Path, trials: Sequence[Trial]) -> None:
    """Remove the runs of an overwritten sweep that no trial of this one, now whole, replaced."""
    if not trials or not all(trial.validation for trial in trials):
        return
    for replacement in out.glob(f"*/{REPLACEMENT}"):
        run = folder.RunFolder(replacement.parent)
        with suppress(folder.BusyError), folder.locked(run.root):
            if run.identity == {}:
                run.remove()


def _grid(composed: DictConfig, sources: Sources, out: Path, fixed: Sequence[str]) -> None:
    with config.hydra_errors():
        sweeper = Plugins.instance().instantiate_sweeper(
            hydra_context=hydra_context(sources),
            task_function=partial(_trial, out, fixed),
            config=composed,
        )
        sweeper.sweep(arguments=config.task_overrides(composed.hydra))


def sweep(words: Sequence[str], sources: Sources = OURS) -> Sweep:
    """Run every trial into `out/<number>`. Finished trials of the same sweep are kept."""
    overrides = parse(words, sweep=True)
    first = config.require_corpus(example(overrides, sources))
    composed = config.load(lines(overrides), RunMode.MULTIRUN, sources)
    deciding = lines([x for x in overrides if not x.key_or_group.startswith(_FREE_TO_CHANGE)])
    deciding += [f"--config-name={sources.name}"] * (sources.name != OURS.name)
    search = None
    if _is_search(composed):
        import_extra("optuna", "sweeps")
        from prosody.training.search import Search

        search = Search.of(composed, overrides, sources, first, deciding)
    elif any(override.is_interval_sweep() for override in overrides):
        raise ProsodyError("A grid cannot cover an interval. List values, or add sweep=optuna.")
    out, subfolder = _folders(composed, first)
    where = [f"hydra.sweep.dir={quote(str(out.absolute()))}", *subfolder]
    where += [f"hydra.sweep.subdir={OUTCOMES}"] if search else []
    composed = config.load([*lines(overrides), *where], RunMode.MULTIRUN, sources)
    if is_slurm(composed) and not any("max_num_timeout" in word for word in words):
        composed.hydra.launcher.max_num_timeout = (
            composed.hydra.launcher.max_num_timeout or _REQUEUES
        )
    overwrite = first["overwrite"] and not slurm.was_requeued()
    folder.refuse_foreign(out, _RECORD)
    with ExitStack() as stack:
        with ExitStack() as holding:
            holding.enter_context(folder.locked(out, _JOINING_SECONDS if search else 0))
            if search and overwrite:
                search.forget(out)
            _begin(out, {"overrides": deciding}, overwrite)
            if search is None:  # The workers of a search share their folder.
                stack.push(holding.pop_all())
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.INFO)
        failure = None
        if search:
            search = replace(search, out=out.absolute())
        try:
            with jobs_end_with_the_sweep(composed):
                if search:
                    search.run(composed)
                else:
                    fixed = [x.key_or_group for x in overrides if not x.is_sweep_override()]
                    _grid(composed, sources, out.absolute(), fixed)
        except Exception as error:  # A launcher may raise anything, and the trials still count.
            failure = str(error).strip().partition("\n")[0] or type(error).__name__
        if failure is None:
            _remove_leftovers(out, recorded(out))
        if search:
            return search.result(out, failure)
        return Sweep(out, sorted(recorded(out), key=lambda x: (x.score, x.number)), failure)
