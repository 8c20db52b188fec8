"""Recognising a corpus's layout, and the rules that hold for every layout."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from prosody.corpus.decoding import DAMAGE
from prosody.corpus.layouts import folder
from prosody.corpus.layouts.alignments import attach
from prosody.corpus.layouts.listing import Entry, Listing, Skipped
from prosody.corpus.layouts.tree import Tree, fold
from prosody.errors import ProsodyError

_READERS: dict[str, Callable[[Tree, str | None], Iterable[Entry | Skipped]]] = {
    "folder": folder.read,
}
_LOOKED_FOR = (
    "Looked for X.wav (or .flac, .mp3, .ogg, .opus) beside X.lab or X.txt; "
    "Baker's ProsodyLabeling/*.txt; AISHELL-3's content.txt; Common Voice's validated.tsv; "
    "Kaldi's wav.scp and text; THCHS-30's X.wav.trn; "
    "and a list of `id|text`, `path|speaker|text` or `id text` lines."
)


def discover(root: Path, *, alignments: Path | None = None, encoding: str | None = None) -> Listing:
    """List the sentences of the corpus under `root`, whatever its layout. No audio is opened.

    Args:
        root: The corpus's folder.
        alignments: A folder of TextGrids that mirrors the corpus's folders, or is flat.
        encoding: Of the transcripts that do not show their own.

    Raises:
        ProsodyError: No sentence is usable.
    """
    root = Path(root)
    if not root.is_dir():
        cause = "is not a folder" if root.exists() else "does not exist"
        raise ProsodyError(f"{root} {cause}. Give the folder that holds the corpus.")
    tree = Tree(root)
    layouts, entries, skipped = _read_all(tree, encoding)
    if not entries:
        first = f" First of {len(skipped)} skipped: {skipped[0].cause}" if skipped else ""
        raise ProsodyError(
            f"{root} has {len(tree.audio)} recordings and no usable sentence.{first} {_LOOKED_FOR}"
        )
    entries.sort(key=lambda entry: (entry.speaker, entry.id))
    entries = attach(entries, tree, None if alignments is None else Path(alignments))
    return Listing(" + ".join(layouts), list(_with_unique_ids(entries)), skipped)


def _read_all(tree: Tree, encoding: str | None) -> tuple[list[str], list[Entry], list[Skipped]]:
    """Give each recording to the first reader that has a transcript for it."""
    layouts = []
    entries: dict[Path, Entry] = {}
    skipped = list(tree.unreadable)
    for layout, reader in _READERS.items():
        before = len(entries)
        for item in map(_checked, reader(tree, encoding)):
            if isinstance(item, Skipped):
                skipped.append(item)
            else:
                entries.setdefault(item.audio, item)
        if len(entries) > before:
            layouts.append(layout)
    explained = {item.path for item in skipped}
    for audio in tree.audio:
        if audio not in entries and audio not in explained:
            preferred = tree.audio_index.beside(audio.parent, audio.stem)
            if preferred == audio:
                cause = f"{audio} has no transcript. Add {audio.stem}.lab beside it."
                skipped.append(Skipped(audio, cause))
    return layouts, list(entries.values()), skipped


def _checked(item: Entry | Skipped) -> Entry | Skipped:
    if isinstance(item, Skipped):
        return item
    text = " ".join(item.text.split())
    if text and DAMAGE not in text:
        return item if text == item.text else replace(item, text=text)
    fault = "damaged characters" if text else "no text"
    return Skipped(
        item.audio,
        f"{item.sources[0]} has {fault} for {item.audio.name}. Write its sentence there.",
    )


def _with_unique_ids(entries: list[Entry]) -> Iterator[Entry]:
    """Number the ids that would meet on a file system that ignores letter case."""
    keys = [(fold(entry.speaker), fold(entry.id)) for entry in entries]
    taken = set(keys)
    counts: Counter[tuple[str, str]] = Counter()
    for entry, key in zip(entries, keys, strict=True):
        counts[key] += 1
        if counts[key] == 1:
            yield entry
            continue
        while (numbered := (key[0], f"{key[1]}-{counts[key]}")) in taken:
            counts[key] += 1
        taken.add(numbered)
        yield replace(entry, id=f"{entry.id}-{counts[key]}")
