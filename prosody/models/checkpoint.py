"""Lightning's checkpoints as models. Reading one runs no code, and imports no Lightning."""

from __future__ import annotations

import io
import json
import pickle
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import torch

from prosody.errors import ProsodyError
from prosody.models.description import METADATA_KEY, build_described
from prosody.models.network import Network


def read_checkpoint(source: str | Path | IO[bytes]) -> dict[str, Any]:
    """Return a checkpoint on the CPU. One that is not whole, plain data is a `ValueError`."""
    content = Path(source).read_bytes() if isinstance(source, str | Path) else source.read()
    try:
        if zipfile.ZipFile(io.BytesIO(content)).testzip():
            raise ValueError("a checksum is wrong")
        return dict(torch.load(io.BytesIO(content), map_location="cpu", weights_only=True))
    except pickle.UnpicklingError as error:
        raise ValueError("it holds more than tensors and plain data") from error
    except (zipfile.BadZipFile, RuntimeError, TypeError) as error:
        raise ValueError(str(error)) from error


def description_in(checkpoint: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return the description that a model put in its checkpoint. Release 0.1.0 put none."""
    return json.loads(checkpoint[METADATA_KEY]) if METADATA_KEY in checkpoint else None


def restore(
    description: Mapping[str, Any] | None,
    state: Mapping[str, Any],
    trainable: bool = True,
    strict: bool = True,
) -> Network[Any]:
    """Return the model of a checkpoint's description and weights, in evaluation mode."""
    if description is None:
        raise ProsodyError(
            "it does not describe a prosody model. Give the checkpoint of a model from "
            "`prosody train`, `build_model` or `load_run`, and not of a module around one."
        )
    model = build_described(description, trainable)
    model.load_state_dict(state, strict)
    return model.eval()
