"""An evaluation as JSON data, and as tables for a terminal."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from prosody.formats.terminal import aligned, printable
from prosody.report.evaluation import Evaluation
from prosody.report.metrics import CONFIDENCE, HEADLINE, METRICS, RESAMPLES, Metric
from prosody.report.scores import Estimate, Row, Scores

FORMAT_VERSION = 1


def as_json(evaluation: Evaluation) -> dict[str, Any]:
    """Return every figure. One that cannot be measured is None."""

    def part(scores: Scores, place: int) -> dict[str, Any]:
        sizes = {"sentences": scores.sentences, "syllables": scores.syllables}
        paired = {"minus_first_model": _row(scores.differences[place])} if place else {}
        return sizes | _row(scores.rows[place]) | paired

    *models, baseline = (
        {
            "name": name,
            "overall": part(evaluation.overall, place),
            "by_speaker": {k: part(s, place) for k, s in evaluation.by_speaker.items()},
            "by_tone": {k: part(s, place) for k, s in evaluation.by_class.items()},
        }
        for place, name in enumerate(evaluation.names)
    )
    for entry, model in zip(models, evaluation.models, strict=True):
        entry["enrolled_speakers"] = model.enrolled
    return {
        "format_version": FORMAT_VERSION,
        "language": evaluation.language.code,
        "bootstrap": {"confidence": CONFIDENCE, "resamples": RESAMPLES},
        "models": models,
        "baseline": baseline,
    }


def _row(row: Row) -> dict[str, Any]:
    values = {name: None if math.isnan(e.value) else round(e.value, 5) for name, e in row.items()}
    intervals = {
        name: None if math.isnan(e.low) else [round(e.low, 5), round(e.high, 5)]
        for name, e in row.items()
    }
    return values | {"intervals": intervals}


def measured(evaluation: Evaluation) -> list[Metric]:
    """Return the metrics that at least one contestant has."""
    rows = evaluation.overall.rows
    return [m for m in METRICS if any(not math.isnan(row[m.name].value) for row in rows)]


def span(metric: Metric, estimate: Estimate, sign: str = "") -> str:
    """Return an interval as text, or "" if there is none."""
    low, high = (metric.show(bound, sign) for bound in (estimate.low, estimate.high))
    return "" if math.isnan(estimate.low) else f"{low} to {high}"


def tables(evaluation: Evaluation) -> str:
    """Return the figures over all sentences, by speaker if there are several, and by class."""
    overall, names = evaluation.overall, evaluation.names
    parts = [_table(evaluation, "sentences", {str(overall.sentences): overall})]
    if len(evaluation.by_speaker) > 1:
        parts.append(_table(evaluation, "speaker", evaluation.by_speaker))
    parts.append(_table(evaluation, evaluation.language.prosodic_class, evaluation.by_class))
    differences = [row[HEADLINE.name] for row in overall.differences]
    lines = [
        (name, HEADLINE.show(difference.value, "+"), span(HEADLINE, difference, "+"))
        for name, difference in zip(names[1:], differences[1:], strict=True)
    ]
    heading = (f"{HEADLINE.heading} less that of {names[0]}", HEADLINE.unit, _INTERVAL)
    return "\n\n".join([*parts, _laid_out([heading, *lines], labels=1)])


_INTERVAL = f"{CONFIDENCE:.0%} interval"


def _table(evaluation: Evaluation, kind: str, groups: Mapping[str, Scores]) -> str:
    others = [metric for metric in measured(evaluation) if metric is not HEADLINE]
    headings = [f"{m.heading} {m.unit}".split(maxsplit=1) for m in (HEADLINE, *others)]
    headings.insert(1, _INTERVAL.split())
    above, below = zip(*(["", *words][-2:] for words in headings), strict=True)
    lines = [("", "", *map(str.strip, above)), (kind, "model", *map(str.strip, below))]
    for label, scores in groups.items():
        for place, (name, row) in enumerate(zip(evaluation.names, scores.rows, strict=True)):
            headline = HEADLINE.show(row[HEADLINE.name].value), span(HEADLINE, row[HEADLINE.name])
            rest = (metric.show(row[metric.name].value) for metric in others)
            lines.append(("" if place else label, name, *headline, *rest))
    return _laid_out(lines, labels=2)


def _laid_out(lines: Sequence[Sequence[str]], labels: int) -> str:
    shown = [list(map(printable, line)) for line in lines]
    columns = [aligned(list(c), left=i < labels) for i, c in enumerate(zip(*shown, strict=True))]
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))
