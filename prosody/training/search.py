"""A search with Optuna. The study is its whole state, so workers may come and go.

Hydra's own sweeper asks for trials in batches and hears only their last score. Here a worker takes
one trial at a time, and that trial reports each epoch, so that it can be pruned.
"""

from __future__ import annotations

import hashlib
import inspect
import math
import threading
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, cast

import optuna
from filelock import FileLock, Timeout
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.utils import get_method, instantiate
from omegaconf import DictConfig, OmegaConf
from optuna.distributions import BaseDistribution
from optuna.trial import TrialState

from prosody.errors import ProsodyError, ProsodyWarning
from prosody.files import write_text
from prosody.training import config, ranges, slurm
from prosody.training.checks import flatten
from prosody.training.launching import hydra_context, is_slurm
from prosody.training.overrides import lines, parse, quote
from prosody.training.processes import STUDY
from prosody.training.study import Study
from prosody.training.trials import OUTCOMES, UNFINISHED, Sweep, Trial, attempt, record, recorded

_USUAL_RANGES = (
    "optimizer.learning_rate=tag(log,interval(0.002,0.03))",
    "optimizer.weight_decay=tag(log,interval(0.05,3.0))",
)
_JOURNAL, _RESULTS = "study.log", "optimization_results.yaml"
_ON_THIS_MACHINE = (".BasicLauncher", ".JoblibLauncher")
_COMPOSING = threading.Lock()  # Hydra keeps its state in singletons.


