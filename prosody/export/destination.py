"""The formats of an exported model, and the names of its files."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from prosody.errors import ProsodyError, unknown_name

SUFFIXES = {"onnx": ".onnx", "torch": ".pt2", "safetensors": ".safetensors"}


@dataclass(frozen=True)
class Destination:
    """A format, and the file to write in it."""

    format: str
    model: Path

    @property
    def description(self) -> Path:
        """The JSON file beside the model. Each format has its own, so they can share a folder."""
        return self.model.with_name(f"{self.model.name}.json")

    @classmethod
    def of(cls, out: Path, format: str | None = None) -> Destination:
        """Return the file `out` if it has a format's suffix, and else a file in that folder."""
        suffix = "" if out.is_dir() else out.suffix.lower()
        implied = next((name for name in SUFFIXES if SUFFIXES[name] == suffix), None)
        format = implied if format is None else format
        if format is None:
            raise ProsodyError(f"Say what to write with --format: {', '.join(SUFFIXES)}.")
        if format not in SUFFIXES:
            raise unknown_name("format", format, SUFFIXES)
        if implied is None and not out.is_file():
            return cls(format, out / f"model{SUFFIXES[format]}")
        if implied != format:
            raise ProsodyError(
                f"{out} is no place for the format {format}. "
                f"Give a folder, or a name that ends in {SUFFIXES[format]}."
            )
        return cls(format, out)
