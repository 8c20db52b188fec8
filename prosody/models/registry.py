"""Building a model from plain data."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from prosody import encoders, languages
from prosody.encoders import Encoder, NeuralEncoder
from prosody.errors import ProsodyError, unknown_name
from prosody.inventory import Inventory
from prosody.models.base import Backbone
from prosody.models.network import Network
from prosody.modules.speakers import Speakers
from prosody.modules.variance_adaptor import VarianceAdaptor
from prosody.plugins import Plugins

Options = Mapping[str, Any]
"""A `name`, and keyword arguments for the class of that name."""

_OURS = {
    "target": "Target",
    "frames": "Frames",
    "mean_shape": "MeanShape",
    "levels": "Levels",
    "vector_pair": "VectorPair",
    "combined": "Combined",
}
MODELS = Plugins("model", {name: f"prosody.models.lightning:{x}Model" for name, x in _OURS.items()})
ENCODERS = Plugins("encoder", encoders.ENCODERS)
_NETWORKS = Plugins("model", {name: f"prosody.models.{name}:{x}" for name, x in _OURS.items()})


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


def _build(options: Options, parts: Backbone, kinds: Plugins = _NETWORKS) -> Network[Any]:
    kind: type[Network[Any]] = kinds.load(options["name"])
    encoder = parts.encoder_options["name"]
    form = "neural" if encoder == "pretrained" else encoder
    if form not in kind.encoders and encoder in ENCODERS.built_in:
        raise ProsodyError(
            f"model={options['name']} has no form with encoder={encoder}. "
            f"Choose from: {', '.join(kind.encoders)}."
        )
    return kind(parts, **_keywords(kind, options, "name", "encoder"))


def build_inner(options: str | Options, outer: Backbone, share: bool = True) -> Network[Any]:
    """Return a model to go inside another.

    Args:
        options: A name, or options. With an `encoder` among them, the model has its own.
        share: Whether it otherwise shares the outer model's encoder, or gets one like it.
    """
    options = {"name": options} if isinstance(options, str) else options
    own = options.get("encoder") or (None if share else outer.encoder_options)
    if own is None:
        return _build(options, Backbone(outer.speakers, outer.encoder, None, outer.encoder_options))
    own = {"name": own} if isinstance(own, str) else own
    encoder = build_encoder(own, len(outer.speakers), outer.encoder.inventory)
    return _build(options, Backbone(outer.speakers, encoder, None, own))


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
    adaptor = VarianceAdaptor(count, timing.get("networks", 1), inventory=inventory, **network)
    parts = Backbone(Speakers(speakers), build_encoder(encoder, count, inventory), adaptor, encoder)
    built = _build(model, parts, MODELS if trainable else _NETWORKS)
    if vectors := built.vectors:
        for timer in adaptor.encoders():
            timer.read_also(vectors)
    built.language = language
    built.architecture = {"model": model, "encoder": encoder, "timing": timing}
    return built
