"""The mistakes a user can make, each told in one line."""

from __future__ import annotations

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType

_MOST_NAMES_LISTED = 80


class ProsodyError(Exception):
    """Bad input. The message names the file, the cause and the cure."""


class ProsodyWarning(UserWarning):
    """Input that was used, but perhaps not as its author meant."""


def nearest(name: str, valid: Iterable[str]) -> str:
    """Return " Did you mean …?" for the closest valid name, or "" if none is close."""
    by_lower_case = {candidate.lower(): candidate for candidate in valid}
    close = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5)
    return f" Did you mean {by_lower_case[close[0]]!r}?" if close else ""


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> ProsodyError:
    """Return the error for a mistyped name, with the nearest and the valid ones."""
    names = list(valid)
    listed = ", ".join(names[:_MOST_NAMES_LISTED])
    if len(names) > _MOST_NAMES_LISTED:
        listed += f" and {len(names) - _MOST_NAMES_LISTED} more"
    return ProsodyError(f"Unknown {kind} {name!r}.{nearest(name, names)} Choose from: {listed}.")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ProsodyError(
            f'This needs {module}. In the checkout, run: pip install ".[{extra}]"'
        ) from error
