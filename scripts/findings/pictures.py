"""The pictures of the page."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import torch
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from prosody import ops
from prosody.files import atomic
from prosody.nn.targets import PUBLISHED_ALPHA
from prosody.plots.charts import COLOURS, INK, label
from prosody.units import FRAME_PERIOD
from scripts.findings.factors import FactorFindings
from scripts.findings.filters import FilterFindings

_PALETTE_SIZE = 64
_SHOWN_GAUSSIAN_SECONDS = 0.15


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    picture = Figure(figsize=(9, 3.2), dpi=100, layout="constrained")
    return picture, list(picture.subplots(1, count))


def _legend(axes: Axes, columns: int = 1) -> None:
    axes.legend(frameon=False, fontsize=8, ncols=columns)


def _ticks(axes: Axes, values: list[float]) -> None:
    axes.set_xscale("log")
    axes.set_xticks(values, [f"{value:g}" for value in values])
    axes.set_xticks([], minor=True)


def sandhi(found: FactorFindings) -> Figure:
    """Return the first syllables of 3-3 and 4-4 pairs, beside the plain tones."""
    picture, panels = _panels(2)
    for axes, (tone, patterns) in zip(panels, found.patterns.items(), strict=True):
        dashes = iter(("--", ":"))
        for name, contour in patterns.items():
            through = np.linspace(0, 100, len(contour))
            if name.isdigit():
                axes.plot(through, contour, color=COLOURS[int(name[0])], lw=1.3, label=name)
            elif name != "all":
                axes.plot(through, contour, next(dashes), color=INK, lw=2.2, label=name)
        label(axes, "% of the tone", "Semitones about the mean", f"Tone {tone} before tone {tone}")
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + 0.25 * (high - low))
        _legend(axes, 4)
    return picture


def states(found: FactorFindings) -> Figure:
    """Return EM's curve, and what more states bring."""
    picture, (curve, variance, error) = _panels(3)
    curve.plot(found.curve, color=COLOURS[0])
    label(curve, "Iteration", "Log-likelihood of a syllable", "EM")
    fits, counts = found.by_states.values(), list(map(float, found.by_states))
    for colour, split in zip(COLOURS, ("train", "dev"), strict=False):
        style = {"color": colour, "label": split, "markersize": 4}
        variance.semilogy(counts, [fit.variances[split][1] for fit in fits], "o-", **style)
        error.plot(counts, [getattr(fit.errors, f"{split}_ms") for fit in fits], "o-", **style)
    label(variance, "States", "Variance of the mean log period", "What the factors leave")
    label(error, "States", "RMSE (ms)", "Reconstruction")
    for axes in (variance, error):
        _ticks(axes, counts)
        _legend(axes)
    return picture


def filters(found: dict[str, FilterFindings]) -> Figure:
    """Return both filters' answers to three targets, and the search for each one's α."""
    picture, (answer, *searches) = _panels(3)
    target = torch.tensor([[0.0, 4.0, -2.0]]).repeat_interleave(40, 1)
    seconds = np.arange(target.shape[1]) * FRAME_PERIOD
    answer.plot(seconds, target[0], "--", color=INK, lw=1, label="targets")
    damped = ops.target_filter(target, torch.tensor([PUBLISHED_ALPHA]))
    gaussian = ops.gaussian_filter(target, torch.tensor([_SHOWN_GAUSSIAN_SECONDS]))
    answer.plot(seconds, damped[0], color=COLOURS[2], label="damped")
    answer.plot(seconds, gaussian[0], color=COLOURS[3], label="Gaussian")
    label(answer, "Time (s)", "Semitones", "Three level targets")
    _legend(answer)

    searches[1].sharey(searches[0])
    names = (("α (per second)", "Damped filter"), ("α (seconds)", "Gaussian filter"))
    for axes, own, (across, title) in zip(searches, found.values(), names, strict=True):
        for colour, (speaker, errors) in zip(COLOURS, own.search.items(), strict=False):
            axes.plot(list(errors), list(errors.values()), "o-", color=colour, ms=3, label=speaker)
        _ticks(axes, list(errors)[::2])
        label(axes, across, "RMSE of fitted targets (st)", title)
        _legend(axes)
    return picture


def save(picture: Figure, path: Path) -> None:
    """Write a small PNG."""
    canvas = FigureCanvasAgg(picture)
    canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
    with atomic(path) as partial:
        pixels.quantize(_PALETTE_SIZE, Image.Quantize.FASTOCTREE).save(partial, optimize=True)
