"""THCHS-30's layout: `X.wav.trn` with words, pinyin and phones on three lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.decoding import read_texts
from prosody.corpus.layouts.listing import Batch, Entry, Skipped
from prosody.corpus.layouts.rows import split_name
from prosody.corpus.layouts.tree import Tree
from prosody.errors import ProsodyError

_SPEAKER_IN_ID = re.compile(r"[A-Z]\d+(?=_\d+$)")


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read each `.trn`. Those under `train`, `dev` and `test` only name the one under `data`."""
    files = [path for path in tree.files(".trn") if split_name(path.stem)[1] != path.stem]
    texts = read_texts(files, encoding)
    pointers = {
        path: path.parent / text.strip()
        for path, text in texts.items()
        if isinstance(text, str) and re.fullmatch(r"[^\n\0]+\.trn", text.strip())
    }
    texts |= read_texts(pointers.values(), encoding)
    batch: Batch = []
    for path in files:
        audio = tree.audio_index.beside(path.parent, Path(path.stem).stem)
        source = pointers.get(path, path)
        text = texts[source]
        if audio is None:
            if not tree.audio_index.namesakes(Path(path.stem).stem):
                batch.append(Skipped(path, f"{path} has no recording. Add {path.stem} beside it."))
        elif isinstance(text, ProsodyError):
            batch.append(Skipped(audio, str(text)))
        else:
            words, pinyin, *_ = [*filter(str.strip, text.split("\n")), "", ""]
            match = _SPEAKER_IN_ID.match(audio.stem)
            speaker = match[0] if match else tree.speaker_of(audio)
            sources = tuple(dict.fromkeys((source, path)))
            # The corpus has a stray " l =" in a few sentences.
            words = words.replace(" l =", "")
            batch.append(Entry(audio.stem, speaker, audio, words, pinyin, sources=sources))
    yield batch
