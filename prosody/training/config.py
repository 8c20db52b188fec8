"""Composing a run's config with Hydra. What leaves this module is plain data."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, cast

import hydra
import yaml
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_search_path import ConfigSearchPath
from hydra.core.global_hydra import GlobalHydra
from hydra.core.hydra_config import HydraConfig
from hydra.core.override_parser.types import Override
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.search_path_plugin import SearchPathPlugin
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from prosody.errors import ProsodyError, import_extra, nearest, unknown_name
from prosody.training import catalog
from prosody.training.catalog import CONFIG_FOLDER, groups
from prosody.training.checks import check_values, flatten
from prosody.training.overrides import lines, parse
from prosody.training.plugins import store_plugins
from prosody.training.search_options import store_search_options

_LAUNCHERS = {
    "joblib": "joblib_launcher",
    "slurm": "submitit_launcher",
    "submitit_local": "submitit_launcher",
    "submitit_slurm": "submitit_launcher",
}
_HYDRA_WRITES_NOTHING = (
    "hydra/job_logging=none",
    "hydra/hydra_logging=none",
    "hydra.output_subdir=null",
)
_HYDRAS_OWN_FOLDERS = ("outputs/${now:", "multirun/${now:")
_SURELY_A_TYPO = 0.75
_FINE_TUNING_RATE = 0.002  # At the usual rate a model forgets most of what it started with.


@dataclass(frozen=True)
class Sources:
    """Where configs are found: Hydra's `--config-dir` and `--config-name`.

    Attributes:
        first: Whether the folder's files hide ours of the same name, as with `--config-path`.
    """

    folder: Path | None = None
    name: str = "config"
    first: bool = False

    @classmethod
    def of(cls, folder: Path | str | None, name: str | None, first: bool = False) -> Sources:
        """Return checked sources. A primary config that is named and in the folder is that one."""
        path = None if folder is None else Path(folder).expanduser().absolute()
        if path is not None and not path.is_dir():
            raise ProsodyError(f"{path} is not a folder of configs.")
        name = name and name.removesuffix(".yaml")
        return cls(path, name or "config", first or name == "config")


OURS = Sources()


class _UsersFolder(SearchPathPlugin):
    """Adds a folder to the search path of the loader that is being made."""

    sources: ClassVar[Sources] = OURS

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if self.sources.folder is not None:
            add = search_path.prepend if self.sources.first else search_path.append
            add("command-line", f"file://{self.sources.folder}")


@cache
def _loader(sources: Sources) -> ConfigLoader:
    Plugins.instance().register(_UsersFolder)
    store_search_options()
    around, _UsersFolder.sources = GlobalHydra.instance().hydra, sources
    GlobalHydra.instance().clear()
    try:
        with hydra.initialize_config_dir(str(CONFIG_FOLDER), "prosody", version_base="1.3"):
            return GlobalHydra.instance().config_loader()
    finally:
        GlobalHydra.instance().hydra, _UsersFolder.sources = around, OURS


def loader(sources: Sources = OURS) -> ConfigLoader:
    """Return a loader of our own, which leaves alone any Hydra application around it."""
    store_plugins()
    return _loader(sources)


@contextmanager
def hydra_errors() -> Iterator[None]:
    """Tell in one line what Hydra cannot compose."""
    try:
        yield
    except (
        HydraException,
        MissingConfigException,
        OmegaConfBaseException,
        yaml.YAMLError,
    ) as error:
        causes = (str(each).strip().partition("\n\n")[0] for each in (error, error.__cause__ or ""))
        causes = (" ".join(cause.partition("\n    full_key")[0].split()) for cause in causes)
        told = ": ".join(dict.fromkeys(cause.rstrip(".") for cause in causes if cause))
        raise ProsodyError(f"{told}. See `prosody train --help`.") from error


def load(words: Sequence[str], mode: RunMode = RunMode.RUN, sources: Sources = OURS) -> DictConfig:
    """Return the config, with Hydra's own section, for overrides in Hydra's grammar."""
    with hydra_errors():
        words = [*_HYDRA_WRITES_NOTHING, *words]
        return loader(sources).load_configuration(sources.name, words, mode)


def _choices(group: str, sources: Sources) -> list[str]:
    return [] if "." in group else loader(sources).get_group_options(group)


def check_choices(overrides: Sequence[Override], sources: Sources = OURS) -> None:
    """Refuse a choice that its group lacks, and a launcher that is not installed."""
    elsewhere = sources.name != "config" or sources.first
    elsewhere |= any(each.key_or_group == "hydra.searchpath" for each in overrides)
    for override in overrides:
        group, swept = override.key_or_group, override.is_discrete_sweep()
        if override.is_delete() or (group not in groups() and "/" not in group):
            continue
        names = override.sweep_string_iterator() if swept else [override.get_value_element_as_str()]
        for name in (name.strip("'\"") for name in names):
            if name in _LAUNCHERS and group in ("sweep", "hydra/launcher"):
                import_extra(f"hydra_plugins.hydra_{_LAUNCHERS[name]}", "sweeps")
            if elsewhere or name.startswith(("[", "{")):
                continue  # Only composing tells what a search path holds.
            if not (valid := _choices(group, sources)):
                raise unknown_name("group", group, [*groups(), "hydra/launcher", "hydra/sweeper"])
            if name not in valid:
                raise unknown_name(group, name, valid)


def _unknown_key(key: str, keys: Mapping[str, Any]) -> ProsodyError:
    section, _, last = key.rpartition(".")
    names = [name for name in keys if name.startswith("hydra.") == key.startswith("hydra.")]
    same_ending = [name for name in names if name.endswith(f".{last}")]
    hint = (
        f" Did you mean {same_ending[0]!r}?" if same_ending else nearest(key, [*names, *groups()])
    )
    scope = f" for {section}={keys[f'{section}.name']}" if f"{section}.name" in keys else ""
    return ProsodyError(f"Unknown key {key!r}{scope}.{hint} See `prosody train --help`.")


def _blame_a_key(overrides: Sequence[Override], sources: Sources) -> None:
    """Raise an error that suggests the right key, if a wrong one is why Hydra failed."""
    chosen = [
        each
        for each in overrides
        if each.key_or_group == "hydra.searchpath" or _choices(each.key_or_group, sources)
    ]
    keys = flatten(
        cast(dict[str, Any], OmegaConf.to_container(load(lines(chosen), sources=sources)))
    )
    for each in overrides:
        key, added = each.key_or_group, each.is_add() or each.is_force_add()
        if not (added or each in chosen or any(f"{x}.".startswith(f"{key}.") for x in keys)):
            if key in flatten(catalog.defaults()):
                raise ProsodyError(
                    f"{sources.name}.yaml has no {key}. Begin it with `defaults: [config, _self_]`."
                )
            raise _unknown_key(key, keys)


def defaults_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the default config for the model and the encoder that a config names."""
    sections = {group: config.get(group) for group in ("model", "encoder")}
    return catalog.defaults(
        **{
            group: x["name"]
            for group, x in sections.items()
            if isinstance(x, Mapping) and "name" in x
        }
    )


