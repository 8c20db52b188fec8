"""The released name of `inference.text`."""

from prosody.inference.text import MarkedText as Script
from prosody.inference.text import find_word

__all__ = ["Script", "find_word"]
