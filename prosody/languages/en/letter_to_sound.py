"""The phones of a word from its letters alone, by a small network in NumPy.

Two bidirectional LSTM layers read the letters. A third layer gives each letter no phone, one or
two, knowing what it gave the letter before. `scripts/letter_to_sound.py` trains and scores it.
"""

from __future__ import annotations

from functools import cache
from pathlib import Path

import numpy as np
from safetensors import safe_open

from prosody.units import FloatArray

LETTERS = "'abcdefghijklmnopqrstuvwxyz"
WEIGHTS = Path(__file__).parent / "data/letter_to_sound.safetensors"
VERSION = "1"
_BEAM = 6


class LetterToSound:
    """A trained network, from its file."""

    def __init__(self, path: Path) -> None:
        with safe_open(path, "numpy") as file:
            names = file.keys()
            self._weights = {name: file.get_tensor(name).astype(np.float32) for name in names}
            self._chunks = [tuple(each.split()) for each in file.metadata()["chunks"].split(",")]
        self._primaries = np.array(["".join(chunk).count("1") for chunk in self._chunks])

    def __call__(self, word: str) -> tuple[str, ...]:
        """Return the likeliest phones of a word in `LETTERS`, with one primary stress if it can."""
        weights, size = self._weights, len(self._chunks)
        encoded = weights["letters.weight"][[LETTERS.index(letter) for letter in word]]
        for layer in ("l0", "l1"):
            backward = self._run(encoded[::-1], f"{layer}_reverse")[::-1]
            encoded = np.hstack([self._run(encoded, layer), backward])
        paths, scores = np.zeros((1, 1), int), np.zeros(1)
        hidden = cell = np.zeros((1, weights["decoder.weight_hh_l0"].shape[1]), np.float32)
        for letter in encoded:
            letters = np.tile(letter, (len(paths), 1))
            inputs = np.hstack([letters, weights["chunks.weight"][paths[:, -1]]])
            hidden, cell = self._step("decoder", "l0", inputs, hidden, cell)
            logits = np.hstack([letters, hidden]) @ weights["output.weight"].T
            logits += weights["output.bias"]
            totals = scores[:, None] + logits - np.logaddexp.reduce(logits, 1, keepdims=True)
            best = np.argsort(-totals, axis=None, kind="stable")[:_BEAM]
            kept, scores = best // size, totals.ravel()[best]
            paths, hidden, cell = np.c_[paths[kept], best % size], hidden[kept], cell[kept]
        path = paths[np.argmin(self._primaries[paths].sum(1) != 1)]
        return tuple(phone for chunk in path for phone in self._chunks[chunk])

    def _run(self, inputs: FloatArray, layer: str) -> FloatArray:
        hidden = cell = np.zeros(self._weights[f"encoder.weight_hh_{layer}"].shape[1], np.float32)
        outputs = []
        for row in inputs:
            hidden, cell = self._step("encoder", layer, row, hidden, cell)
            outputs.append(hidden)
        return np.array(outputs)

    def _step(
        self, part: str, layer: str, inputs: FloatArray, hidden: FloatArray, cell: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        gates = sum(
            x @ self._weights[f"{part}.weight_{kind}_{layer}"].T
            + self._weights[f"{part}.bias_{kind}_{layer}"]
            for kind, x in (("ih", inputs), ("hh", hidden))
        )
        # np.split would take longer than the products.
        parts = np.reshape(gates, (*hidden.shape[:-1], 4, -1)).swapaxes(0, -2)
        entry, keep, _, show = 0.5 + 0.5 * np.tanh(0.5 * parts)
        cell = keep * cell + entry * np.tanh(parts[2])
        return show * np.tanh(cell), cell


@cache
def trained() -> LetterToSound:
    """Return the bundled network."""
    return LetterToSound(WEIGHTS)
