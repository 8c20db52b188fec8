"""The ranges of a search, from Hydra's grammar to Optuna's distributions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import optuna
from hydra.core.override_parser.types import Override, Transformer
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)


def from_override(override: Override) -> BaseDistribution:
    """Return the distribution of a list, a `range`, whose end it includes, or an `interval`."""
    value: Any = override.value()
    if override.is_interval_sweep():
        ends, more = (value.start, value.end), {"log": "log" in value.tags}
    elif override.is_range_sweep() and not value.shuffle:
        ends, more = (value.start, value.stop), {"step": value.step}
    else:
        choices: Any = list(override.sweep_iterator(transformer=Transformer.encode))
        return CategoricalDistribution(choices)
    whole = all(isinstance(x, int) for x in (*ends, more.get("step", 1)))
    return (IntDistribution if whole else FloatDistribution)(*ends, **more)


def from_options(options: Mapping[str, Any]) -> BaseDistribution:
    """Return the distribution of an entry of `hydra.sweeper.search_space`."""
    if options["type"] == "categorical":
        return CategoricalDistribution(options["choices"])
    kind = {"int": IntDistribution, "float": FloatDistribution}[options["type"]]
    return kind(**{key: x for key, x in options.items() if key != "type" and x is not None})


def suggest(trial: optuna.Trial, key: str, among: Any) -> None:
    """Have a trial choose a key's value. One that has chosen it keeps its choice."""
    if isinstance(among, CategoricalDistribution):
        trial.suggest_categorical(key, among.choices)
    else:
        choose: Any = (
            trial.suggest_int if isinstance(among, IntDistribution) else trial.suggest_float
        )
        choose(key, among.low, among.high, step=among.step, log=among.log)


def points(among: Any) -> list[Any]:
    """Return every value of a distribution, for a grid."""
    if isinstance(among, CategoricalDistribution):
        return list(among.choices)
    if among.step is None:
        raise ValueError("a grid cannot cover an interval")
    count = round((among.high - among.low) / among.step)
    return [among.low + place * among.step for place in range(count + 1)]
