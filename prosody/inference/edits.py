"""A text with all that is asked of it, as the small JSON file that the editor saves."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from prosody.errors import ProsodyError, unknown_name
from prosody.inference.style import Style
from prosody.marks import Mark

if TYPE_CHECKING:
    from prosody.inference.reference import Reference

FORMAT_VERSION = 1
_NAMES = ("speaker", "language", "voice")
_KEYS = ("format_version", "text", *_NAMES, "controls", "pins", "recording")
_CONTROLS = [each.name for each in fields(Style) if each.name != "pins"]
_PINS = ("pitch_hz", "target", "duration_seconds", "pause_seconds", "emphasis")
_LONGEST_RECORDING_SECONDS = 3600


@dataclass(frozen=True)
class Edits:
    """What the editor saves. It names no file, so the model is chosen beside it.

    Attributes:
        speaker: Like `language` and `voice`, it is "" for the default.
    """

    text: str
    style: Style
    speaker: str = ""
    language: str = ""
    voice: str = ""

    @classmethod
    def read(cls, path: Path | str) -> Edits:
        """Read a saved file."""
        try:
            return cls.from_json(json.loads(Path(path).read_bytes()))
        except (ValueError, RecursionError) as error:
            raise ProsodyError(f"{path} is not a file of edits: it is not JSON.") from error
        except ProsodyError as error:
            raise ProsodyError(f"{path}: {error}") from error

    @classmethod
    def from_json(cls, data: Any) -> Edits:
        """Check the JSON data of such a file."""
        if not isinstance(data, dict) or not isinstance(data.get("format_version"), int):
            raise ProsodyError("These are no edits: they have no format_version.")
        if data["format_version"] > FORMAT_VERSION:
            raise ProsodyError(
                f"The edits have format {data['format_version']}, from a newer prosody, and this "
                f"one reads up to {FORMAT_VERSION}. Upgrade prosody."
            )
        try:
            names = {name: data.get(name) or "" for name in _NAMES}
            controls = _known(_known(data, _KEYS, "key").get("controls", {}), _CONTROLS, "control")
            if not all(isinstance(x, str) for x in (data["text"], *names.values())):
                raise TypeError("the text and the names must be strings")
            # `like` is a switch here, never a path.
            controls["like"] = _reference(data["recording"]) if controls.get("like") else None
            pins = {int(place): _mark(pin) for place, pin in data.get("pins", {}).items()}
            return cls(data["text"], Style(**controls, pins=pins), **names)
        except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as error:
            raise ProsodyError(
                f"The edits are damaged ({type(error).__name__}: {error})."
            ) from error


def recording_json(reference: Reference) -> dict[str, Any]:
    """Return a recording as the value of the key `recording`."""
    return {
        "duration_seconds": reference.duration,
        "bounds_seconds": reference.bounds_seconds.round(4).tolist(),
        "f0_hz": [round(hz, 1) or 0 for hz in reference.f0_hz.tolist()],
    }


def _reference(data: Mapping[str, Any]) -> Reference:
    import numpy as np

    from prosody.inference.reference import Reference

    bounds = np.array(data["bounds_seconds"], dtype=float).reshape(-1, 3)
    f0_hz, duration = np.array(data["f0_hz"], dtype=float).ravel(), float(data["duration_seconds"])
    times = np.array([0, *bounds.ravel(), duration + 0.01, _LONGEST_RECORDING_SECONDS])
    if not ((np.diff(times) >= 0).all() and (bounds[:, 2] - bounds[:, 0] >= 0.004).all()):
        raise ValueError("the recording's times are out of order")
    if not ((f0_hz == 0) | ((f0_hz > 10) & (f0_hz < 5000))).all():
        raise ValueError("the recording's pitch is out of range")
    return Reference(bounds, f0_hz, duration)


def _mark(data: Mapping[str, Any]) -> Mark:
    asked = {name: x for name, x in _known(data, _PINS, "thing to pin").items() if x is not None}
    if "target" in asked:
        height_hz, slope = asked["target"]
        asked["target"] = (height_hz, slope)
    return Mark(**asked)


def _known(data: Mapping[str, Any], names: Collection[str], kind: str) -> dict[str, Any]:
    for name in data.keys() - set(names):
        raise unknown_name(kind, name, names)
    return dict(data)
