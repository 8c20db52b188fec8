"""The keys of `hydra/sweeper=optuna`, as structured configs. Optuna is not imported."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from hydra.core.config_store import ConfigStore

_TPE = {
    "_target_": "optuna.samplers.TPESampler",
    "n_startup_trials": 10,
    "constant_liar": True,  # Parallel trials keep apart.
    **dict.fromkeys(
        ("consider_prior", "prior_weight", "consider_magic_clip", "consider_endpoints")
    ),
    **dict.fromkeys(("n_ei_candidates", "multivariate", "warn_independent_sampling")),
}
_SAMPLERS: dict[str, dict[str, Any]] = {
    "tpe": _TPE,
    "motpe": _TPE | {"n_ehvi_candidates": None},
    "random": {"_target_": "optuna.samplers.RandomSampler"},
    "grid": {"_target_": "optuna.samplers.GridSampler"},
    "cmaes": {
        "_target_": "optuna.samplers.CmaEsSampler",
        **dict.fromkeys(("x0", "sigma0", "warn_independent_sampling", "consider_pruned_trials")),
        **dict.fromkeys(("restart_strategy", "inc_popsize", "use_separable_cma")),
    },
    "nsgaii": {
        "_target_": "optuna.samplers.NSGAIISampler",
        **dict.fromkeys(("population_size", "mutation_prob", "crossover_prob", "swapping_prob")),
    },
}
"""A key that is null keeps Optuna's own default."""
_PRUNERS: dict[str, dict[str, Any]] = {
    "median": {
        "_target_": "optuna.pruners.MedianPruner",
        "n_startup_trials": 4,
        "n_warmup_steps": 2,
    },
    "hyperband": {"_target_": "optuna.pruners.HyperbandPruner", "min_resource": 2},
    "none": {"_target_": "optuna.pruners.NopPruner"},
}


@dataclass
class SearchOptions:
    """A search with Optuna.

    Attributes:
        storage: The URL of a database. By default the study is a file in the sweep's folder.
        study_name: By default one that the same command gives again.
        n_trials: Of the whole study, whoever runs them.
        n_jobs: Trials at a time.
        max_failure_rate: The share of `n_trials` that may fail before the search stops.
        params: Ranges by key, as on the command line.
        search_space: Ranges by key, each with its `type`, and `low` and `high` or `choices`.
        custom_search_space: Names a function of the config and the trial, which suggests more.
    """

    defaults: list[Any] = field(
        default_factory=lambda: [{"sampler": "tpe"}, {"pruner": "median"}, "_self_"]
    )
    direction: str = "minimize"
    storage: str | None = None
    study_name: str | None = None
    n_trials: int = 20
    n_jobs: int = 2
    max_failure_rate: float = 1.0
    params: dict[str, Any] | None = None
    search_space: dict[str, Any] | None = None
    custom_search_space: str | None = None
    sampler: Any = "???"
    pruner: Any = "???"


def store_search_options() -> None:
    """Offer `hydra/sweeper=optuna`, in place of any plug-in's, which needs an old Optuna."""
    store = ConfigStore.instance()
    store.store("optuna", SearchOptions, "hydra/sweeper", provider="prosody")
    for name, options in _SAMPLERS.items():
        store.store(name, options | {"seed": None}, "hydra/sweeper/sampler", provider="prosody")
    for name, options in _PRUNERS.items():
        store.store(name, options, "hydra/sweeper/pruner", provider="prosody")
