"""Differentiable prosody for Mandarin: learn it, predict it, steer it, export it.

    import prosody
    result = prosody.load().predict("今天天气真好。")

Importing the package is quick: torch comes with the first model.
"""

from __future__ import annotations

import importlib
import os
from typing import TYPE_CHECKING, Any

from prosody.compat import importer

if TYPE_CHECKING:
    from prosody.errors import ProsodyError, ProsodyWarning
    from prosody.inference.predictor import Predictor
    from prosody.inference.style import Style
    from prosody.marks import Pin

__version__ = "0.1.0"
__all__ = ["Pin", "ProsodyError", "ProsodyWarning", "Style", "load"]

_HOMES = {
    "Pin": "marks",
    "ProsodyError": "errors",
    "ProsodyWarning": "errors",
    "Style": "inference.style",
}

importer.install()


def __getattr__(name: str) -> Any:
    # On first use, so that `from prosody import ops` brings in nothing else of ours.
    if name not in _HOMES:
        raise AttributeError(f"module 'prosody' has no attribute {name!r}")
    return getattr(importlib.import_module(f"prosody.{_HOMES[name]}"), name)


def load(path: str | os.PathLike[str] | None = None, *, language: str | None = None) -> Predictor:
    """Return the model in a run folder or a safetensors export.

    With no path it is the bundled model of `language`, such as "zh".
    """
    from prosody.inference.predictor import Predictor
    from prosody.run import load_run

    return Predictor(load_run(None if path is None else os.fspath(path), language=language))
