"""Pitch against time, with syllables, targets and uncertainty. Uses no pyplot state."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from prosody.inference.summary import syllable_times
from prosody.plots import fonts
from prosody.result import Prosody
from prosody.units import FloatArray
from prosody.utterance import Syllable, Word, words_of

__all__ = ["draw", "figure"]

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
_CONTOUR_COLOURS = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_TARGET, _INK, _FAINT_INK, _RULE, _PAUSE = "#d55e00", "#22262b", "#667079", "#d9dee3", "#f3f5f7"
_CONTOUR_ID = "prosody-contour"

_LABEL_POINTS = 9.0
_SMALLEST_LABEL_POINTS = 5.0
_LABEL_STRIP_POINTS = 34.0

_WIDTH_INCHES = 11.0
_ROW_INCHES = 2.7
_ROW_SECONDS = 8.0
_MOST_ROWS = 12
_LONGEST_TITLE = 100


def figure(result: Prosody, natural: Prosody | None = None, *, label: str | None = None) -> Figure:
    """Return a titled picture, as `draw` makes it. A long result wraps onto up to 12 rows."""
    rows = min(max(math.ceil(result.duration / _ROW_SECONDS), 1), _MOST_ROWS)
    height = rows * _ROW_INCHES + 0.9
    picture = Figure(figsize=(_WIDTH_INCHES, height), dpi=130, facecolor="white")
    margins = {"left": 0.062, "right": 0.985, "top": 1 - 0.66 / height, "bottom": 0.52 / height}
    panels = picture.subplots(rows, squeeze=False, gridspec_kw={**margins, "hspace": 0.16})[:, 0]
    edges = _row_edges(result, rows)
    for row, axes in enumerate(panels):
        _draw_span(axes, result, natural, label, (edges[row], edges[row + 1]))
        if row < rows - 1:
            axes.set_xlabel("")
    _legend(panels[0])
    title = _title(result)
    picture.text(margins["left"], 1 - 0.3 / height, title, size=12, **_plain_text(title, _INK))
    return picture


def draw(
    axes: Axes, result: Prosody, natural: Prosody | None = None, *, label: str | None = None
) -> None:
    """Draw the contour with gaps where unvoiced, and what else the result has, with a legend.

    Another call on the same axes adds only its contour, in the next colour.

    Args:
        natural: Drawn as dots. If it has the same number of syllables, it takes their timing.
        label: The legend's name for the contour.
    """
    _draw_span(axes, result, natural, label, (0.0, result.duration))
    _legend(axes)


def _row_edges(result: Prosody, rows: int) -> list[float]:
    """Return the seconds at which rows of nearly equal length meet, never inside a syllable."""
    edges: list[float] = np.linspace(0, result.duration, rows + 1).tolist()
    starts = syllable_times(result)[:, 0]
    for row, before in enumerate(np.searchsorted(starts, edges[1:-1]) - 1, 1):
        if (
            before >= 0
            and edges[row - 1] < starts[before] < edges[row] < result.syllables[before].end
        ):
            edges[row] = starts[before]
    return edges


def _draw_span(
    axes: Axes,
    result: Prosody,
    natural: Prosody | None,
    label: str | None,
    span: tuple[float, float],
) -> None:
    earlier = [line for line in axes.lines if line.get_gid() == _CONTOUR_ID]
    colour = _CONTOUR_COLOURS[len(earlier) % len(_CONTOUR_COLOURS)]
    contour, name = result.contour_hz, "pitch" if result.deviation_st is None else "predicted"
    if result.reconstruction_hz is not None:
        contour, name, natural = result.reconstruction_hz, "reconstructed", natural or result
    times, voiced = result.times, result.voiced
    shown = _within(times, span)
    extent = [contour[voiced]]

    if natural is not None and not any(line.get_label() == "natural" for line in axes.lines):
        at, hertz = _retimed(natural, result)[natural.voiced], natural.contour_hz[natural.voiced]
        near = _within(at, span)
        axes.plot(at[near], hertz[near], ".", ms=3, mew=0, color=_INK, zorder=4, label="natural")
        extent.append(hertz)
    axes.plot(
        times[shown],
        np.where(voiced, contour, np.nan)[shown],
        color=colour,
        linewidth=2.2,
        solid_capstyle="round",
        zorder=3,
        gid=_CONTOUR_ID,
        # Unescaped, a pair of dollar signs is mathtext in any legend that the caller makes.
        label=fonts.showable(label or name, result.language).replace("$", r"\$"),
    )
    if earlier:
        extent += [np.asarray(line.get_ydata(), dtype=float) for line in axes.lines]
        _set_pitch_range(axes, extent, keep_top=True)
        return
    if result.deviation_st is not None:
        low, high = result.interval_hz(0.9)
        band: dict[str, Any] = {"color": colour, "alpha": 0.15, "lw": 0, "label": "90% interval"}
        axes.fill_between(times[shown], low[shown], high[shown], where=voiced[shown], **band)
        extent += [low[voiced], high[voiced]]
    _draw_targets(axes, result, span)
    _style(axes, span)
    _set_pitch_range(axes, extent, keep_top=False)
    _draw_syllables(axes, result, span)


def _within(times: FloatArray, span: tuple[float, float]) -> slice:
    first, last = np.searchsorted(times, span)
    return slice(max(first - 1, 0), last + 1)


def _retimed(natural: Prosody, result: Prosody) -> FloatArray:
    """Return the time in `result` of each natural frame."""
    if len(natural.syllables) != len(result.syllables) or not result.syllables:
        return natural.times
    theirs, ours = (np.r_[0, syllable_times(p).ravel(), p.duration] for p in (natural, result))
    return np.asarray(np.interp(natural.times, theirs, ours))


def _draw_targets(axes: Axes, result: Prosody, span: tuple[float, float]) -> None:
    if "target_height_hz" not in result.beliefs:
        return
    start, _, end = syllable_times(result).T
    height = result.beliefs["target_height_hz"]
    slope = result.beliefs.get("target_slope_st_per_s", np.zeros_like(height))
    # A target is straight in semitones, so it bends on a scale of hertz.
    from_middle = np.outer(end - start, np.linspace(-0.5, 0.5, 7))
    hertz = height[:, None] * np.exp2(slope[:, None] * from_middle / 12)
    lines = np.stack([((start + end) / 2)[:, None] + from_middle, hertz], axis=-1)
    kept = (end > span[0]) & (start < span[1]) & np.isfinite(hertz).all(axis=1)
    dashes = {"colors": _TARGET, "linewidths": 1.2, "linestyles": [(0, (3, 1.6))]}
    targets = LineCollection(list(lines[kept]), zorder=2, label="target", **dashes)
    axes.add_collection(targets, autolim=False)


def _draw_syllables(axes: Axes, result: Prosody, span: tuple[float, float]) -> None:
    syllables = [s for s in result.syllables if s.end > span[0] and s.start < span[1]]
    if not syllables:
        return
    across = axes.get_xaxis_transform()
    width, height = _size_in_points(axes)
    points_per_second = width / (span[1] - span[0])
    room = points_per_second * float(np.median([s.end - s.start for s in syllables]))
    if room < 3:
        return
    edges = [span[0], *(time for s in syllables for time in (s.start, s.end)), span[1]]
    pauses = [
        [(a, 0), (b, 0), (b, 1), (a, 1)]
        for a, b in zip(edges[::2], edges[1::2], strict=True)
        if b > a
    ]
    shading = PolyCollection(pauses, facecolors=_PAUSE, linewidths=0, transform=across, zorder=0)
    rules = [[(time, 0), (time, 1)] for time in sorted(set(edges[1:-1]))]
    boundaries = LineCollection(rules, colors=_RULE, linewidths=0.7, transform=across, zorder=1)
    axes.add_collection(shading, autolim=False)
    axes.add_collection(boundaries, autolim=False)

    def write(text: str, start: float, end: float, points_up: int, **style: Any) -> None:
        if span[0] <= (middle := (start + end) / 2) < span[1]:
            style |= {"transform": across, "ha": "center", "va": "baseline", "clip_on": True}
            axes.text(middle, points_up / height, text, **style)

    titled = False
    for text, start, end in _written(syllables):
        size = min(1.3 * _LABEL_POINTS, max(room, points_per_second * (end - start)) / _ems(text))
        if fonts.can_show(text) and size >= _SMALLEST_LABEL_POINTS:
            write(text, start, end, 17, size=size, **_plain_text(text, _INK))
            titled = True
    for syllable in syllables:
        label = fonts.showable(syllable.label, result.language)
        own_room = points_per_second * (syllable.end - syllable.start)
        size = min(_LABEL_POINTS, room / 3.1, own_room / _ems(label))
        style = _plain_text(label, _FAINT_INK if titled else _INK)
        if size < _SMALLEST_LABEL_POINTS:
            if titled or room < _SMALLEST_LABEL_POINTS + 1:
                continue
            size, style = min(7.0, room - 1), {**style, "rotation": 90}
        write(label, syllable.start, syllable.end, 5, size=size, **style)


def _written(syllables: Sequence[Syllable]) -> list[Word]:
    """Return each syllable's character, or in a script that has none, each word."""
    written: list[Word] = []
    for has_characters, some in groupby(syllables, lambda s: bool(s.character)):
        if has_characters:
            written += [Word(s.character, s.start, s.end) for s in some]
        else:
            written += words_of([s for s in some if s.word])
    return written


