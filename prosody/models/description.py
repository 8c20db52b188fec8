"""A model as plain data: all but its weights. Runs, exports and checkpoints store it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from prosody import __version__, languages
from prosody.encoders.tables import Characters
from prosody.errors import ProsodyError
from prosody.inventory import Inventory, first_inventory
from prosody.models.network import Network
from prosody.models.registry import ENCODERS, MODELS, build_model
from prosody.units import FRAME_PERIOD, to_hertz

FORMAT_VERSION = 3
METADATA_KEY = "prosody"
"""Where a safetensors file and a Lightning checkpoint hold the description, as JSON."""
_VOCABULARIES = ("initials", "finals", "parts_of_speech", "punctuation")


def describe(
    model: Network[Any], architecture: Mapping[str, Any], validation: Mapping[str, float]
) -> dict[str, Any]:
    """Return the JSON data from which `build_described` makes the model again."""
    speakers, inventory = model.speakers, model.inventory
    statistics: dict[str, Any] = {
        "mean_hz": to_hertz(speakers.pitch.mean.weight[:, 0].cpu().numpy()),
        "deviation_st": speakers.pitch.deviation.weight[:, 0],
        "mean_energy_db": speakers.energy.mean.weight[:, 0],
        "energy_deviation_db": speakers.energy.deviation.weight[:, 0],
        "voiced_seconds": speakers.frames.weight * FRAME_PERIOD,
    }
    tables = (module for module in model.modules() if isinstance(module, Characters))
    written = {c for table in tables for c in table.known() if inventory.token == "character"}
    named = {*_names(architecture), model.language.code}
    kinds = (MODELS, ENCODERS, languages.LANGUAGES)
    return {
        "format_version": FORMAT_VERSION,
        "written_by": f"prosody {__version__}",
        "architecture": architecture,
        "language": model.language.describe(),
        "inventory": inventory.describe(),
        "plugins": sorted({x for kind in kinds for name in named if (x := kind.package(name))}),
        "validation": validation,
        "rules_version": model.rules_version,
        "adapted_speaker": speakers.adapted,
        "trained_speakers": model.encoder.speakers,
        "speakers": [
            {"name": name, **{key: round(float(x[row]), 3) for key, x in statistics.items()}}
            for row, name in enumerate(speakers.names)
        ],
        "vocabularies": {
            **{name: list(getattr(inventory, name)) for name in _VOCABULARIES},
            "characters": "".join(sorted(written)),
        },
    }


def _names(options: Any) -> Iterator[str]:
    """Yield every string among nested options."""
    if isinstance(options, str):
        yield options
    elif isinstance(options, Mapping | list | tuple):
        for inner in options.values() if isinstance(options, Mapping) else options:
            yield from _names(inner)


def build_described(description: Mapping[str, Any], trainable: bool = True) -> Network[Any]:
    """Return the untrained model of a run's description, with the inventory that it stored."""
    if description["format_version"] > FORMAT_VERSION:
        raise ProsodyError(
            f"it has format {description['format_version']}, from a newer prosody, and this "
            f"one reads up to {FORMAT_VERSION}. Upgrade prosody."
        )
    if "inventory" in description:
        inventory = Inventory(**description["inventory"])
    else:
        stored = {name: description["vocabularies"][name] for name in _VOCABULARIES}
        inventory = replace(first_inventory(), **stored)
    names = [speaker["name"] for speaker in description["speakers"]]
    try:
        model = build_model(
            names[: description["trained_speakers"]],
            **description["architecture"],
            language=languages.restore(description.get("language", {"code": "zh"}), "It"),
            inventory=inventory,
            trainable=trainable,
        )
    except ProsodyError as error:
        packages = ", ".join(description.get("plugins", ()))
        raise ProsodyError(f"{error}{packages and f' It was made with {packages}.'}") from error
    for name in names[description["trained_speakers"] :]:
        model.add_speaker(name)
    model.speakers.adapted = description.get("adapted_speaker", "")
    model.rules_version = description.get("rules_version", 1)
    return model
