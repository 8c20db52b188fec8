"""What a model can tell of what it learned."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """A table, or preformatted text such as a tree."""

    title: str
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str | float]] = ()
    text: str = ""
