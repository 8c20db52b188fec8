"""Compiling the loops that run without torch. `ops` stands alone, and has its own way."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile at the first call, and keep the machine code on disk where that is possible."""
    try:
        return cast(_Function, numba.njit(function, cache=True, nogil=True))
    except RuntimeError:  # Neither the install nor the home folder is writable.
        return cast(_Function, numba.njit(function, nogil=True))
