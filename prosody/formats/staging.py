"""A hidden folder that holds an export until all of it has been written."""

from __future__ import annotations

import os
import shutil
import uuid
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prosody import inputs
from prosody.errors import ProsodyError
from prosody.files import safe_name
from prosody.result import Prosody


class Staging:
    """Collects files, and moves them into `folder` only if its `with` block ends well.

    Lists and statistics describe the files beside them, so half an export would be wrong as a
    whole even if each file were complete. Names are relative, with `/` between folders.
    """

    def __init__(self, folder: Path, by_speaker: bool = False) -> None:
        self.folder = folder
        self.by_speaker = by_speaker
        self._hidden = folder / f".partial-{uuid.uuid4().hex[:12]}"
        self._names: set[str] = set()
        self._subfolders = {""}
        self._made: list[Path] = []

    def __enter__(self) -> Staging:
        above = (self.folder, *self.folder.parents)
        self._made = list(takewhile(lambda path: not path.exists(), above))
        self._hidden.mkdir(parents=True)
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self._publish()
        finally:
            shutil.rmtree(self._hidden, ignore_errors=True)
            if failure is not None:
                with suppress(OSError):
                    for folder in self._made:
                        folder.rmdir()

    def name(self, result: Prosody, suffix: str) -> str:
        """Return the name of a sentence's own file, `X.suffix` or `speaker/X.suffix`."""
        name = safe_name(result.id) + suffix
        return f"{safe_name(result.speaker)}/{name}" if self.by_speaker else name

    def new(self, name: str) -> Path:
        """Return the path to write a file to. A name can be taken once."""
        path = self._hidden / name
        # The file system is asked too, as it may not tell capitals from small letters.
        if name in self._names or os.path.exists(path):
            raise ProsodyError(
                f"{self.folder / name} would be written twice. Give each sentence its own id."
            )
        inputs.refuse(f"{self.folder}/{name}")
        self._names.add(name)
        subfolder = name.rpartition("/")[0]
        if subfolder not in self._subfolders:
            self._subfolders.add(subfolder)
            path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write(self, name: str, content: str | bytes) -> None:
        """Write a whole file. Text is UTF-8."""
        self.new(name).write_bytes(_encoded(content))

    def save(self, name: str, array: NDArray[Any]) -> None:
        """Write a `.npy` file."""
        np.save(self.new(name), array, allow_pickle=False)

    def append(self, name: str, content: str | bytes) -> None:
        """Add to a file that every sentence shares."""
        path = self._hidden / name if name in self._names else self.new(name)
        with path.open("ab") as file:
            file.write(_encoded(content))

    def _publish(self) -> None:
        moves = [(f"{self._hidden}/{name}", f"{self.folder}/{name}") for name in self._names]
        for _, target in moves:
            inputs.refuse(target)  # It may have been read since its name was taken.
            if os.path.isdir(target):
                raise ProsodyError(f"{target} is a folder. Move it, or write somewhere else.")
        for subfolder in self._subfolders:
            (self.folder / subfolder).mkdir(parents=True, exist_ok=True)
            if not os.access(self.folder / subfolder, os.W_OK):
                raise ProsodyError(f"{self.folder / subfolder} is read-only. Write somewhere else.")
        for source, target in moves:
            os.replace(source, target)


def _encoded(content: str | bytes) -> bytes:
    # An id made from a file name in another encoding may hold lone surrogates.
    return content.encode(errors="replace") if isinstance(content, str) else content
