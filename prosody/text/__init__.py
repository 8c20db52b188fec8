"""What the text of all languages shares: markup, punctuation, sentences, and a `Reading`."""

from prosody.text.assembly import assemble, quote
from prosody.text.inline import split_breaks, split_pronunciations
from prosody.text.records import LONGEST_TEXT, Bookmark, Contour, ContourPoint, Reading, Span
from prosody.text.sentences import split_sentences

__all__ = [
    "LONGEST_TEXT",
    "Bookmark",
    "Contour",
    "ContourPoint",
    "Reading",
    "Span",
    "assemble",
    "quote",
    "split_breaks",
    "split_pronunciations",
    "split_sentences",
]
