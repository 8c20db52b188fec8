"""Syllable timing to and from Praat TextGrids."""

from prosody.corpus.textgrid.timing import GivenTiming, read_timing
from prosody.corpus.textgrid.writing import write_textgrid

__all__ = ["GivenTiming", "read_timing", "write_textgrid"]
