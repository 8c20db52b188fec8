"""The report's pictures. They use no pyplot state."""

from __future__ import annotations

import io
from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prosody.plots import fonts
from prosody.plots.prediction import draw
from prosody.result import Prosody
from prosody.units import FloatArray

INK, RULE = "#22262b", "#d9dee3"
COLOURS = ("#0072b2", "#009e73", "#d55e00", "#cc79a7", "#e69f00", "#56b4e9")
"""Okabe and Ito's, which readers with any colour vision can tell apart."""

_WIDTH_INCHES, _ROW_INCHES = 11.0, 2.9


def colour(place: int) -> str:
    """Return the colour of a model."""
    return COLOURS[place % len(COLOURS)]


def contours(pairs: Sequence[tuple[Prosody, Prosody]]) -> Figure:
    """Return a row for each pair of predicted and natural prosody."""
    picture = Figure(figsize=(_WIDTH_INCHES, _ROW_INCHES * len(pairs)), dpi=90)
    for row, pair in enumerate(reversed(pairs)):
        box = (0.055, (row + 0.155) / len(pairs), 0.935, 0.745 / len(pairs))
        draw(picture.add_axes(box), *pair)
    return picture


def tone_shapes(shapes_st: FloatArray, titles: Sequence[str] = ()) -> Figure:
    """Return a panel for each prosodic class, from `Evaluation.tone_shapes_st`."""
    picture = Figure(figsize=(_WIDTH_INCHES, 2.7), layout="constrained")
    points = shapes_st.shape[-1]
    through = 100 * (np.arange(points) + 0.5) / points
    panels = picture.subplots(1, shapes_st.shape[1], sharey=True, squeeze=False)[0]
    for tone, (axes, shapes) in enumerate(zip(panels, shapes_st.swapaxes(0, 1), strict=True), 1):
        axes.axhline(0, color=RULE, linewidth=0.8)
        axes.plot(through, shapes[0], "o", color=INK, markersize=3.5, zorder=3)
        for place, shape in enumerate(shapes[1:]):
            axes.plot(through, shape, color=colour(place), linewidth=2)
        axes.set(xlim=(0, 100), xticks=(0, 50, 100))
        title = fonts.showable(titles[tone - 1]) if titles else f"Tone {tone}"
        label(axes, "% of the rime", "Semitones" if tone == 1 else "", title)
        axes.title.set(family=list(fonts.families(title)), parse_math=False)
    return picture


def label(axes: Axes, across: str, up: str, title: str) -> None:
    """Name a panel and its axes, and quieten its frame."""
    axes.set_xlabel(across, size=9)
    axes.set_ylabel(up, size=9)
    axes.set_title(title, size=10)
    axes.tick_params(labelsize=9, color=RULE, length=3)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), edgecolor=RULE)


def svg(picture: Figure) -> bytes:
    """Return a picture with its letters as outlines, so that its reader needs no font."""
    file = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "path", "svg.hashsalt": "prosody"}):
        picture.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return file.getvalue()
