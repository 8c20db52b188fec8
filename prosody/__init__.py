"""Differentiable prosody: learn it, predict it, steer it, export it.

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


def load(
    path: str | os.PathLike[str] | None = None,
    *,
    language: str | None = None,
    lexicon: str | os.PathLike[str] | None = None,
) -> Predictor:
    """Return the model in a run folder, a Lightning checkpoint or a safetensors export.

    Args:
        path: With none, the bundled model of `language`, or else that of each text's language.
        language: A code such as "zh" or "en".
        lexicon: A file of your own pronunciations.
    """
    from prosody.inference import predictor

    return predictor.load(path, language, lexicon)
