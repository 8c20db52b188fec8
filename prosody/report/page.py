"""An evaluation as one page that holds its own pictures and sound."""

from __future__ import annotations

import base64
import hashlib
import math
from collections.abc import Iterable
from pathlib import Path

import jinja2

from prosody import __version__
from prosody.plots import charts
from prosody.report import summary
from prosody.report.evaluation import Evaluation
from prosody.report.examples import examples
from prosody.report.metrics import CONFIDENCE, HEADLINE, RESAMPLES, Metric
from prosody.report.scores import Estimate, Row

_FOLDER = Path(__file__).parent / "template"


def render(evaluation: Evaluation, title: str) -> str:
    """Return the page's HTML."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"data_url": _data_url, "romanized": evaluation.language.romanize}
    script = (_FOLDER / "page.js").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    groups = [evaluation.overall, *evaluation.by_speaker.values(), *evaluation.by_tone.values()]
    highs = (row[HEADLINE.name] for scores in groups for row in scores.rows)
    prosodic_class = evaluation.language.prosodic_class
    html = environment.get_template("page.html").render(
        title=title,
        version=__version__,
        script=script,
        script_digest=digest,
        evaluation=evaluation,
        prosodic_class=prosodic_class,
        class_titles=[
            f"{prosodic_class.capitalize()} {x}" for x in evaluation.corpus.inventory.tones
        ],
        metrics=summary.measured(evaluation),
        headline=HEADLINE,
        longest_bar=_greatest(highs),
        confidence=f"{CONFIDENCE:.0%}",
        resamples=f"{RESAMPLES:,}",
        examples=examples(evaluation),
        findings=[model.predictor.model.findings() for model in evaluation.models],
        charts=charts,
        span=summary.span,
        is_best=_is_best,
    )
    # A file name that is not UTF-8 arrives with surrogates, which no page can hold.
    return html.encode(errors="replace").decode()


def _data_url(content: bytes, kind: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _greatest(estimates: Iterable[Estimate]) -> float:
    return max((x for estimate in estimates for x in estimate if x > 0), default=1.0)


def _is_best(metric: Metric, row: Row, rivals: list[Row]) -> bool:
    """Return whether a row is nearest the ideal, among two or more that have the metric."""
    misses = [abs(rival[metric.name].value - metric.ideal) for rival in rivals]
    misses = [miss for miss in misses if not math.isnan(miss)]
    return len(set(misses)) > 1 and abs(row[metric.name].value - metric.ideal) == min(misses)
