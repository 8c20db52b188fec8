"""The Hydra configs, as plain data. No class is ever built from a name in them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, cast

import hydra.version
import yaml
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.override_parser.types import Override
from hydra.core.utils import setup_globals
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from prosody.errors import ProsodyError, import_extra, nearest, unknown_name
from prosody.training.catalog import CONFIG_FOLDER, groups
from prosody.training.checks import check_values, flatten
from prosody.training.overrides import lines, parse
from prosody.training.plugins import store_plugins

_PLUGINS = {
    "joblib": "joblib_launcher",
    "optuna": "optuna_sweeper",
    "slurm": "submitit_launcher",
    "submitit_local": "submitit_launcher",
    "submitit_slurm": "submitit_launcher",
}
_OPEN_SECTIONS = ("trainer.", "model.", "encoder.", "timing.", "hydra.")
"""Where `+` may add a key. Whatever takes the section checks it."""
_HYDRA_WRITES_NOTHING = (
    "hydra/job_logging=none",
    "hydra/hydra_logging=none",
    "hydra.output_subdir=null",
    "hydra.job.name=prosody",
)


def loader() -> ConfigLoaderImpl:
    """Return a loader of our own, which leaves alone any Hydra application around it."""
    hydra.version.setbase("1.3")
    setup_globals()
    store_plugins()
    return ConfigLoaderImpl(create_config_search_path(str(CONFIG_FOLDER)))


@contextmanager
def hydra_errors() -> Iterator[None]:
    """Tell in one line what Hydra cannot compose."""
    try:
        yield
    except (HydraException, MissingConfigException, OmegaConfBaseException) as error:
        causes = (str(each).strip().partition("\n")[0] for each in (error, error.__cause__ or ""))
        told = ": ".join(dict.fromkeys(cause.rstrip(".") for cause in causes if cause))
        raise ProsodyError(f"{told}. See `prosody train --help`.") from error


def load(words: Sequence[str], mode: RunMode = RunMode.RUN) -> DictConfig:
    """Return the config, with Hydra's own section, for overrides in Hydra's grammar."""
    with hydra_errors():
        return loader().load_configuration("config", [*_HYDRA_WRITES_NOTHING, *words], mode)


def _plain(config: DictConfig, resolve: bool) -> dict[str, Any]:
    ours = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    with hydra_errors():
        return cast(dict[str, Any], OmegaConf.to_container(ours, resolve=resolve))


def _is_choice(override: Override) -> bool:
    return override.key_or_group in groups() or "/" in override.key_or_group


def check_choices(overrides: Sequence[Override]) -> None:
    """Refuse a choice that its group lacks, and a plugin that is not installed."""
    for override in filter(_is_choice, overrides):
        group, swept = override.key_or_group, override.is_discrete_sweep()
        names = override.sweep_string_iterator() if swept else [override.get_value_element_as_str()]
        for name in (name.strip("'\"") for name in names):
            if name in _PLUGINS:
                import_extra(f"hydra_plugins.hydra_{_PLUGINS[name]}", "sweeps")
            valid = loader().get_group_options(group)
            if not valid:
                raise unknown_name("group", group, [*groups(), "hydra/launcher", "hydra/sweeper"])
            if name not in valid:
                raise unknown_name(group, name, valid)


def _check_key(override: Override, defaults: Mapping[str, Any]) -> None:
    key, keys = override.key_or_group, flatten(defaults)
    added = override.is_add() or override.is_force_add()
    if key in keys or _is_choice(override) or (added and key.startswith(_OPEN_SECTIONS)):
        return
    if any(key.startswith(f"{open_key}.") for open_key in keys if keys[open_key] is None):
        return
    inside = [name for name in keys if name.startswith(f"{key}.")]
    if inside:
        raise ProsodyError(f"{key} is a section. Set one of its keys: {', '.join(inside)}.")
    section, _, last = key.rpartition(".")
    names = [name for name in keys if name.startswith("hydra.") == key.startswith("hydra.")]
    same_ending = [name for name in names if name.endswith(f".{last}")]
    hint = (
        f" Did you mean {same_ending[0]!r}?" if same_ending else nearest(key, [*names, *groups()])
    )
    scope = f" for {section}={keys[f'{section}.name']}" if f"{section}.name" in keys else ""
    raise ProsodyError(f"Unknown key {key!r}{scope}.{hint} See `prosody train --help`.")


def resolve(overrides: Sequence[Override]) -> dict[str, Any]:
    """Return the checked config of one run. `data.root` is `???` if it was not given."""
    check_choices(overrides)
    for override in overrides:
        if override.is_sweep_override():
            raise ProsodyError(
                f"{override.key_or_group} has several values. Add -m to train once with each, or "
                "write a list as [a,b]."
            )
    chosen = load(lines(list(filter(_is_choice, overrides))))
    for override in overrides:
        _check_key(override, cast(dict[str, Any], OmegaConf.to_container(chosen)))
    config = _plain(load(lines(overrides)), resolve=True)
    check_values(config, _plain(chosen, resolve=True))
    return config


def require_corpus(config: dict[str, Any]) -> dict[str, Any]:
    """Return a config that names its corpus, and refuse one that does not."""
    if config["data"]["root"] == "???":
        raise ProsodyError("Give the corpus, as in `prosody train data.root=DIR`.")
    return config


def compose(overrides: Sequence[str]) -> dict[str, Any]:
    """Return the resolved config for overrides such as `model=target`."""
    return require_corpus(resolve(parse(overrides)))


def defaults_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the default of each dotted key, for the model and the encoder of a config."""
    chosen = [f"{group}={config[group]['name']}" for group in ("model", "encoder")]
    return flatten(_plain(load(chosen), resolve=False))


def chosen_values(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return the dotted keys of a config that are not at their defaults."""
    defaults = defaults_of(config) | flatten(_plain(load([]), resolve=False))
    return {key: x for key, x in flatten(config).items() if x != defaults.get(key)}


def as_yaml(config: Mapping[str, Any]) -> str:
    """Return a resolved config as text."""
    return yaml.safe_dump(dict(config), allow_unicode=True, sort_keys=False)
