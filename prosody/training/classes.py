"""Objects from the `_target_`s of a config that a user typed. No stored run is ever read here."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pytorch_lightning as pl
import torch
from hydra.errors import InstantiationException
from hydra.utils import instantiate

from prosody.errors import ProsodyError, unknown_name
from prosody.modules.optimization import Optimization

_INTERVALS = ("epoch", "step")


def build(key: str, options: Any, kind: type = object, **more: Any) -> Any:
    """Return the object that the options under a key describe."""
    if not isinstance(options, Mapping) or "_target_" not in options:
        raise ProsodyError(f"{key} names no class. Add +{key}._target_=PACKAGE.CLASS.")
    try:
        built = instantiate({**options, **more}, _convert_="all")
    except InstantiationException as error:
        cause = " ".join(str(error).split())
        raise ProsodyError(f"{key} cannot be built: {cause}") from error
    if not isinstance(built, kind):
        raise ProsodyError(f"{key} must be a {kind.__name__}, and {options['_target_']} is none.")
    return built


def make_callbacks(options: Mapping[str, Any]) -> list[pl.Callback]:
    """Return the callbacks of the config's `callbacks`. One that is null is left out."""
    return [build(f"callbacks.{name}", x, pl.Callback) for name, x in options.items() if x]


def make_optimization(config: Mapping[str, Any]) -> Optimization:
    """Return what the config's `optimizer` and `scheduler` describe."""
    optimizer, scheduler = dict(config["optimizer"]), dict(config["scheduler"])
    options = {key: optimizer.pop(key) for key in ("learning_rate", "weight_decay", "warm_up")}
    if optimizer:
        options["learning_rate"] = optimizer.pop("lr", options["learning_rate"])
        options["optimizer"] = build("optimizer", optimizer, _partial_=True)
    if scheduler:
        by_step = str(scheduler.get("_target_")).endswith(("OneCycleLR", "CyclicLR"))
        options["interval"] = scheduler.pop("interval", "step" if by_step else "epoch")
        if options["interval"] not in _INTERVALS:
            raise unknown_name("scheduler.interval", options["interval"], _INTERVALS)
        options["scheduler"] = build("scheduler", scheduler, _partial_=True)
    optimization = Optimization(**options)
    try:
        if optimizer or scheduler:  # A wrong argument shows before anything is written.
            optimization.build(torch.nn.LayerNorm(1), 10**9)
    except (TypeError, ValueError) as error:
        raise ProsodyError(f"The `optimizer` and `scheduler` keys do not fit: {error}") from error
    return optimization
