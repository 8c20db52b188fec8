"""Building a model from plain data. A name can only choose among the modules of this package."""

from __future__ import annotations

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from prosody.encoders import ENCODERS, Encoder, NeuralEncoder
from prosody.errors import ProsodyError, unknown_name
from prosody.models.base import Parts, ProsodyModel
from prosody.models.parts.delivery import Delivery
from prosody.models.parts.speakers import Speakers

Options = Mapping[str, Any]
"""A `name`, and keyword arguments for the class of that name."""


def model_names() -> list[str]:
    """Return the name of every model, which is that of its module."""
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    return sorted(
        m.name for m in modules if not m.ispkg and m.name not in ("base", "foundation", "registry")
    )


def _model_class(name: str) -> type[ProsodyModel[Any]]:
    if name not in model_names():
        raise unknown_name("model", name, model_names())
    module = importlib.import_module(f"prosody.models.{name}")
    return next(
        found
        for _, found in inspect.getmembers(module, inspect.isclass)
        if issubclass(found, ProsodyModel) and found.__module__ == module.__name__
    )


def _keywords(build: Callable[..., Any], options: Options, *reserved: str) -> dict[str, Any]:
    valid = list(inspect.signature(build).parameters)[1:]
    keywords = {key: value for key, value in options.items() if key not in reserved}
    for key in keywords:
        if key not in valid:
            raise unknown_name(f"option of {options.get('name', 'timing')}", key, valid)
    return keywords


def build_encoder(options: Options, speakers: int) -> Encoder:
    """Return a new encoder."""
    if options["name"] not in ENCODERS:
        raise unknown_name("encoder", options["name"], ENCODERS)
    kind = ENCODERS[options["name"]]
    return kind(speakers, **_keywords(kind, options, "name"))


def _build(options: Options, parts: Parts) -> ProsodyModel[Any]:
    kind, encoder = _model_class(options["name"]), parts.encoder_options["name"]
    if encoder not in kind.encoders:
        raise ProsodyError(
            f"model={options['name']} has no form with encoder={encoder}. "
            f"Choose from: {', '.join(kind.encoders)}."
        )
    return kind(parts, **_keywords(kind, options, "name", "encoder"))


def build_inner(options: str | Options, outer: Parts, share: bool = True) -> ProsodyModel[Any]:
    """Return a model to go inside another.

    Args:
        options: A name, or options. With an `encoder` among them, the model has its own.
        share: Whether it otherwise shares the outer model's encoder, or gets one like it.
    """
    options = {"name": options} if isinstance(options, str) else options
    own = options.get("encoder") or (None if share else outer.encoder_options)
    if own is None:
        return _build(options, Parts(outer.speakers, outer.encoder, None, outer.encoder_options))
    own = {"name": own} if isinstance(own, str) else own
    encoder = build_encoder(own, len(outer.speakers))
    return _build(options, Parts(outer.speakers, encoder, None, own))


def build_model(
    speakers: Sequence[str], model: Options, encoder: Options, timing: Options | None = None
) -> ProsodyModel[Any]:
    """Return an untrained model, from the three config groups of those names."""
    timing = timing or {}
    network = _keywords(NeuralEncoder, timing, "networks")
    delivery = Delivery(len(speakers), timing.get("networks", 1), **network)
    parts = Parts(Speakers(speakers), build_encoder(encoder, len(speakers)), delivery, encoder)
    return _build(model, parts)
