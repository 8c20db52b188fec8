"""LJSpeech's layout: `wavs/`, and `metadata.csv` of `id|text|text with its numbers spelt out`."""

from __future__ import annotations

from collections.abc import Iterator

from prosody.corpus.layouts import file_list
from prosody.corpus.layouts.listing import Batch
from prosody.corpus.layouts.tree import Tree


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read it as the file list that it is, so that a spreadsheet may have saved it."""
    if tree.stems_like(r"LJ\d{3}-\d{4}"):
        yield from file_list.read_lists(tree, tree.named("metadata.csv"), encoding)
