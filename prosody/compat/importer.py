"""Makes `import` follow the table of aliases."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from prosody.compat.aliases import MODULES, NAMES

_PREFIX = "prosody."
_LOST_NAMES = {name.rpartition(".")[0] for name in NAMES}


class _Moved(Loader):
    """Answers for an old path with the module of the new one."""

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        sys.modules[old] = import_module(_PREFIX + MODULES[old.removeprefix(_PREFIX)])


class _Forwarding(SourceFileLoader):
    """Loads a module that looks up the names that it lost."""

    def exec_module(self, module: ModuleType) -> None:
        def forward(name: str) -> Any:
            new = NAMES.get(f"{self.name.removeprefix(_PREFIX)}.{name}")
            if new is None:
                raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
            home, _, name = new.rpartition(".")
            return getattr(import_module(_PREFIX + home), name)

        vars(module)["__getattr__"] = forward
        super().exec_module(module)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        ours = name.removeprefix(_PREFIX) if name.startswith(_PREFIX) else None
        if ours in MODULES:
            return ModuleSpec(name, _Moved())
        spec = PathFinder.find_spec(name, path) if ours in _LOST_NAMES else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Forwarding(name, spec.loader.path)
        return spec


def install() -> None:
    """Let released module paths and names be imported."""
    sys.meta_path.insert(0, _Finder())