def completed(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return a checked config, with the default of every key that it lacks.

    Keys of the user's own may stand at the top, to be interpolated, unless they look mistyped.
    """
    defaults, whole = defaults_of(config), dict(config)
    keys = flatten(defaults)
    for key, default in defaults.items():
        given = whole.setdefault(key, default)
        if not isinstance(default, dict):
            continue
        if not isinstance(given, Mapping | None):
            inside = ", ".join(name for name in keys if name.startswith(f"{key}.")) or "_target_"
            raise ProsodyError(f"{key} is a section. Set one of its keys: {inside}.")
        whole[key] = default | dict(given or {})
    for section in ("data", "optimizer"):
        added = () if "_target_" in whole[section] else whole[section].keys() - defaults[section]
        for key in added:
            raise _unknown_key(f"{section}.{key}", keys)
    for key in whole.keys() - defaults.keys():
        misplaced = any(x.endswith(f".{key}") for x in keys) and key != "name"
        if misplaced or difflib.get_close_matches(key, defaults, cutoff=_SURELY_A_TYPO):
            raise _unknown_key(key, keys)
    return check_values(whole, defaults)


def chosen_values(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the dotted keys of a config that are not at their defaults."""
    defaults = flatten(defaults_of(config)) | flatten(catalog.defaults())
    return {key: x for key, x in flatten(config).items() if x != defaults.get(key)}


def task_overrides(section: Any) -> list[str]:
    """Return the overrides that Hydra's section records, with their interpolations as typed."""
    return cast(list[str], OmegaConf.to_container(section.overrides.task, resolve=False))


def plain(task: DictConfig) -> dict[str, Any]:
    """Return what Hydra composed for a job, resolved and checked. `HydraConfig` must be set."""
    with hydra_errors():
        config = completed(cast(dict[str, Any], OmegaConf.to_container(task, resolve=True)))
    optimizer, typed = config["optimizer"], task_overrides(HydraConfig.get())
    untouched = {
        key
        for key, default in catalog.defaults()["optimizer"].items()
        if optimizer[key] == default and not any(f"optimizer.{key}=" in word for word in typed)
    }
    if "weight_decay" in untouched and not optimizer.get("_target_", "AdamW").endswith("AdamW"):
        optimizer["weight_decay"] = None  # Ours is for AdamW's decay, and would ruin an L2 penalty.
    if "learning_rate" in untouched and config["init_from"]:
        optimizer["learning_rate"] = _FINE_TUNING_RATE
    return config


def written_out(composed: DictConfig, kind: str) -> str | None:
    """Return the uninterpolated `out`, or else the `hydra.run.dir` or `.sweep.dir` of a config."""
    raw = cast(dict[str, Any], OmegaConf.to_container(composed))
    folder = str(raw["hydra"][kind]["dir"])
    out = raw.get("out") or (None if folder.startswith(_HYDRAS_OWN_FOLDERS) else folder)
    return out and str(out)


@contextmanager
def _as_a_job(composed: DictConfig, number: int) -> Iterator[DictConfig]:
    """Yield the task's own keys, while `${hydra:…}` reads as it does inside a Hydra job."""
    around = HydraConfig.instance().cfg
    OmegaConf.set_struct(composed, False)
    composed.out = written_out(composed, "run")
    composed.hydra.job.num, composed.hydra.job.id = number, str(number)
    HydraConfig.instance().set_config(composed)
    try:
        with hydra_errors():
            if composed.out is not None:
                OmegaConf.set_readonly(composed.hydra, False)
                composed.hydra.runtime.output_dir = os.path.abspath(str(composed.out))
                HydraConfig.instance().set_config(composed)
        yield OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
    finally:
        HydraConfig.instance().cfg = around


def resolve(
    overrides: Sequence[Override], sources: Sources = OURS, number: int = 0
) -> dict[str, Any]:
    """Return the checked config of one run. `data.root` is `???` if it was not given.

    Args:
        number: What `${hydra:job.num}` gives.
    """
    check_choices(overrides, sources)
    for override in overrides:
        key = override.key_or_group
        if override.is_sweep_override():
            raise ProsodyError(
                f"{key} has several values. Add -m to train once with each, or write a list as "
                "[a,b]."
            )
        if override.is_delete() and key in flatten(catalog.defaults()):
            raise ProsodyError(
                f"{key} cannot be deleted. Give it a value, or null if it takes that."
            )
    try:
        composed = load(lines(overrides), sources=sources)
    except ProsodyError:
        _blame_a_key(overrides, sources)
        raise
    with _as_a_job(composed, number) as task:
        return plain(task)


def require_corpus(config: dict[str, Any]) -> dict[str, Any]:
    """Return a config that names its corpus, and refuse one that does not."""
    if config["data"]["root"] == "???":
        raise ProsodyError("Give the corpus, as in `prosody train data.root=DIR`.")
    return config


def compose(
    overrides: Sequence[str], config_dir: Path | str | None = None, config_name: str | None = None
) -> dict[str, Any]:
    """Return the resolved config for overrides such as `model=target`."""
    return require_corpus(resolve(parse(overrides), Sources.of(config_dir, config_name)))


def as_yaml(config: Mapping[str, Any]) -> str:
    """Return a resolved config as text."""
    return yaml.safe_dump(dict(config), allow_unicode=True, sort_keys=False)
