"""Arguments that a release called by another name."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any


def renamed(function: Callable[..., Any], **now: str) -> Callable[..., Any]:
    """Return a function that also takes each released keyword for the argument that it is now."""

    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return function(*arguments, **{now.get(name, name): x for name, x in named.items()})

    signature = inspect.signature(function)
    keyword = inspect.Parameter.KEYWORD_ONLY
    old = [
        inspect.Parameter(x, keyword, default=None) for x in now if now[x] in signature.parameters
    ]
    call.__signature__ = signature.replace(parameters=[*signature.parameters.values(), *old])  # type: ignore[attr-defined]
    return call
