"""A trained model on disk. It describes itself, and reading it unpickles nothing."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import safetensors
import safetensors.torch
from torch import Tensor

from prosody import languages
from prosody.errors import ProsodyError
from prosody.files import atomic, write_text
from prosody.folders import CHECKPOINT, DESCRIPTION, WEIGHTS, description_file, is_finished
from prosody.models.checkpoint import description_in, read_checkpoint, restore
from prosody.models.description import FORMAT_VERSION, METADATA_KEY, build_described, describe
from prosody.models.network import Network

__all__ = [
    "BUNDLED",
    "FORMAT_VERSION",
    "METADATA_KEY",
    "Run",
    "load_run",
    "save_run",
    "save_weights",
]

BUNDLED = Path(__file__).parent / "bundled" / "model.safetensors"
_EXPORTED = "model.safetensors"
_BEST = "KeepBest"  # the callback that holds the best weights so far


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
        return describe(self.model, self.architecture, self.validation)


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


def _read_weights(path: Path, trainable: bool) -> Run:
    with safetensors.safe_open(path / WEIGHTS if path.is_dir() else path, "pt") as file:
        text = (
            description_file(path).read_bytes() if path.is_dir() else file.metadata()[METADATA_KEY]
        )
        state = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
    description = json.loads(text)
    model = build_described(description, trainable)
    if _digest(state) != description["weights_sha256"]:
        raise ValueError("its weights are not those that it describes")
    missing, unexpected = model.load_state_dict(state, strict=False)
    if unexpected or _distinct_state(model).keys() & set(missing):
        raise ValueError("its weights do not fit its architecture")
    return Run(model.eval(), description["architecture"], description["validation"])


def _read_checkpoint(path: Path, trainable: bool) -> Run:
    """Return a checkpoint's own weights, or for a stopped run's folder the best that it had."""
    file = path / CHECKPOINT if path.is_dir() else path
    checkpoint = read_checkpoint(file)
    state, best = checkpoint["state_dict"], checkpoint.get("callbacks", {}).get(_BEST, {})
    description = description_in(checkpoint)
    if description is None and best:
        from prosody.compat.checkpoints import describe_released

        description = describe_released(file.parent, state)
    figures = (description or {}).get("validation", {})
    if path.is_dir() and best.get("weights"):
        state, figures = best["weights"], best["figures"]
    model = restore(description, state, trainable)
    return Run(model, model.architecture, figures)


def _is_checkpoint(path: Path) -> bool:
    if path.is_dir():
        return not is_finished(path)
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"  # torch writes a zip archive.


def load_run(
    path: Path | str | None = None, *, language: str | None = None, trainable: bool = True
) -> Run:
    """Read a run, finished or stopped, a Lightning checkpoint, or a safetensors export.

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
    if path.is_dir() and not is_finished(path) and not (path / CHECKPOINT).is_file():
        raise ProsodyError(
            f"{path} has no {DESCRIPTION}, so it is not a finished run. "
            "If its training was stopped in the first epoch, run the same command again."
        )
    try:
        return (_read_checkpoint if _is_checkpoint(path) else _read_weights)(path, trainable)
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
