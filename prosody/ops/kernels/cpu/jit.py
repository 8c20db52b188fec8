"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# An unsigned index spares numba its test for a negative one, which keeps loops from vectorising.
at = np.uintp


def compiled(function: Function, **changes: Any) -> Function:
    """Compile at the first call, and keep the machine code on disk where that is possible."""
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, **changes}
    try:
        return cast(Function, numba.njit(function, cache=True, nogil=True, **options))
    except RuntimeError:  # No folder is writable.
        return cast(Function, numba.njit(function, nogil=True, **options))


def vectorised(function: Function) -> Function:
    """Like `compiled`, but sums may be reordered so that they use vector instructions."""
    return compiled(function, fastmath={"contract", "reassoc", "nsz"})


def inlined(function: Function) -> Function:
    """Like `compiled`, for a step of an inner loop, whose values must stay in registers."""
    return compiled(function, forceinline=True)


@compiled
def checked_length(length: int, width: int) -> int:
    if not 0 <= length <= width:
        raise ValueError("lengths must lie between 0 and the size of dimension 1.")
    return length
