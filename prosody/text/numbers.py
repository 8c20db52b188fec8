"""Digits and symbols to the characters that are said for them."""

from __future__ import annotations


def verbalize(text: str) -> str:
    """Return the text with its numbers in characters."""
    return text.translate(str.maketrans("0123456789", "零一二三四五六七八九"))
