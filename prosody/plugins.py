"""Finding a model, an encoder or a language by its name: ours, or an installed package's.

A name only chooses among those, so no stored file can have anything else imported.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from prosody.errors import ProsodyError, unknown_name


@dataclass
class Plugins:
    """The classes of one kind.

    Attributes:
        kind: Such as "model", whose entry points are in the group `prosody.models`.
        built_in: Ours by name, as classes or as `module:Class`. No other package can replace one.
    """

    kind: str
    built_in: Mapping[str, str | type]

    @property
    def group(self) -> str:
        return f"prosody.{self.kind}s"

    @cached_property
    def installed(self) -> dict[str, EntryPoint]:
        """The entry points of other packages."""
        found = entry_points(group=self.group)
        return {point.name: point for point in found if point.name not in self.built_in}

    def names(self) -> list[str]:
        """Return every name that `load` takes."""
        return sorted([*self.built_in, *self.installed])

    def package(self, name: str) -> str | None:
        """Return the package that offers a name, or None for ours."""
        point = None if name in self.built_in else self.installed.get(name)
        return point.dist.name if point and point.dist else None

    def load(self, name: str) -> Any:
        """Import the class of that name."""
        if name in self.built_in:
            ours = self.built_in[name]
            return EntryPoint(name, ours, self.group).load() if isinstance(ours, str) else ours
        if name not in self.installed:
            raise ProsodyError(
                f"{unknown_name(self.kind, name, self.names())} If it is a plug-in, install the "
                f"package that has the entry point {name!r} in {self.group}."
            )
        try:
            return self.installed[name].load()
        except (ImportError, AttributeError) as error:
            raise ProsodyError(
                f"The {self.kind} {name!r} of {self.package(name)} cannot be imported ({error}). "
                "Install that package again."
            ) from error
