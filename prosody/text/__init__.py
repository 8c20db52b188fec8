"""What the text of all languages shares: markup, punctuation, sentences, and a `Reading`."""

from prosody.text.records import LONGEST_TEXT, Reading, Span
from prosody.text.sentences import split_sentences

__all__ = ["LONGEST_TEXT", "Reading", "Span", "split_sentences"]
