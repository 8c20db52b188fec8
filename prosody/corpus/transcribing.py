"""Texts for recordings that have none, by Whisper (Radford and others, 2022)."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from prosody.audio.features import HOP, RATE, energy_db
from prosody.corpus.cache import mark_used, open_measurements
from prosody.corpus.cutting.listening import at_measuring_rate
from prosody.corpus.hashing import digest, stamp
from prosody.corpus.layouts import Entry, Hints, Listing, Skipped
from prosody.corpus.layouts.discovery import checked
from prosody.corpus.workers import progress
from prosody.errors import ProsodyError, import_extra
from prosody.files import write_text
from prosody.units import FloatArray

_SHORTEST_WINDOW, _LONGEST_WINDOW = 15 * RATE, 30 * RATE
_PAUSE_FRAMES = 60
_SILENT_DB = -60.0


def transcribed(listing: Listing, model: str, code: str | None, hints: Hints) -> Listing:
    """Give a text to each entry that lacks one. Texts are kept in the cache.

    Args:
        model: A Whisper model of the Hugging Face hub, or a folder with one.
        code: The language, or None to let Whisper tell it.
    """
    whisper = _Whisper(model, code)
    key = digest("whisper", model, code, [stamp(path) for path in sorted(Path(model).glob("*"))])
    entries, skipped = [], list(listing.skipped)
    with tempfile.TemporaryDirectory() as spare, open_measurements(key, Path(spare)) as cache:
        for entry in progress(listing.entries, "transcribing", len(listing.entries)):
            saved = cache.folder / f"{digest(stamp(entry.audio))}.json"
            item = entry if entry.text else _with_text(entry, whisper, saved, hints)
            if isinstance(item, Skipped):
                skipped.append(item)
            else:
                entries.append(item)
    if not entries:
        raise ProsodyError(f"No recording could be transcribed. The first: {skipped[0].cause}")
    count = sum(bool(entry.text_source) for entry in entries)
    told = f"The texts of {count:,} of {len(entries):,} recordings are model-labelled, by {model}."
    return replace(listing, entries=entries, skipped=skipped, assumed=(told, *listing.assumed))


def _with_text(entry: Entry, whisper: _Whisper, saved: Path, hints: Hints) -> Entry | Skipped:
    try:
        text = json.loads(saved.read_bytes())  # As JSON, a text that is cut short shows it.
    except (OSError, ValueError):
        whisper.load()  # A model that does not load is no fault of this recording.
        try:
            text = "\n".join(map(whisper.text, _windows(entry.audio))).strip()
        except ProsodyError as error:
            return Skipped(entry.audio, str(error))
        write_text(saved, json.dumps(text))
    mark_used(saved)
    if not text:
        return Skipped(entry.audio, f"{whisper.name} heard no speech in {entry.audio}.")
    item = checked(replace(entry, text=text, sources=()), hints)
    source = f"model-labelled by {whisper.name}"
    return (
        item
        if isinstance(item, Skipped)
        else replace(item, sources=entry.sources, text_source=source)
    )


def _windows(audio: Path) -> Iterator[FloatArray]:
    """Yield pieces that Whisper hears at once, cut at their quietest moments."""
    held = np.zeros(0, np.float32)
    for block in at_measuring_rate(audio):
        held = np.concatenate([held, block])
        while len(held) > _LONGEST_WINDOW:
            level_db = energy_db(held[_SHORTEST_WINDOW:_LONGEST_WINDOW])
            stop = (
                _SHORTEST_WINDOW + HOP * ndimage.uniform_filter1d(level_db, _PAUSE_FRAMES).argmin()
            )
            yield held[:stop]
            held = held[stop:]
    yield held


@dataclass
class _Whisper:
    name: str
    code: str | None
    processor: Any = None
    network: Any = None
    options: dict[str, str | None] = field(default_factory=dict)

    def load(self) -> None:
        if self.network is not None:
            return
        import torch

        transformers = import_extra("transformers", "transcribe")
        transformers.logging.set_verbosity_error()
        try:
            processor = transformers.WhisperProcessor.from_pretrained(self.name)
            network = transformers.WhisperForConditionalGeneration.from_pretrained(
                self.name, use_safetensors=True
            )
        except (OSError, ValueError, TypeError) as error:
            cause = str(error).partition("\n")[0]
            raise ProsodyError(f"Cannot load {self.name} ({cause}). Check --whisper.") from error
        network = network.float().to("cuda" if torch.cuda.is_available() else "cpu")
        known = getattr(network.generation_config, "lang_to_id", None)
        if self.code and f"<|{self.code}|>" not in (known or ["<|en|>"]):
            raise ProsodyError(f"{self.name} does not know the language {self.code!r}.")
        self.processor, self.network = processor, network
        self.options = {"language": self.code, "task": "transcribe"} if known else {}

    def text(self, samples: FloatArray) -> str:
        # Whisper makes words up where it hears nothing.
        if len(samples) < RATE / 10 or energy_db(samples).max() < _SILENT_DB:
            return ""
        processor, network = self.processor, self.network
        features = processor(samples, sampling_rate=RATE, return_tensors="pt").input_features
        tokens = network.generate(features.to(network.device), **self.options)
        return str(processor.batch_decode(tokens, skip_special_tokens=True)[0]).strip()
