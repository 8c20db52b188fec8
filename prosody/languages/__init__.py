"""`Language`, and one folder for each language."""

from prosody.languages.base import Language, State
from prosody.languages.registry import LANGUAGES, detect, get, read, restore

__all__ = ["LANGUAGES", "Language", "State", "detect", "get", "read", "restore"]
