"""Montreal Forced Aligner's layout: `speaker/X.wav` beside `X.lab` or `X.txt`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.decoding import read_texts
from prosody.corpus.layouts.alignments import is_timed
from prosody.corpus.layouts.listing import Batch, Entry, Skipped
from prosody.corpus.layouts.script import text_and_pinyin
from prosody.corpus.layouts.tree import Index, Tree, is_about_the_corpus
from prosody.errors import ProsodyError

TRANSCRIPT_SUFFIXES = (".lab", ".txt")


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Pair each recording with the transcript beside it, or in a parallel folder."""
    yield list(_pair(tree, encoding))


def _pair(tree: Tree, encoding: str | None) -> Iterator[Entry | Skipped]:
    files = [path for path in tree.files(*TRANSCRIPT_SUFFIXES) if not is_timed(path)]
    index = Index(files)
    pairs = {}
    for audio in tree.audio:
        if tree.audio_index.beside(audio.parent, audio.stem) == audio:
            transcript = index.beside(audio.parent, audio.stem) or _apart(tree, index, audio)
            if transcript is not None:
                pairs[audio] = transcript
    texts = read_texts(pairs.values(), encoding)
    for audio, transcript in pairs.items():
        text = texts[transcript]
        if isinstance(text, ProsodyError):
            yield Skipped(audio, str(text))
        else:
            speaker = tree.speaker_of(audio)
            yield Entry(audio.stem, speaker, audio, *text_and_pinyin(text), sources=(transcript,))
    used = {path.suffix.lower() for path in texts}
    for path in files:
        if (
            path not in texts
            and path.suffix.lower() in used
            and not is_about_the_corpus(path)
            and tree.audio_index.beside(path.parent, path.stem) is None
        ):
            yield Skipped(path, f"{path} has no recording. Add {path.stem}.wav beside it.")


def _apart(tree: Tree, transcripts: Index, audio: Path) -> Path | None:
    """Return `txt/anna/X.txt` for `wav/anna/X.wav`, but never another speaker's transcript."""
    found = transcripts.under(audio.parts[:-1], audio.stem)
    namesakes = transcripts.namesakes(audio.stem)
    if (
        not found
        and len(namesakes) == 1
        and tree.only(tree.audio_index.namesakes(audio.stem)) == audio
    ):
        is_for_texts = re.match(r"(?i)lab|te?xt|trans", namesakes[0].parent.name)
        found = namesakes[0] if is_for_texts else None
    return None if found is None or tree.audio_index.beside(found.parent, found.stem) else found