def _ems(text: str) -> float:
    """Return about how wide a text is, over its font's size."""
    return sum(1.1 if east_asian_width(c) in "WF" else 0.6 for c in text) or 1.0


def _set_pitch_range(axes: Axes, extent: list[FloatArray], keep_top: bool) -> None:
    """Fit the contours above a strip for the labels. Stray frames and targets may be cut off."""
    parts = [part[np.isfinite(part)] for part in extent]
    bounds = [np.percentile(part, [0.3, 99.7]) for part in parts if len(part)]
    low, high = (float(np.min(bounds)), float(np.max(bounds))) if bounds else (100.0, 200.0)
    margin = max(0.08 * (high - low), 5.0)
    low, high = max(low - margin, 0.0), high + margin
    if keep_top:
        high = max(high, axes.get_ylim()[1])
        low = min(low, *axes.get_yticks())
    strip = min(_LABEL_STRIP_POINTS / _size_in_points(axes)[1], 0.4)
    ticks = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10], integer=True).tick_values(low, high)
    axes.set_yticks([tick for tick in ticks if low <= tick <= high])
    axes.set_ylim(low - (high - low) * strip / (1 - strip), high)


def _style(axes: Axes, span: tuple[float, float]) -> None:
    axes.set_xlim(span)
    axes.set_xlabel("Time (s)", size=_LABEL_POINTS, color=_FAINT_INK)
    axes.set_ylabel("Pitch (Hz)", size=_LABEL_POINTS, color=_FAINT_INK)
    axes.tick_params(labelsize=_LABEL_POINTS, labelcolor=_FAINT_INK, color=_RULE, length=3)
    for side, spine in axes.spines.items():
        spine.set(visible=side in ("left", "bottom"), edgecolor=_RULE)