@dataclass(frozen=True)
class Search:
    """All that a worker needs.

    Attributes:
        options: Those of `SearchOptions`.
        fixed: The overrides that every trial has.
        space: The distribution of each searched key.
        first: The config of a trial, for a function that suggests values.
    """

    options: dict[str, Any]
    fixed: list[str]
    space: dict[str, BaseDistribution]
    sources: config.Sources
    first: dict[str, Any]
    out: Path = Path()

    @classmethod
    def of(
        cls,
        composed: DictConfig,
        overrides: Sequence[Override],
        sources: config.Sources,
        first: dict[str, Any],
        deciding: Sequence[str],
    ) -> Search:
        """Return the search of a command. `deciding` names its study, if the command does not."""
        with config.hydra_errors():
            options = cast(
                dict[str, Any], OmegaConf.to_container(composed.hydra.sweeper, resolve=True)
            )
        listed = [f"{key}={x}" for key, x in flatten(options["params"] or {}).items()]
        given = [*parse(listed, sweep=True), *overrides]
        own = options["search_space"] or options["custom_search_space"]
        if not own and not any(each.is_sweep_override() for each in given):
            given = [*parse(_USUAL_RANGES), *given]
        last = {each.key_or_group: each for each in given}
        swept = [each for each in last.values() if each.is_sweep_override()]
        fixed = [each for each in last.values() if not each.is_sweep_override()]
        named = " ".join(word for word in (*deciding, *listed) if "data.root=" not in word)
        options["study_name"] = (
            options["study_name"] or f"prosody-{hashlib.sha256(named.encode()).hexdigest()[:8]}"
        )
        try:
            if min(options["n_trials"], options["n_jobs"]) < 1:
                raise ValueError("n_trials and n_jobs must be 1 or more")
            if options["direction"] not in ("minimize", "maximize"):
                raise ValueError("direction must be minimize or maximize")
            if "://" not in (options["storage"] or "://"):
                raise ValueError("storage must be a URL, such as sqlite:///study.db")
            described = (options["search_space"] or {}).items()
            space = {key: ranges.from_options(x) for key, x in described if key not in last}
            space |= {each.get_key_element(): ranges.from_override(each) for each in swept}
            search = cls(options, lines(fixed), space, sources, first)
            search._sampler(0, warn=True)
            instantiate(options["pruner"])
        except (HydraException, ImportError, KeyError, TypeError, ValueError) as error:
            cause = " ".join(str(error).split())
            raise ProsodyError(f"The ranges and hydra.sweeper make no search: {cause}") from error
        if options["storage"]:
            Study(**search._address())
        return search

    @property
    def _is_grid(self) -> bool:
        return bool(self.options["sampler"]["_target_"].endswith(".GridSampler"))

    @property
    def _wanted(self) -> int:
        sizes = (len(ranges.points(among)) for among in self.space.values())
        return int(min(self.options["n_trials"], math.prod(sizes) if self._is_grid else math.inf))

    def _sampler(self, number: int, warn: bool = False) -> Any:
        """Return a trial's sampler. With one seed for all, all workers would propose the same."""
        options = {key: x for key, x in self.options["sampler"].items() if x is not None}
        seed = options.pop("seed", self.first["seed"])
        make = instantiate(options, _partial_=True, _convert_="all")
        takes = inspect.signature(make.func).parameters
        for key in make.keywords.keys() - takes.keys():
            del make.keywords[key]
            if warn:
                message = f"This Optuna has no hydra.sweeper.sampler.{key}, so it is ignored."
                warnings.warn(message, ProsodyWarning, stacklevel=2)
        if self._is_grid:
            return make({key: ranges.points(x) for key, x in self.space.items()}, seed=seed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            return make(**{"seed": (seed * 100_003 + number) % 2**32} if "seed" in takes else {})

    def _address(self) -> dict[str, Any]:
        storage = self.options["storage"] or str(self.out / _JOURNAL)
        named = {"storage": storage, "name": self.options["study_name"]}
        return named | {key: self.options[key] for key in ("direction", "pruner")}

    def forget(self, out: Path) -> None:
        """Delete the study in a sweep's folder. One in a database may be other people's too."""
        if self.options["storage"] and recorded(out):
            raise ProsodyError(
                "overwrite=true does not delete a study in a database. Give another `out` and "
                "another hydra.sweeper.study_name."
            )
        (out / _JOURNAL).unlink(missing_ok=True)

    def _hold(self, number: int, stack: ExitStack) -> bool:
        """Take a trial's lock, unless a living worker has it."""
        with suppress(Timeout):
            stack.enter_context(FileLock(self.out / OUTCOMES / f"{number}.lock", timeout=0))
            return True
        return False

    def _take(self, study: Study, stack: ExitStack) -> optuna.Trial | None:
        """Return a trial that was stopped in this folder, or a new one, or None after the last."""
        trials, here = (
            study.optuna.get_trials(deepcopy=False),
            {x.number for x in recorded(self.out)},
        )
        failed = sum(each.state == TrialState.FAIL for each in trials)
        if failed > self.options["max_failure_rate"] * max(self._wanted, len(trials)):
            raise ProsodyError(f"{failed} trials failed, which is over max_failure_rate.")
        for each in trials:
            if each.state == TrialState.RUNNING and each.number in here:
                with ExitStack() as trying:
                    # Its worker may have finished it since the study was read.
                    held = self._hold(each.number, trying)
                    if held and not study.optuna.trials[each.number].state.is_finished():
                        stack.push(trying.pop_all())
                        study.optuna.sampler = self._sampler(each.number)
                        return study.trial(each.number)
        if sum(each.state != TrialState.WAITING for each in trials) >= self._wanted:
            return None
        study.optuna.sampler = self._sampler(len(trials))
        trial = study.optuna.ask()
        study.optuna.sampler = self._sampler(trial.number)
        self._hold(trial.number, stack)
        record(self.out, Trial(trial.number, ""))
        return trial

    def _configure(self, number: int, words: Sequence[str]) -> dict[str, Any]:
        with _COMPOSING:
            overrides = parse([*self.fixed, *words, f"out={quote(str(self.out / str(number)))}"])
            resolved = config.resolve(overrides, self.sources, number)
        return resolved | {STUDY: {"study": self._address(), "number": number}}

    def _next_trial(self, study: Study, side_by_side: int = 1) -> bool:
        """Run one trial, and return whether to go on."""
        with ExitStack() as stack:
            with FileLock(self.out / OUTCOMES / "asking.lock"):
                if (asked := self._take(study, stack)) is None:
                    return False
                for key, among in self.space.items():
                    ranges.suggest(asked, key, among)
                if function := self.options["custom_search_space"]:
                    get_method(function)(OmegaConf.create(self.first), asked)
            words = [f"{key}={'null' if x is None else x}" for key, x in asked.params.items()]
            trial = Trial(asked.number, " ".join(map(_short, asked.params.items())))
            asked.set_user_attr("trial", asdict(trial))
            began = time.monotonic()
            trial = attempt(
                self.out, trial, lambda: self._configure(asked.number, words), side_by_side
            )
            if trial.failure == UNFINISHED:
                return False
            asked.set_user_attr("seconds", time.monotonic() - began)
            asked.set_user_attr("trial", asdict(replace(trial, folder=str(self.out / trial.name))))
            state = TrialState.PRUNED if trial.stop.startswith("pruned") else TrialState.COMPLETE
            state = state if trial.validation else TrialState.FAIL
            try:
                study.optuna.tell(
                    asked, trial.score if state == TrialState.COMPLETE else None, state
                )
            except RuntimeError:
                if not self._is_grid:  # At its end a grid tries to stop a loop that is not there.
                    raise
        return True

    @slurm.requeued_on_warning()
    def _job(self, _: DictConfig) -> None:
        """The task that a launcher runs elsewhere."""
        self._next_trial(Study(**self._address()))

    def _work(self, ended: Future[None]) -> None:
        try:
            study = Study(**self._address())
            while self._next_trial(study, self.options["n_jobs"]):
                pass
            ended.set_result(None)
        except BaseException as error:
            ended.set_exception(error)

    def run(self, composed: DictConfig) -> None:
        """Run trials until the study has `n_trials`: here, or through the config's launcher."""
        (self.out / OUTCOMES).mkdir(exist_ok=True)
        study, at_once = Study(**self._address()), self.options["n_jobs"]
        if str(composed.hydra.launcher._target_).endswith(_ON_THIS_MACHINE):
            workers: list[Future[None]] = [Future() for _ in range(at_once)]
            if at_once == 1:
                self._work(workers[0])
            else:
                for worker in workers:  # A trial's process ends with this one, so none is awaited.
                    threading.Thread(target=self._work, args=(worker,), daemon=True).start()
            for worker in wait(workers).done:
                worker.result()
            return
        left = self._wanted - sum(each.state.is_finished() for each in study.optuna.trials)
        if is_slurm(composed):  # One array, in which Slurm starts a trial whenever another ends.
            composed.hydra.launcher.array_parallelism, at_once = at_once, max(1, left)
        words = [word for word in self.fixed if not word.lstrip("+~").startswith("hydra")]
        with config.hydra_errors():
            launcher = Plugins.instance().instantiate_launcher(
                hydra_context(self.sources), self._job, composed
            )
            for start in range(0, left, at_once):
                for job in launcher.launch([words] * min(at_once, left - start), start):
                    job.return_value  # noqa: B018  It raises what the job raised.

    def result(self, out: Path, failure: str | None) -> Sweep:
        """Return every worker's trials, and write the best values into the sweep's folder."""
        study = Study(**self._address()).optuna
        ours = [each for each in study.trials if "trial" in each.user_attrs]
        trials = [Trial(**each.user_attrs["trial"]) for each in ours]
        trials = [
            replace(x, folder=None) if x.folder == str(self.out / str(x.number)) else x
            for x in trials
        ]
        sign = 1 if self.options["direction"] == "minimize" else -1
        trials.sort(
            key=lambda x: (not x.validation, x.stop.startswith("pruned"), sign * x.score, x.number)
        )
        by_state = {state: [x for x in ours if x.state == state] for state in TrialState}
        whole, pruned, note = by_state[TrialState.COMPLETE], by_state[TrialState.PRUNED], ""
        if whole:
            best = {
                "name": "optuna",
                "best_params": study.best_params,
                "best_value": study.best_value,
            }
            write_text(self.out / _RESULTS, config.as_yaml(best))
        if whole and pruned:
            usual, spent = ([x.user_attrs["seconds"] for x in some] for some in (whole, pruned))
            note = (
                f"Pruning stopped {len(pruned)} of {len(trials)} trials. They took "
                f"{sum(spent) / len(spent):.0f} s on average, "
                f"and whole ones {sum(usual) / len(usual):.0f} s."
            )
        return Sweep(out, trials, failure, note)


def _short(setting: tuple[str, Any]) -> str:
    key, value = setting
    return f"{key.lstrip('+')}={f'{value:.3g}' if isinstance(value, float) else value}"
