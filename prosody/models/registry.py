"""Building a model from plain data."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

from prosody import encoders, languages
from prosody.encoders import Encoder, NeuralEncoder
from prosody.errors import ProsodyError, unknown_name
from prosody.inventory import Inventory
from prosody.models.base import Backbone, TextHead
from prosody.models.network import Network
from prosody.modules.speakers import Speakers
from prosody.modules.timing import Timing
from prosody.plugins import Plugins

Options = Mapping[str, Any]
"""A `name`, and keyword arguments for the class of that name."""

MODELS = Plugins(
    "model",
    {
        "target": "prosody.models.target:TextTarget",
        "frames": "prosody.models.frames:TextFrames",
        "mean_shape": "prosody.models.mean_shape:TextMeanShape",
        "levels": "prosody.models.levels:TextLevels",
        "vector_pair": "prosody.models.vector_pair:TextVectorPair",
        "combined": "prosody.models.combined:TextCombined",
    },
)
"""Each is a `TextHead`, or a whole model that implements a head's hooks itself."""

ENCODERS = Plugins("encoder", encoders.ENCODERS)


def model_names() -> list[str]:
    """Return the name of every model, those of other packages too."""
    return MODELS.names()


def _keywords(build: Callable[..., Any], options: Options, *reserved: str) -> dict[str, Any]:
    valid = [name for name in inspect.signature(build).parameters if name != "inventory"][1:]
    keywords = {key: value for key, value in options.items() if key not in reserved}
    for key in keywords:
        if key not in valid:
            raise unknown_name(f"option of {options.get('name', 'timing')}", key, valid)
    return keywords


def build_encoder(options: Options, speakers: int, inventory: Inventory | None = None) -> Encoder:
    """Return a new encoder."""
    kind = ENCODERS.load(options["name"])
    encoder: Encoder = kind(speakers, inventory=inventory, **_keywords(kind, options, "name"))
    return encoder


def _build(options: Options, parts: Backbone, wholes: Mapping[type, type] | None = None) -> Any:
    """Return the head of the options, or the whole model that `wholes` has for its class."""
    kind, encoder = MODELS.load(options["name"]), parts.encoder_options["name"]
    form = "neural" if isinstance(parts.encoder, NeuralEncoder) else encoder
    if form not in kind.encoders and encoder in ENCODERS.built_in:
        raise ProsodyError(
            f"model={options['name']} has no form with encoder={encoder}. "
            f"Choose from: {', '.join(kind.encoders)}."
        )
    keywords = _keywords(kind, options, "name", "encoder")
    try:
        return (wholes or {}).get(kind, kind)(parts, **keywords)
    except ValueError as error:
        raise ProsodyError(f"model={options['name']}: {error}") from error


def build_inner(options: str | Options, outer: Backbone, share: bool = True) -> Any:
    """Return a head to go inside another.

    Args:
        options: A name, or options. With an `encoder` among them, the head has its own.
        share: Whether it otherwise shares the outer one's encoder, or gets one like it.
    """
    options = {"name": options} if isinstance(options, str) else options
    parts = replace(outer, variance_adaptor=None)
    if own := options.get("encoder") or (None if share else outer.encoder_options):
        own = {"name": own} if isinstance(own, str) else own
        encoder = build_encoder(own, len(outer.speakers), outer.encoder.inventory)
        parts = replace(parts, encoder=encoder, encoder_options=own)
    return _build(options, parts)


def build_model(
    speakers: Sequence[str],
    model: Options,
    encoder: Options,
    timing: Options | None = None,
    *,
    language: str | languages.Language | None = None,
    inventory: Inventory | None = None,
    trainable: bool = True,
) -> Network[Any]:
    """Return an untrained model, from the three config groups of those names.

    Args:
        language: Mandarin by default.
        inventory: By default the language's own.
        trainable: Whether it is a Lightning module. If not, Lightning is not imported.
    """
    timing, language = timing or {}, languages.get(language)
    inventory, count = inventory or language.inventory, len(speakers)
    network = _keywords(NeuralEncoder, timing, "networks")
    adaptor = Timing(count, timing.get("networks", 1), inventory=inventory, **network)
    parts = Backbone(Speakers(speakers), build_encoder(encoder, count, inventory), adaptor, encoder)
    whole = import_module("prosody.models.lightning").ProsodyModel if trainable else Network
    built = _build(model, parts, whole.of_head if trainable else None)
    if isinstance(built, TextHead):
        built = whole(parts, built)
    if vectors := built.vectors:
        for timer in adaptor.encoders():
            timer.read_also(vectors)
    built.language = language
    built.architecture = {"model": model, "encoder": encoder, "timing": timing}
    return built
