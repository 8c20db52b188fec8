"""Other packages' models and encoders as choices of the config groups, with no config file."""

from __future__ import annotations

import inspect
import json
from contextlib import suppress
from typing import Any

from hydra.core.config_store import ConfigStore
from omegaconf import MISSING

from prosody.errors import ProsodyError
from prosody.plugins import Plugins
from prosody.training.catalog import groups


def _keys(kind: type) -> dict[str, Any]:
    """Return the keyword arguments of a class, with the defaults that are plain data."""
    keys = {}
    for key, parameter in list(inspect.signature(kind).parameters.items())[1:]:
        if key == "inventory" or parameter.kind in (
            parameter.VAR_POSITIONAL,
            parameter.VAR_KEYWORD,
        ):
            continue
        with suppress(TypeError):
            required = parameter.default is parameter.empty
            keys[key] = MISSING if required else json.loads(json.dumps(parameter.default))
    return keys


def store_plugins() -> None:
    """Give Hydra a config for each installed model and encoder."""
    for group in ("model", "encoder"):
        if not Plugins(group, dict.fromkeys(groups()[group], "")).installed:
            continue
        from prosody.models.registry import ENCODERS, MODELS

        kinds = MODELS if group == "model" else ENCODERS
        for name in kinds.installed:
            keys: dict[str, Any] = {}
            with suppress(ProsodyError):  # A broken plug-in says so when it is chosen.
                keys = _keys(kinds.load(name))
            ConfigStore.instance().store(name, {"name": name, **keys}, group, provider="prosody")
