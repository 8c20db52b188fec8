"""Whether a config's values can be used. Each default shows the type that its key takes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from prosody.errors import ProsodyError

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "a name",
    list: "a list such as [a,b]",
}
_NULLABLE: dict[str, Any] = {
    "out": "",
    "init_from": "",
    "data.language": "",
    "data.lexicon": "",
    "data.alignments": "",
    "data.encoding": "",
    "data.speakers": [""],
    "model.alpha": 0.0,
    "trainer.gradient_clip_val": 0.0,
}
"""Keys that may be null, each with a value of its other type."""
_SEVERAL_TYPES = ("trainer.devices", "trainer.precision", "model.members", "model.base")
_POSITIVE = (
    "width",
    "distances",
    "networks",
    "batch_size",
    "learning_rate",
    "patience",
    "validation_share",
)
_SHARES = ("dropout", "validation_share")


def flatten(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return a config's values under dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        nested = isinstance(value, Mapping)
        flat |= flatten(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return flat


def _demand(key: str, value: Any, default: Any) -> str | None:
    """Return what a value would have to be, or None if it is that."""
    kind = type(default)
    if type(value) is not kind and (kind, type(value)) != (float, int):
        return _KINDS[kind]
    if kind is list:
        like = default[0] if default else 1  # Only lists of distances are empty by default.
        demand = next(filter(None, (_demand(key, item, like) for item in value)), None)
        return demand and f"a list of which each item is {demand}"
    if kind not in (int, float):
        return None
    if key.endswith(_POSITIVE) and not 0 < value < math.inf:
        return "above 0"
    if not 0 <= value < math.inf:
        return "0 or more"
    return "below 1" if key.endswith(_SHARES) and value >= 1 else None


def check_values(config: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
    """Refuse a value of the wrong type, or outside its range."""
    expected = flatten(defaults) | _NULLABLE
    for key, default in expected.items():
        value: Any = config
        try:
            for part in key.split("."):
                value = value[part]
        except (KeyError, TypeError):
            continue
        if default is None or key in _SEVERAL_TYPES or (value is None and key in _NULLABLE):
            continue
        if demand := _demand(key, value, default):
            shown = "null" if value is None else repr(value)
            raise ProsodyError(f"{key} is {shown}, but must be {demand}.")
