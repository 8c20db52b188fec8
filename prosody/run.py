"""A trained model on disk. It describes itself, and reading it unpickles nothing."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
from torch import Tensor

from prosody import __version__, languages
from prosody.encoders.tables import Characters
from prosody.errors import ProsodyError
from prosody.files import atomic, write_text
from prosody.folders import DESCRIPTION, WEIGHTS, is_finished
from prosody.inventory import Inventory, first_inventory
from prosody.models.network import Network
from prosody.models.registry import ENCODERS, MODELS, build_model
from prosody.units import FRAME_PERIOD, to_hertz

FORMAT_VERSION = 2
_EXPORTED = "model.safetensors"
BUNDLED = Path(__file__).parent / "bundled" / "model.safetensors"
METADATA_KEY = "prosody"
_VOCABULARIES = ("initials", "finals", "parts_of_speech", "punctuation")


@dataclass(frozen=True)
class Run:
    """A model, and the plain data that builds it again.

    Attributes:
        architecture: The `model`, `encoder` and `timing` arguments of `build_model`.
        validation: Its figures on the validation split.
    """

    model: Network[Any]
    architecture: Mapping[str, Any]
    validation: Mapping[str, float]

    def describe(self) -> dict[str, Any]:
        """Return all but the weights, as JSON data."""
        speakers, inventory = self.model.speakers, self.model.inventory
        statistics: dict[str, Any] = {
            "mean_hz": to_hertz(speakers.pitch.mean.weight[:, 0].cpu().numpy()),
            "deviation_st": speakers.pitch.deviation.weight[:, 0],
            "mean_energy_db": speakers.energy.mean.weight[:, 0],
            "energy_deviation_db": speakers.energy.deviation.weight[:, 0],
            "voiced_seconds": speakers.frames.weight * FRAME_PERIOD,
        }
        tables = (module for module in self.model.modules() if isinstance(module, Characters))
        written = {c for table in tables for c in table.known() if inventory.token == "character"}
        named = {*_names(self.architecture), self.model.language.code}
        kinds = (MODELS, ENCODERS, languages.LANGUAGES)
        return {
            "format_version": FORMAT_VERSION,
            "written_by": f"prosody {__version__}",
            "architecture": self.architecture,
            "language": self.model.language.describe(),
            "inventory": inventory.describe(),
            "plugins": sorted({x for kind in kinds for name in named if (x := kind.package(name))}),
            "validation": self.validation,
            "rules_version": getattr(self.model, "rules_version", 1),
            "trained_speakers": self.model.encoder.speakers,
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


def _distinct_state(model: Network[Any]) -> dict[str, Tensor]:
    """Return the model's state, with a tensor that members share under its first name alone."""
    named: dict[int, tuple[str, Tensor]] = {}
    for name, tensor in model.state_dict(keep_vars=True).items():
        named.setdefault(id(tensor), (name, tensor))
    return {name: tensor.detach().cpu().contiguous() for name, tensor in named.values()}


def _digest(state: Mapping[str, Tensor]) -> str:
    digest = hashlib.sha256()
    for name in sorted(state):
        digest.update(state[name].numpy().tobytes())
    return digest.hexdigest()


def save_weights(run: Run, path: Path, more: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Write one safetensors file that holds the run's description and `more`, and return both."""
    state = _distinct_state(run.model)
    description = run.describe() | {"weights_sha256": _digest(state), **(more or {})}
    with atomic(path) as partial:
        partial.write_bytes(safetensors.torch.save(state, {METADATA_KEY: json.dumps(description)}))
    return description


def save_run(run: Run, folder: Path) -> None:
    """Write a run folder. Its description comes last, and marks the run as finished."""
    description = save_weights(run, folder / WEIGHTS)
    write_text(folder / DESCRIPTION, json.dumps(description, ensure_ascii=False, indent=1) + "\n")


def build_described(description: Mapping[str, Any], trainable: bool = True) -> Network[Any]:
    """Return the untrained model of a run's description, with the inventory that it stored."""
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
    model.rules_version = description.get("rules_version", 1)
    return model


def _read(path: Path, trainable: bool) -> Run:
    with safetensors.safe_open(path / WEIGHTS if path.is_dir() else path, "pt") as file:
        text = (path / DESCRIPTION).read_bytes() if path.is_dir() else file.metadata()[METADATA_KEY]
        description = json.loads(text)
        if description["format_version"] > FORMAT_VERSION:
            raise ProsodyError(
                f"it has format {description['format_version']}, from a newer prosody, and this "
                f"one reads up to {FORMAT_VERSION}. Upgrade prosody."
            )
        state = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    if _digest(state) != description["weights_sha256"]:
        raise ValueError("its weights are not those that it describes")
    model = build_described(description, trainable)
    if state.keys() != _distinct_state(model).keys():
        raise ValueError("its weights do not fit its architecture")
    model.load_state_dict(state, strict=False)
    return Run(model.eval(), description["architecture"], description["validation"])


def load_run(
    path: Path | str | None = None, *, language: str | None = None, trainable: bool = True
) -> Run:
    """Read a run folder, or a safetensors export or its folder.

    Args:
        path: With none, the bundled model of `language`, or of Mandarin.
        language: The code of the language that the run must be of.
        trainable: Whether the model is a Lightning module. If not, Lightning is not imported.
    """
    run = _load(
        languages.get(language).bundled_file("model") if path is None else Path(path), trainable
    )
    if language not in (None, code := run.model.language.code):
        raise ProsodyError(f"{path} is a model of {code}, not of {language}. Give another model.")
    return run


def _load(path: Path, trainable: bool) -> Run:
    if not path.exists():
        raise ProsodyError(f"{path} does not exist. Give a folder that `prosody train` wrote.")
    if (path / _EXPORTED).is_file() and not is_finished(path):
        path /= _EXPORTED
    if path.suffix in (".onnx", ".pt2") and path.is_file():
        raise ProsodyError(f"{path} is for another runtime. Give its run, or a safetensors export.")
    if path.is_dir() and not is_finished(path):
        raise ProsodyError(
            f"{path} has no {DESCRIPTION}, so it is not a finished run. "
            "If its training was stopped, run the same command again."
        )
    try:
        return _read(path, trainable)
    except ProsodyError as error:
        raise ProsodyError(f"Cannot load {path}: {error}") from error
    except (
        safetensors.SafetensorError,
        ArithmeticError,
        AttributeError,
        LookupError,
        OSError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise ProsodyError(
            f"{path} is damaged, or is not a prosody model ({cause}). Copy it or train it again."
        ) from error
