"""A result as columns with a value a syllable, which JSON, CSV and the terminal all show."""

from __future__ import annotations

import math

import numpy as np

from prosody.result import Prosody
from prosody.units import FloatArray, IntArray, to_frames

Cell = str | int | float | None

CLASS_BELIEFS = ("level", "mean_state", "shape_state", "break")
"""Beliefs that are whole numbers."""


def label_column(result: Prosody) -> str:
    """Return the name of the column of `Syllable.label`. Mandarin keeps its released one."""
    return "pinyin" if result.language == "zh" else "label"


def syllable_columns(result: Prosody) -> dict[str, list[Cell]]:
    """Return what is known of each syllable, with units in the names and None for no value.

    Pitch is summarised over a syllable's voiced frames, and its mean is geometric.
    """
    syllables = result.syllables
    start, final_start, end = syllable_times(result).T
    return {
        "character": [s.character for s in syllables],
        label_column(result): [s.label for s in syllables],
        "initial": [s.initial for s in syllables],
        "final": [s.final_phone.removesuffix(str(s.tone)) for s in syllables],
        "tone": [int(s.tone) for s in syllables],
        "lexical_tone": [int(s.lexical_tone) for s in syllables],
        "word": [s.word for s in syllables],
        "word_number": [int(s.word_index) + 1 for s in syllables],
        "part_of_speech": [s.part_of_speech for s in syllables],
        "punctuation": [s.punctuation for s in syllables],
        "marked_break": [s.break_level for s in syllables],
        "start_seconds": cells(start, 4),
        "final_start_seconds": cells(final_start, 4),
        "end_seconds": cells(end, 4),
        "duration_seconds": cells(end - start, 4),
        "pause_after_seconds": cells(np.append(start[1:], np.nan)[: len(end)] - end, 4),
        **_frame_summaries(result, to_frames(start), to_frames(end)),
        **{
            name: cells(values, None if name in CLASS_BELIEFS else 4)
            for name, values in result.beliefs.items()
        },
    }


def syllable_times(result: Prosody) -> FloatArray:
    """Return each syllable's start, final_start and end in seconds, shape (N, 3)."""
    times = [(s.start, s.final_start, s.end) for s in result.syllables]
    return np.array(times, dtype=np.float64).reshape(-1, 3)


def cells(values: FloatArray, decimals: int | None) -> list[Cell]:
    """Return plain rounded numbers, whole if `decimals` is None, and None where not finite."""
    rounded = (np.round(np.asarray(values, dtype=np.float64), decimals or 0) + 0.0).tolist()
    kind = int if decimals is None else float
    return [kind(value) if math.isfinite(value) else None for value in rounded]


def span_means(values: FloatArray, start: IntArray, end: IntArray) -> FloatArray:
    """Return the mean of the finite values in each span of frames, or NaN where it has none."""
    known = np.isfinite(values)
    sums = np.append(0.0, np.cumsum(np.where(known, values, 0.0), dtype=np.float64))
    counts = np.append(0, np.cumsum(known))
    start, end = start.clip(0, len(values)), end.clip(0, len(values))
    count = counts[end] - counts[start]
    return np.asarray((sums[end] - sums[start]) / np.where(count > 0, count, np.nan))


def _frame_summaries(result: Prosody, start: IntArray, end: IntArray) -> dict[str, list[Cell]]:
    f0 = np.where(result.voiced, result.contour_hz, np.nan)
    landmarks = np.full((len(start), 4), np.nan)
    for row, first, last in zip(landmarks, start, end, strict=True):
        voiced = f0[first:last][result.voiced[first:last]]
        if len(voiced):
            row[:] = voiced[0], voiced[-1], voiced.min(), voiced.max()
    columns = {"f0_mean_hz": cells(np.exp(span_means(np.log(f0), start, end)), 2)}
    for name, values in zip(("onset", "offset", "min", "max"), landmarks.T, strict=True):
        columns[f"f0_{name}_hz"] = cells(values, 2)
    columns["voiced_share"] = cells(span_means(result.voiced.astype(float), start, end), 3)
    power = span_means(10 ** (result.energy_db.astype(np.float64) / 10), start, end)
    columns["energy_db"] = cells(10 * np.log10(np.maximum(power, 1e-12)), 2)
    if result.deviation_st is not None:
        columns["deviation_st"] = cells(span_means(result.deviation_st, start, end), 3)
    if result.reconstruction_hz is not None:
        error = span_means((12 * np.log2(result.reconstruction_hz / f0)) ** 2, start, end)
        columns["reconstruction_rmse_st"] = cells(np.sqrt(error), 3)
    return columns
