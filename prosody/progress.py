"""Showing how far a long loop has come."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

from tqdm import tqdm

_Item = TypeVar("_Item")
_LINES, _SECONDS_BETWEEN_LINES = 10, 10.0


def progress(
    results: Iterable[_Item], title: str, total: int | None = None, unit: str = "file"
) -> Iterable[_Item]:
    """Show a bar on a terminal, and in a log ten lines at most. Quick work shows nothing."""
    if total is None and isinstance(results, Sized):
        total = len(results)
    if sys.stderr.isatty():
        return tqdm(results, title, total, unit=unit, delay=1)
    return _logged(results, title, total) if total else results


def _logged(results: Iterable[_Item], title: str, total: int) -> Iterator[_Item]:
    began = shown = time.monotonic()
    step = 0
    for done, item in enumerate(results, 1):
        yield item
        now = time.monotonic()
        if done * _LINES // total > step and now - shown >= _SECONDS_BETWEEN_LINES:
            step, shown = done * _LINES // total, now
            spent = tqdm.format_interval(now - began)
            print(f"{title}: {done:,} of {total:,} after {spent}", file=sys.stderr)
