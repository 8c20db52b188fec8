"""`X.json`: everything in a result."""

from __future__ import annotations

import json
from typing import Any

from prosody.formats.writer import Writer
from prosody.inference.summary import cells, syllable_columns
from prosody.result import Prosody
from prosody.units import FRAME_PERIOD

FORMAT_VERSION = 1
"""Raised when a key goes or changes its meaning. A new key breaks no reader."""


def as_json(result: Prosody) -> dict[str, Any]:
    """Return a result as plain values that are strict JSON, with None where there is no number."""
    columns, cue = syllable_columns(result), getattr(result, "cue_seconds", None)
    frames: dict[str, list[Any]] = {
        "f0_hz": cells(result.f0, 3),
        "contour_hz": cells(result.contour_hz, 3),
        "voiced": result.voiced.tolist(),
        "energy_db": cells(result.energy_db, 2),
    }
    if result.deviation_st is not None:
        frames["deviation_st"] = cells(result.deviation_st, 3)
    if result.reconstruction_hz is not None:
        frames["reconstruction_hz"] = cells(result.reconstruction_hz, 3)
    return {
        "format_version": FORMAT_VERSION,
        "id": result.id,
        "speaker": result.speaker,
        "text": result.text,
        "written_text": result.written.text if result.written else result.text,
        "language": result.language,
        "duration_seconds": round(float(result.duration), 4),
        **({"cue": {"start_seconds": cue[0], "end_seconds": cue[1]}} if cue else {}),
        "frame_period_seconds": FRAME_PERIOD,
        "words": [
            _timed("text", *word)
            | {
                "written": word.written,
                "start_offset": word.offsets[0],
                "end_offset": word.offsets[1],
            }
            for word in result.words
        ],
        "syllables": [
            dict(zip(columns, row, strict=True))
            | {"label": s.label, "phones": [_timed("label", *phone) for phone in s.phones]}
            for s, *row in zip(result.syllables, *columns.values(), strict=True)
        ],
        "bookmarks": [
            {"name": name, "seconds": round(float(seconds), 4)}
            for name, seconds in getattr(result, "bookmarks", ())
        ],
        "frames": frames,
    }


def _timed(key: str, name: str, start: float, end: float) -> dict[str, Any]:
    return {key: name, "start_seconds": round(float(start), 4), "end_seconds": round(float(end), 4)}


class Json(Writer):
    """Writes `as_json` of each sentence."""

    def add(self, result: Prosody) -> None:
        text = json.dumps(as_json(result), ensure_ascii=False, allow_nan=False)
        self.files.write(self.files.name(result, ".json"), text + "\n")
