"""The types of a config's keys, as a structured config, and the ranges of their values."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, make_dataclass
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from prosody.errors import ProsodyError


@dataclass
class _Data:
    root: str
    language: str | None
    lexicon: str | None
    alignments: str | None
    encoding: str | None
    pitch: str
    speakers: list[str] | None
    batch_size: int
    shapes: int | None
    validation_share: float
    workers: int


@dataclass
class _Optimizer:
    learning_rate: float
    weight_decay: float | None
    warm_up: float


@dataclass
class _Settings:
    """`conf/` holds the defaults. Lightning checks `trainer`, and each class its own arguments."""

    out: str | None
    overwrite: bool
    seed: int
    init_from: str | None
    compile: bool | str
    patience: int


_BUILT = ("model", "encoder", "timing")
"""Sections that are a constructor's arguments. Their types are those of their defaults."""
_UNLIKE_THEIR_DEFAULTS = {
    "alpha": float | None,
    "members": Any,
    "base": Any,
    "distances": list[int],
}
_POSITIVE = (
    *("width", "distances", "networks", "batch_size", "shapes"),
    *("learning_rate", "patience", "validation_share"),
)
_SHARES = ("dropout", "validation_share")


def flatten(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return a config's values under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        nested = isinstance(value, Mapping)
        flat |= flatten(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def _section(defaults: Mapping[str, Any]) -> type:
    plain = {k: type(x) if isinstance(x, int | float | str) else Any for k, x in defaults.items()}
    return make_dataclass(
        "Options", [(k, _UNLIKE_THEIR_DEFAULTS.get(k, x)) for k, x in plain.items()]
    )


def _check_range(key: str, number: float) -> None:
    if key.endswith(_POSITIVE) and not 0 < number < math.inf:
        demand = "above 0"
    elif not 0 <= number < math.inf:
        demand = "0 or more"
    elif key.endswith(_SHARES) and number >= 1:
        demand = "below 1"
    else:
        return
    raise ProsodyError(f"{key} is {number}, but must be {demand}.")


def check_values(config: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Return the config with each value in its key's type. Refuse one that cannot be used.

    Keys that `defaults` lacks pass as they are.
    """
    schemas = {"": _Settings, "data": _Data, "optimizer": _Optimizer}
    schemas |= {name: _section(defaults[name]) for name in _BUILT}
    checked = {key: dict(x) if isinstance(x, Mapping) else x for key, x in config.items()}
    for name, schema in schemas.items():
        section, typed = checked[name] if name else checked, OmegaConf.structured(schema)
        for key in typed.keys() & section.keys():
            dotted, given = f"{name}.{key}".lstrip("."), section[key]
            try:
                typed[key] = given
            except OmegaConfBaseException as error:
                cause = str(error).partition("\n")[0]
                raise ProsodyError(f"{dotted} cannot be {given!r}: {cause}.") from error
            value = section[key] = OmegaConf.to_container(typed)[key]  # type: ignore[index]
            for number in value if isinstance(value, list) else [value]:
                if isinstance(number, int | float):
                    _check_range(dotted, number)
    return checked
