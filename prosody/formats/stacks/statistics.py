"""The means and deviations that a stack's model was trained with, from the stack's own files."""

from __future__ import annotations

import io
import json
import math
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np

from prosody.errors import ProsodyError
from prosody.units import FloatArray

QUANTITIES = ("pitch", "energy")
_LARGEST_BYTES = 100_000
_DAMAGE = (
    ValueError,
    TypeError,
    LookupError,
    ArithmeticError,
    AttributeError,
    EOFError,
    OSError,
    RuntimeError,
    SyntaxError,
    MemoryError,
    TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


@dataclass(frozen=True)
class Scale:
    """A mean and a standard deviation. The default changes nothing."""

    mean: float = 0.0
    deviation: float = 1.0

    def __post_init__(self) -> None:
        if not (math.isfinite(self.mean) and 0 < self.deviation < math.inf):
            raise ValueError(f"mean {self.mean}, deviation {self.deviation}")

    def standardised(self, values: FloatArray) -> FloatArray:
        """Return z-scores."""
        return (values - self.mean) / self.deviation


def read_fastspeech2(paths: Sequence[Path]) -> dict[str, list[float]]:
    """Return [min, max, mean, deviation] of pitch and energy from `stats.json`."""
    from prosody.corpus.decoding import read_text

    path = _only(_files(paths, "stats.json"), "stats.json")
    text = read_text(path)
    with _reading(path, "valid JSON with pitch and energy as finite [min, max, mean, std]"):
        stored = json.loads(text)
        statistics = {name: [float(value) for value in stored[name]] for name in QUANTITIES}
        for low, high, mean, deviation in statistics.values():
            Scale(mean, deviation)
            if not -math.inf < low <= high < math.inf:
                raise ValueError(f"from {low} to {high}")
    return statistics


def read_paddlespeech(paths: Sequence[Path]) -> dict[str, Scale]:
    """Return the scales in `pitch_stats.npy` and `energy_stats.npy`."""
    return _read_pair(paths, ".npy", "PaddleSpeech's mean and deviation", _paddlespeech_scale)


def read_espnet(paths: Sequence[Path]) -> dict[str, Scale]:
    """Return the scales in `pitch_stats.npz` and `energy_stats.npz`."""
    return _read_pair(paths, ".npz", "ESPnet's count, sum and sum_square", _espnet_scale)


def _paddlespeech_scale(stored: Any) -> Scale:
    mean, deviation = stored.astype(np.float64).ravel().tolist()
    return Scale(mean, deviation)


def _espnet_scale(stored: Any) -> Scale:
    count, total, squares = (float(stored[name].item()) for name in ("count", "sum", "sum_square"))
    return Scale(total / count, math.sqrt(squares / count - (total / count) ** 2))


def _read_pair(
    paths: Sequence[Path], suffix: str, content: str, parse: Callable[[Any], Scale]
) -> dict[str, Scale]:
    scales = {}
    for quantity in QUANTITIES:
        name = f"{quantity}_stats{suffix}"
        path = _only([p for p in _files(paths, name) if quantity in p.name.lower()], name)
        with _reading(path, f"{content} of {quantity}"):
            if path.stat().st_size > _LARGEST_BYTES:
                raise ValueError("too large")
            scales[quantity] = parse(np.load(io.BytesIO(path.read_bytes()), allow_pickle=False))
    return scales


def _files(paths: Sequence[Path], name: str) -> list[Path]:
    """Return the files of the same kind as `name`, taking `name` itself from a folder."""
    found = []
    for path in map(Path, paths):
        if not path.exists():
            raise ProsodyError(
                f"{path} does not exist. Name the stack's statistics, or their folder."
            )
        found.append(path / name if path.is_dir() else path)
    return [p for p in dict.fromkeys(found) if p.suffix.lower() == Path(name).suffix and p.exists()]


def _only(files: list[Path], name: str) -> Path:
    if not files:
        raise ProsodyError(f"The statistics lack {name}. Give it, or its folder, with --stats.")
    if len(files) > 1:
        raise ProsodyError(f"Both {files[0]} and {files[1]} could be {name}. Give only one.")
    return files[0]


@contextmanager
def _reading(path: Path, content: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ProsodyError(
            f"{path} does not hold {content}. Give the file as the stack wrote it."
        ) from error
