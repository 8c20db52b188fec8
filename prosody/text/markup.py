"""Any text, marked up or not, as spans for a language to read."""

from __future__ import annotations

from prosody.errors import ProsodyError
from prosody.text.records import LONGEST_TEXT, Span
from prosody.text.ssml import is_ssml, parse_ssml


def parse(text: str) -> list[Span]:
    """Return the spans of plain text or SSML."""
    if len(text) > LONGEST_TEXT:
        raise ProsodyError(
            f"The text has {len(text):,} characters and the limit is {LONGEST_TEXT:,}. Split it."
        )
    return parse_ssml(text) if is_ssml(text) else [Span(text)]
