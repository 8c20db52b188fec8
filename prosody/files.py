"""Writing that leaves a whole file or none, and only where it was asked to."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prosody import inputs

_UNSAFE = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*\ud800-\udfff]|^[. ]|[. ]$')
_LONGEST_NAME_BYTES = 180


def safe_name(name: str) -> str:
    """Return an id or speaker name as one path component that stays in its folder.

    An ordinary name is unchanged. Any other gets a hash, so that two names never meet.
    """
    cleaned = _UNSAFE.sub("_", name).encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore")
    if name and cleaned == name:
        return name
    return f"{cleaned}-{hashlib.sha256(name.encode(errors='surrogatepass')).hexdigest()[:8]}"


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a hidden path beside `path` to write a file or a folder to; move it there on success.

    The hidden path has the same suffix. A folder does not replace one that holds anything, and
    nothing replaces an input of the running command.
    """
    inputs.refuse(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield partial
        inputs.refuse(path)
        os.replace(partial, path)
    finally:
        if partial.is_dir():
            shutil.rmtree(partial)
        else:
            partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically, with its line ends as given."""
    with atomic(path) as partial:
        partial.write_bytes(text.encode())


def cache_folder() -> Path:
    """Return where prepared corpora are cached: $PROSODY_CACHE, or the user's cache folder."""
    if chosen := os.environ.get("PROSODY_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "prosody"
