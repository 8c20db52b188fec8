"""The names that mark a folder as prosody's own. Nothing here imports torch."""

from pathlib import Path

LOCK = ".prosody-lock"
DESCRIPTION, WEIGHTS = "run.json", "weights.safetensors"
CONFIG, CHECKPOINT = "config.yaml", "last.ckpt"
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", "lost+found"}


def contents(folder: Path) -> set[str]:
    """Return the names in a folder, without those that systems and killed writers leave behind."""
    names = {path.name for path in folder.iterdir() if not path.name.startswith(".partial-")}
    return names - _LITTER


def is_finished(folder: Path) -> bool:
    """Return whether a folder holds a whole run."""
    return (folder / DESCRIPTION).is_file()
