"""The names that mark a folder as prosody's own. Nothing here imports torch."""

from pathlib import Path

LOCK = ".prosody-lock"
DESCRIPTION, WEIGHTS = "run.json", "weights.safetensors"
CONFIG, CHECKPOINT = "config.yaml", "last.ckpt"
REPLACEMENT = ".replacement"
"""Within a run's folder, where the run that is to replace it grows until it is whole."""
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", "lost+found"}


def contents(folder: Path) -> set[str]:
    """Return the names in a folder, without those that systems and killed writers leave behind."""
    names = {path.name for path in folder.iterdir() if not path.name.startswith(".partial-")}
    return names - _LITTER


def is_finished(folder: Path) -> bool:
    """Return whether a folder holds a whole run."""
    return (folder / DESCRIPTION).is_file()


def holds_model(folder: Path) -> bool:
    """Return whether a folder holds a run that can be loaded, finished or stopped."""
    return is_finished(folder) or (folder / CHECKPOINT).is_file()


def description_file(folder: Path) -> Path:
    """Return the file that describes a run's weights. A new one follows them a moment late."""
    late = folder / REPLACEMENT
    is_late = is_finished(late) and not (late / WEIGHTS).exists()
    return (late if is_late else folder) / DESCRIPTION
