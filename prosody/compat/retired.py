"""Released names that the package itself has no use for. Only the aliases lead here."""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from torch import Tensor

from prosody import languages
from prosody.encoders.features import features_of
from prosody.errors import ProsodyError
from prosody.inventory import first_inventory
from prosody.models.network import Network
from prosody.nn.controls import Controls
from prosody.ops.paths import kernels_for
from prosody.text import Span

FEATURES = features_of(first_inventory())
SPEAKER_COLUMN = len(FEATURES)
BUNDLED_ALIGNER = languages.get("zh").bundled_file("aligner")

Steering = namedtuple("Steering", Controls._fields[3:16])  # type: ignore[misc]

alpha_of, generate = Network.approach_rate, Network.forward  # type: ignore[attr-defined]


def span(*fields: Any, pinyin: str | None = None, **named: Any) -> Span:
    """Return a `Span`, whose pronunciation may be named `pinyin`."""
    if pinyin:
        named["pronunciation"] = pinyin
    return Span(*fields, **named)


def promise_not_to_train() -> None:
    """Do nothing: `load_run(trainable=False)` spares Lightning's import."""


def module_class() -> type:
    """Return the base class of models."""
    from pytorch_lightning import LightningModule

    return LightningModule


def uses_kernels(tensor: Tensor) -> bool:
    """Tell whether an operation on `tensor` goes to a compiled CPU kernel."""
    return tensor.is_cpu and kernels_for("filter", tensor) is not None


def protect_inputs(
    out_dir: Path | None, textgrids: Iterable[Path | None], by_speaker: bool = False
) -> None:
    """Refuse an output folder in which our TextGrids could replace the user's own."""
    for folder in {path.parent for path in textgrids if path is not None} if out_dir else ():
        if out_dir and out_dir.resolve() == (
            folder.resolve().parent if by_speaker else folder.resolve()
        ):
            raise ProsodyError(f"{folder} holds your own TextGrids. Choose another --out-dir.")
