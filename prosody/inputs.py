"""The rule that no command writes over a file that it read.

While a command runs, Python tells us of each file that it opens, so a reader has nothing to do.
Results are written through `files.atomic` and `formats.staging.Staging`, which ask `refuse` first.
"""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from prosody.errors import ProsodyError
from prosody.folders import DESCRIPTION, WEIGHTS

_Name = str | os.PathLike[str]


@dataclass
class _Command:
    read: dict[object, str] = field(default_factory=dict)
    noted: list[Iterable[_Name | None]] = field(default_factory=list)
    claimed: set[Path] = field(default_factory=set)

    def add(self, path: _Name) -> None:
        if identity := _identity(path):
            self.read[identity] = os.fsdecode(path)


_running: list[_Command] = []


def _identity(path: _Name) -> object:
    """Return what all names of one file share: links, `..` and other letter case. None if none."""
    with suppress(OSError, ValueError):
        status = os.stat(path)
        if stat.S_ISREG(status.st_mode):  # Some network drives number no files.
            return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
    return None


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" and _running:
        path, _, flags = arguments
        if not isinstance(path, int) and not flags & (os.O_WRONLY | os.O_CREAT):
            name = os.fsdecode(path)
            _running[-1].add(name)
            if os.path.basename(name) == DESCRIPTION:  # safetensors opens a run's weights unseen.
                _running[-1].add(name.removesuffix(DESCRIPTION) + WEIGHTS)


@cache
def _listen() -> None:
    sys.addaudithook(_on_event)  # It cannot be removed, so a library's user never gets it.


@contextmanager
def guarded() -> Iterator[None]:
    """Hold the rule for the time of one command."""
    _listen()
    with looking():  # What one command has read is nothing to the next.
        yield


@contextmanager
def looking() -> Iterator[Collection[str]]:
    """Yield the files that are opened within, to see what they are. They do not count as read."""
    glance = _Command()
    _running.append(glance)
    try:
        yield glance.read.values()
    finally:
        _running.pop()


def note(paths: Iterable[_Name | None]) -> None:
    """Count files as read that this process may never open: a worker does, or a cache spares it.

    They are looked at only when an existing file is about to be replaced.
    """
    if _running:
        _running[-1].noted.append(paths)


def claim(place: Path, sources: Iterable[Path] = ()) -> None:
    """Let the command update a place where it keeps its own state: a run, a corpus or the cache.

    Args:
        sources: The folders of the user's files that it works from, none of which may lie there.
    """
    own = Path(os.path.realpath(place))
    for folder in sources:
        if folder.resolve().is_relative_to(own):
            raise ProsodyError(
                f"{place} holds the input {folder}, which is never changed. Give another folder."
            )
    if _running:
        _running[-1].claimed.add(own)


def refuse(target: _Name) -> None:
    """Raise if writing `target` would replace a file that the running command has read."""
    if not _running:
        return
    # Resolving a path is slow, and finds no more unless `..` leaves a folder that is not yet made.
    if ".." not in os.fspath(target) and not os.path.exists(target):
        return
    command, real = _running[-1], Path(os.path.realpath(target))
    if not (identity := _identity(real)) or command.claimed.intersection((real, *real.parents)):
        return
    while command.noted:
        for path in filter(None, command.noted.pop()):
            command.add(path)
    # A file that was read and deleted may have passed its number on.
    if (source := command.read.get(identity)) and _identity(source) == identity:
        same = "" if os.path.abspath(source) == os.path.abspath(target) else f" (as {source})"
        raise ProsodyError(
            f"{target} is an input of this command{same}, and would be replaced. "
            "Give another place for the output."
        )
