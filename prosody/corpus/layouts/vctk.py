"""VCTK's layout: `txt/p225/p225_001.txt`, with one recording of it or one for each microphone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.decoding import read_texts
from prosody.corpus.layouts.listing import Batch, Entry, Skipped
from prosody.corpus.layouts.tree import Index, Tree

_RECORDING = r"(([ps]\d+)_\d{3})(?:_mic\d)?"


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Pair each text with its first microphone, so that no sentence is there twice."""
    takes: dict[str, list[Path]] = defaultdict(list)
    for audio, match in tree.stems_like(_RECORDING).items():
        takes[match[1]].append(audio)
    index = Index(tree.files(".txt") if takes else ())
    files = {name: path for name in takes if (path := index.under(["txt", _speaker(name)], name))}
    texts = read_texts(files.values(), encoding)
    batch: Batch = []
    for name, path in files.items():
        audio, *others = sorted(takes[name], key=lambda take: take.stem)
        if isinstance(text := texts[path], str):
            batch.append(Entry(name, _speaker(name), audio, text, sources=(path, *others)))
        else:
            batch.append(Skipped(audio, str(text)))
    yield batch


def _speaker(name: str) -> str:
    return name.partition("_")[0]
