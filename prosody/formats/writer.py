"""What every format's writer has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from prosody.formats.options import Options
from prosody.formats.staging import Staging
from prosody.result import Prosody


class Writer(ABC):
    """Turns a stream of results into one format's files.

    Making one checks the options and touches no output.

    Attributes:
        uses: The fields of `Options` that make a difference to it.
    """

    uses: ClassVar[tuple[str, ...]] = ()

    def __init__(self, files: Staging, options: Options) -> None:
        self.files = files
        self.options = options

    @abstractmethod
    def add(self, result: Prosody) -> None:
        """Write what belongs to one sentence."""

    def finish(self) -> None:  # noqa: B027 (most formats have nothing to do here)
        """Write what depends on every sentence."""
