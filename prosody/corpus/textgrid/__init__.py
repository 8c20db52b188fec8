"""Syllable timing to and from Praat TextGrids."""

from prosody.corpus.textgrid.timing import GivenTiming, read_timing
from prosody.corpus.textgrid.words import GridText, read_words
from prosody.corpus.textgrid.writing import write_textgrid

__all__ = ["GivenTiming", "GridText", "read_timing", "read_words", "write_textgrid"]