def _legend(axes: Axes) -> None:
    artists = [*axes.lines, *axes.collections]
    named = [a for a in artists if not str(a.get_label()).startswith("_child")]
    words = "".join(str(artist.get_label()) for artist in named)
    axes.legend(
        handles=named,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=min(len(named), 6),
        frameon=False,
        borderaxespad=0.1,
        columnspacing=1.4,
        handlelength=1.6,
        markerscale=2,
        labelcolor=_INK,
        prop={"family": list(fonts.families(words)), "size": _LABEL_POINTS},
    )


def _title(result: Prosody) -> str:
    text = " ".join(result.text[:_LONGEST_TITLE].split())
    if not fonts.can_show(text):
        # The syllables know their readings, which the script alone may not tell.
        text = " ".join(s.label for s in result.syllables[:_LONGEST_TITLE])
    title = " ".join(fonts.showable(x, result.language) for x in (f"{result.speaker}:", text))
    widths = np.cumsum([1.8 if east_asian_width(c) in "WF" else 1 for c in title])
    fitting = int(np.searchsorted(widths, _LONGEST_TITLE))
    return title if fitting >= len(title) else f"{title[:fitting]}…"


def _plain_text(text: str, colour: str) -> dict[str, Any]:
    family = list(fonts.families(text))
    return {"color": colour, "family": family, "parse_math": False, "usetex": False}


def _size_in_points(axes: Axes) -> tuple[float, float]:
    points_per_pixel = 72 / axes.figure.dpi
    return axes.bbox.width * points_per_pixel, axes.bbox.height * points_per_pixel
