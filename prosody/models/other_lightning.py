"""Lightning is published twice, as `pytorch_lightning` and as `lightning`, and they do not mix.

We build on the first. Each copy's `Trainer` refuses the classes of the other.
"""

from __future__ import annotations

import sys
from collections.abc import Mapping
from contextlib import suppress
from pydoc import ErrorDuringImport, locate
from typing import Any

from prosody.errors import ProsodyError

_OURS, _THEIRS = "pytorch_lightning.", "lightning.pytorch."
_CURE = (
    "prosody builds on `pytorch_lightning`, and the package `lightning` is a separate copy of it. "
    "Write `import pytorch_lightning as L` in place of `import lightning as L`, and import "
    "callbacks and loggers from `pytorch_lightning` too."
)


def explain_refusal() -> None:
    """Have their `Trainer`, if it is imported, say why it refuses one of our models.

    It names the cause only for a class that is defined within Lightning, and has no other hook.
    """
    theirs: Any = sys.modules.get(f"{_THEIRS}utilities.compile")
    check = getattr(theirs, "_check_mixed_imports", None)
    if check is None or check.__module__ == __name__:
        return

    def explaining(refused: object) -> None:
        if _derives_from(type(refused), "prosody.") and _derives_from(type(refused), _OURS):
            raise TypeError(f"This Trainer cannot take a {type(refused).__name__}: {_CURE}")
        check(refused)

    theirs._check_mixed_imports = explaining


def with_our_classes(config: Any) -> Any:
    """Return a config whose `_target_`s in `lightning.pytorch` name our copy of each class."""
    if isinstance(config, list):
        return list(map(with_our_classes, config))
    if not isinstance(config, Mapping):
        return config
    return {
        key: _our_class(x) if key == "_target_" else with_our_classes(x)
        for key, x in config.items()
    }


def _our_class(target: Any) -> Any:
    if str(target).startswith(_THEIRS):
        return _OURS + target.removeprefix(_THEIRS)
    with suppress(ErrorDuringImport, AttributeError):  # Building it says what is wrong.
        if _derives_from(locate(target), _THEIRS):
            raise ProsodyError(f"{target} derives from a class of `lightning`. {_CURE}")
    return target


def _derives_from(kind: Any, package: str) -> bool:
    return any(base.__module__.startswith(package) for base in kind.__mro__)
