"""What travels with an exported model, so that it can be used without this package."""

from __future__ import annotations

from typing import Any

from torch import Tensor

from prosody import languages
from prosody.data.symbols import symbol_columns
from prosody.export.graph import Inputs, Outputs
from prosody.inventory import Inventory, first_inventory
from prosody.models.network import SILENCE_DB
from prosody.units import FRAME_PERIOD

INTERFACE_VERSION = 1
"""Of the inputs and outputs. The description's `format_version` is that of the weights."""

_SENTENCE, _SYLLABLE, _FRAME = ("batch",), ("batch", "syllables"), ("batch", "frames")
_PARTS = "each syllable's onset, rime and following pause"

_MEANINGS = {
    "symbols": (_SYLLABLE, "the columns of symbol_columns; padding is not read"),
    "lengths": (_SENTENCE, "syllables in each sentence, 1 or more"),
    "speaker": (_SENTENCE, "index into speakers"),
    "given_seconds": (_SYLLABLE, f"{_PARTS}; a negative one is predicted"),
    "shift": (_SENTENCE, "semitones added to pitch; 0 changes nothing"),
    "range": (_SENTENCE, "multiplies semitones about the sentence's mean; 1 changes nothing"),
    "rate": (_SENTENCE, "divides every duration, given or predicted; 1 changes nothing"),
    "emphasis": (_SYLLABLE, "on each syllable of a word: 1 stresses it, 0 changes nothing"),
    "question": (_SENTENCE, "1 raises the ending, 0 changes nothing"),
    "f0_hz": (_FRAME, "pitch, 0 where unvoiced and in the padding"),
    "voiced": (_FRAME, "whether the frame is voiced"),
    "contour_hz": (_FRAME, "pitch at every frame, voiced or not, 0 in the padding"),
    "energy_db": (_FRAME, f"level in decibels of full scale, {SILENCE_DB:g} in pauses and padding"),
    "deviation_st": (_FRAME, "standard deviation of natural pitch about the contour, in semitones"),
    "frame_counts": (_SENTENCE, "frames from the first syllable's start to the last one's end"),
    "duration_frames": (_SYLLABLE, f"{_PARTS}; they sum to frame_counts"),
    "duration_seconds": (_SYLLABLE, f"{_PARTS}, before boundaries are rounded to frames"),
    "phone_seconds": (
        _SYLLABLE,
        "of onset_4 to onset_1, the vowel, and coda_1 to coda_4; 0 for none",
    ),
    "target_height_hz": (_SYLLABLE, "the pitch target at the middle of the syllable"),
    "target_slope_st_per_s": (_SYLLABLE, "the pitch target's slope in semitones per second"),
    "level": (_SYLLABLE, "the pitch level on the CRF's best path, from 1 for the lowest"),
    "mean_state": (_SYLLABLE, "the hidden state of mean pitch, from 1 for the highest"),
    "shape_state": (_SYLLABLE, "the hidden state of the contour's shape, from 1"),
    "break_level": (_SYLLABLE, "the marked or predicted break after it, 1 to 4, else 0"),
    "break": (_SYLLABLE, "2 before a major boundary, 1 before a minor one, else 0"),
}


def axes(name: str) -> tuple[str, ...]:
    """Return the names of the leading axes of an input or output, whose sizes are free."""
    return _meaning(name)[0]


def _meaning(name: str) -> tuple[tuple[str, ...], str]:
    return _MEANINGS.get(name, (_SYLLABLE, "what the model believes of each syllable"))


def describe_tensor(name: str, example: Tensor) -> dict[str, Any]:
    """Return the entry of an input or an output."""
    free, meaning = _meaning(name)
    return {
        "name": name,
        "dtype": str(example.dtype).removeprefix("torch."),
        "shape": [*free, *example.shape[len(free) :]],
        "meaning": meaning,
    }


def describe_interface(
    inputs: Inputs,
    outputs: Outputs,
    default_speaker: int,
    language: languages.Language | None = None,
    inventory: Inventory | None = None,
) -> dict[str, Any]:
    """Return what an export adds to the run's own description, given an example of a call.

    Args:
        inventory: The run's, which may be older than the language's.
    """
    inventory = inventory or first_inventory()
    columns = symbol_columns(inventory)
    return {
        "interface_version": INTERFACE_VERSION,
        "frame_period_seconds": FRAME_PERIOD,
        "default_speaker": default_speaker,
        "inputs": [describe_tensor(*named) for named in inputs._asdict().items()],
        "outputs": [describe_tensor(*named) for named in outputs.items()],
        "symbol_columns": [{"name": name, "meaning": text} for name, text in columns.items()],
        **languages.get(language).export_tables(inventory),
    }
