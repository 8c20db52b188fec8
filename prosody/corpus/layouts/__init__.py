"""Corpora as users have them on disk, with one reader a layout."""

from prosody.corpus.layouts.discovery import discover
from prosody.corpus.layouts.listing import Cut, Entry, Hints, Listing, Skipped
from prosody.corpus.layouts.prompts import Prompt, read_prompts

__all__ = ["Cut", "Entry", "Hints", "Listing", "Prompt", "Skipped", "discover", "read_prompts"]
