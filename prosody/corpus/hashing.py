"""Short names for values, files and code, which change when those do."""

from __future__ import annotations

import hashlib
import importlib.util
from collections.abc import Iterable
from pathlib import Path


def digest(*parts: object) -> str:
    """Return a short hash of plain values."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:24]


def stamp(path: Path) -> tuple[object, ...]:
    """Return what changes when a file does. The change time sees a copy that kept its date."""
    try:
        status = path.stat()
    except OSError:
        return (str(path.absolute()),)
    return str(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns


def digest_of_files(files: Iterable[Path]) -> str:
    """Return a hash of what some files hold."""
    return digest([hashlib.sha256(file.read_bytes()).hexdigest() for file in files])


def module_files(name: str) -> list[Path]:
    """Return a module's file, or a package's modules without its subpackages."""
    spec = importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(name)
    file = Path(spec.origin)
    return sorted(file.parent.glob("*.py")) if spec.submodule_search_locations else [file]
