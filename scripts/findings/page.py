"""The page. Its figures and verdicts are computed; only its explanations are fixed text."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import jinja2
import numpy as np

from prosody.corpus.store import PreparedCorpus
from prosody.files import write_text
from scripts.findings import pictures
from scripts.findings.factors import FactorFindings
from scripts.findings.filters import FilterFindings
from scripts.findings.levels import LevelFindings


def _cells(values: Iterable[float], spec: str = ".3f") -> str:
    return " | ".join(format(value, spec).replace("-", "−") for value in values)


def write(
    folder: Path,
    train: PreparedCorpus,
    dev: PreparedCorpus,
    factors: FactorFindings,
    levels: LevelFindings,
    filters: dict[str, FilterFindings],
) -> None:
    """Write `findings.md` and `images/findings-*.png`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"cells": _cells, "f": format}
    text = environment.get_template("page.md.jinja").render(
        train=train, dev=dev, factors=factors, levels=levels, **filters, np=np
    )
    drawn = {
        "sandhi": pictures.sandhi(factors),
        "states": pictures.states(factors),
        "filters": pictures.filters(filters),
    }
    for name, picture in drawn.items():
        pictures.save(picture, folder / "images" / f"findings-{name}.png")
    write_text(folder / "findings.md", text)
