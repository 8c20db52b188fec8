"""Recognising a corpus's layout, and the rules that hold for every layout."""

from __future__ import annotations

import filecmp
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from prosody.corpus.decoding import DAMAGE
from prosody.corpus.layouts import (
    aishell3,
    baker,
    common_voice,
    file_list,
    folder,
    kaldi,
    thchs30,
    transcript,
)
from prosody.corpus.layouts.alignments import attach
from prosody.corpus.layouts.listing import Batch, Entry, Listing, Skipped
from prosody.corpus.layouts.script import pinyin_length
from prosody.corpus.layouts.tree import Tree, fold
from prosody.errors import ProsodyError
from prosody.languages.zh.plausibility import is_mojibake

_READERS: dict[str, Callable[[Tree, str | None], Iterable[Batch]]] = {
    "Baker": baker.read,
    "AISHELL-3": aishell3.read,
    "Common Voice": common_voice.read,
    "Kaldi": kaldi.read,
    "THCHS-30": thchs30.read,
    "folder": folder.read,
    "file list": file_list.read,
    "AISHELL-1": transcript.read,
}
"""Those known by their files' names come before those known by what a file holds."""

_LATIN = re.compile("[A-Za-zＡ-Ｚａ-ｚ]")
_LOOKED_FOR = (
    "Looked for X.wav (or .flac, .mp3, .ogg, .opus) beside X.lab or X.txt; "
    "Baker's ProsodyLabeling/*.txt; AISHELL-3's content.txt; Common Voice's validated.tsv; "
    "Kaldi's wav.scp and text; THCHS-30's X.wav.trn; "
    "and a list of `id|text`, `path|speaker|text` or `id text` lines."
)


def discover(root: Path, *, alignments: Path | None = None, encoding: str | None = None) -> Listing:
    """List the sentences of the corpus under `root`, whatever its layout.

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
        recordings = f"{len(tree.audio)} recording{'s' * (len(tree.audio) != 1)}"
        raise ProsodyError(f"{root} has {recordings} and no usable sentence.{first} {_LOOKED_FOR}")
    entries.sort(key=lambda entry: (entry.speaker, entry.id))
    entries = attach(
        list(_without_copies(entries)), tree, None if alignments is None else Path(alignments)
    )
    return Listing(" + ".join(layouts), list(_with_unique_ids(entries)), skipped)


def _read_all(tree: Tree, encoding: str | None) -> tuple[list[str], list[Entry], list[Skipped]]:
    """Give each recording to the first table or transcript that speaks of it."""
    recordings = {
        audio for audio in tree.audio if tree.audio_index.beside(audio.parent, audio.stem) == audio
    }
    claimed: set[Path] = set()
    layouts: dict[str, None] = {}
    entries: list[Entry] = []
    skipped = list(tree.unreadable)
    for layout, reader in _READERS.items():
        if entries and claimed >= recordings:
            break
        for batch in reader(tree, encoding):
            paths = [item.audio if isinstance(item, Entry) else item.path for item in batch]
            spoken_of = {
                path
                for path, item in zip(paths, batch, strict=True)
                if isinstance(item, Entry) or path in recordings
            }
            if spoken_of and spoken_of <= claimed:
                continue
            for item in (
                _checked(item)
                for path, item in zip(paths, batch, strict=True)
                if path not in claimed
            ):
                if isinstance(item, Skipped):
                    skipped.append(item)
                else:
                    entries.append(item)
                    layouts[layout] = None
            claimed |= spoken_of
    for audio in sorted(recordings - claimed):
        if not layouts or "folder" in layouts:
            cure = f"Add {audio.stem}.lab beside it."
        else:
            cure = "Add its sentence to the others."
        skipped.append(Skipped(audio, f"{audio} has no transcript. {cure}"))
    return list(layouts), entries, skipped


def _checked(item: Entry | Skipped) -> Entry | Skipped:
    if isinstance(item, Skipped):
        return item
    text, pinyin = " ".join(item.text.split()), " ".join((item.pinyin or "").split())
    if not text or DAMAGE in text + pinyin + item.speaker or is_mojibake(text):
        fault = "damaged characters" if text else "no text"
        cause = f"{item.sources[0]} has {fault} for {item.audio.name}. Write its sentence there."
        return Skipped(item.audio, cause)
    if pinyin and _LATIN.search(text) and not pinyin_length(pinyin):
        # English words are labelled in English phones, which no syllable can hold.
        pinyin = ""
    return Entry(
        item.id, item.speaker, item.audio, text, pinyin or None, item.textgrid, item.sources
    )


def _without_copies(entries: list[Entry]) -> Iterator[Entry]:
    """Keep one of a recording that is in several folders, as THCHS-30's are."""
    firsts: dict[tuple[str, str, str], Entry] = {}
    for entry in entries:
        first = firsts.setdefault((entry.speaker, entry.id, entry.text), entry)
        if first is entry or not _is_same_file(first.audio, entry.audio):
            yield entry


def _is_same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second) or filecmp.cmp(first, second, shallow=False)
    except OSError:
        return False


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
