"""The proof that an exported model predicts what PyTorch does."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence

import torch
from torch import Tensor

from prosody.errors import ProsodyError
from prosody.export.description import axes
from prosody.export.graph import Graph, Inputs, Outputs, Runner
from prosody.export.probes import Probes
from prosody.units import FRAME_PERIOD

TOLERANCE_ST = 0.01
LONGEST_SENTENCE = 500

_PLAIN = ([1], [2], [19], [LONGEST_SENTENCE], [1, 1, 1], [33, 1, 8, 64, 2])
_STEERED = ([1], [3, 150], list(range(1, 25)))
# By the unit at the end of an output's name. An output with none must be identical.
_TOLERANCES = {"hz": TOLERANCE_ST, "st": TOLERANCE_ST, "s": 0.01, "db": 0.01, "seconds": 1e-6}
_ROUGH_ST, _ROUGH_DB, _ROUGH_VOICING = 0.1, 0.2, 0.002
_NUDGES = (2**-22, 2**-21, 2**-20, 2**-19, 2**-18) * 2


def _row(outputs: Outputs, row: int) -> Outputs:
    frames = int(outputs["frame_counts"][row])
    return {
        name: values[row, :frames] if "frames" in axes(name) else values[row]
        for name, values in outputs.items()
    }


def _distance(name: str, found: Tensor, expected: Tensor) -> float:
    """Return the greatest difference, in semitones for hertz. It is NaN if a value is."""
    if found.shape != expected.shape or found.dtype != expected.dtype:
        return torch.inf
    found, expected = found.double(), expected.double()
    difference = 12 * torch.log2(found / expected) if name.endswith("_hz") else found - expected
    return float(difference.where(found != expected, 0).abs().max())


def _fault(found: Outputs, expected: Outputs) -> str | None:
    """Return how one sentence's outputs differ by more than is allowed, if they do."""
    for name in sorted(expected, key=lambda name: name != "duration_frames"):
        distance = _distance(name, found[name], expected[name])
        if not distance <= _TOLERANCES.get(name.rpartition("_")[2], 0):
            return f"{name} differs by {distance:.3g}{' semitones' * name.endswith('_hz')}"
    return None


def _nudged(graph: Graph) -> Iterator[Graph]:
    """Yield copies whose weights differ in their last few bits, in opposite pairs."""
    twin, random = copy.deepcopy(graph), torch.Generator().manual_seed(0)
    for size in _NUDGES:
        noise = [2 * torch.rand(own.shape, generator=random) - 1 for own in graph.parameters()]
        for step in (size, -size):
            for own, moved, share in zip(graph.parameters(), twin.parameters(), noise, strict=True):
                moved.copy_(own + own * step * share)
            yield twin


@torch.no_grad()
def compare(runner: Runner, graph: Graph, inputs: Inputs, accents: Sequence[Tensor] = ()) -> float:
    """Return the greatest difference of pitch in semitones, or raise if the two disagree.

    A duration, a voicing or a label can lie so near a threshold that rounding decides it. Such a
    sentence passes only if all of it, under the same tolerances, is what PyTorch predicts with
    weights that differ by less than four parts in a million.
    """
    found, expected = runner(*inputs, *accents), graph(*inputs, *accents)
    distances = []
    for row, length in enumerate(inputs.lengths.tolist()):
        exported, original = _row(found, row), _row(expected, row)
        if fault := _fault(exported, original):
            near = (_row(twin(*inputs, *accents), row) for twin in _nudged(graph))
            original = next((other for other in near if not _fault(exported, other)), {})
        if not original:
            raise _refusal(f"{fault} in a sentence of {length} syllables", inputs)
        distances.append(_distance("contour_hz", exported["contour_hz"], original["contour_hz"]))
    return max(distances)


@torch.no_grad()
def compare_roughly(
    runner: Runner, graph: Graph, inputs: Inputs, accents: Sequence[Tensor] = ()
) -> float:
    """Do `compare` for a graph without float64, in which a boundary can round to the next frame.

    So the durations are compared before rounding, and the frames at given whole durations.
    """
    found, expected = runner(*inputs, *accents), graph(*inputs, *accents)
    faults = [("duration_seconds", found, expected, 1e-4)]
    whole = expected["duration_frames"] * FRAME_PERIOD
    fixed = inputs._replace(given_seconds=whole, rate=torch.ones_like(inputs.rate))
    unstretched = (torch.zeros_like(accents[0]), accents[1]) if accents else ()
    found, expected = runner(*fixed, *unstretched), graph(*fixed, *unstretched)
    faults += [
        ("contour_hz", found, expected, _ROUGH_ST),
        ("energy_db", found, expected, _ROUGH_DB),
    ]
    for name, ours, theirs, tolerance in faults:
        if not (distance := _distance(name, ours[name], theirs[name])) <= tolerance:
            raise _refusal(f"{name} differs by {distance:.3g}", inputs)
    misvoiced = int((found["voiced"] != expected["voiced"]).sum())
    if misvoiced > 1 + _ROUGH_VOICING * int(expected["frame_counts"].sum()):
        raise _refusal(f"voiced differs on {misvoiced} frames", inputs)
    return _distance("contour_hz", found["contour_hz"], expected["contour_hz"])


def _refusal(fault: str, inputs: Inputs) -> ProsodyError:
    return ProsodyError(
        f"The export does not predict what PyTorch does: {fault}, in a batch of "
        f"{len(inputs.lengths)}. Nothing was written. "
        "Try another --format, or other versions of torch and onnxruntime."
    )


def check(
    runner: Runner, graph: Graph, probes: Probes, accented: bool = False, exact: bool = True
) -> float:
    """Do `compare`, or `compare_roughly`, on batches of 1 to 24 sentences of 1 to 500 syllables.

    Args:
        accented: Whether the runner takes `Accents` too.
    """
    batches: list[tuple[Inputs, Sequence[Tensor]]] = [(x, ()) for x in map(probes.plain, _PLAIN)]
    batches += [(x, probes.accents(x) if accented else ()) for x in map(probes.steered, _STEERED)]
    way = compare if exact else compare_roughly
    return max(way(runner, graph, *batch) for batch in batches)
