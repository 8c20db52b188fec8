"""Recordings whose only transcript is a TextGrid, or a file of timed labels."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from prosody.corpus.layouts.alignments import GRID_SUFFIXES, is_timed
from prosody.corpus.layouts.listing import Batch, Cut, Entry, Skipped
from prosody.corpus.layouts.tree import Index, Tree
from prosody.errors import ProsodyError
from prosody.tiers import Tier

_FINE_TIER = re.compile(r"(?i)(?:.* - )?(?:words?|phon(?:e|eme)?s?|syllables?)")
_TEXT_TIER = re.compile(r"(?i)sentences?|utterances?|te?xt|transcript\w*|ortho\w*|phrases?|ipus?")
_OTHER_TIER = re.compile(r"(?i)notes?|comments?|translations?|gloss|noises?|events?")
_NOT_SPEECH = re.compile(r"(?i)\W*(?:sil|sp|spn|pau|silent|silence|sounding|eps|unk)?\W*")
_SENTENCE_SECONDS = 0.8
_KINDS = (GRID_SUFFIXES, (".lab", ".txt"))


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Read a tier of sentences as cuts of its recording, and tiers of words as one sentence."""
    roots = [Tree(tree.hints.alignments), tree] if tree.hints.alignments else [tree]
    indices = [Index(root.files(*suffixes)) for root in roots for suffixes in _KINDS]
    batch: Batch = []
    for audio in sorted(tree.unclaimed):
        found = (_annotation(tree, index, audio) for index in indices)
        if path := next(filter(None, found), None):
            try:
                batch += _entries(audio, path, tree.speaker_of(audio), encoding)
            except ProsodyError as error:
                batch.append(Skipped(audio, str(error)))
    yield batch


def _annotation(tree: Tree, index: Index, audio: Path) -> Path | None:
    path = index.beside(audio.parent, audio.stem) or index.under(audio.parts[:-1], audio.stem)
    namesakes = index.namesakes(audio.stem)
    if path is None and len(namesakes) == len(tree.audio_index.namesakes(audio.stem)) == 1:
        path = namesakes[0]
    return path if path and (path.suffix.lower() in GRID_SUFFIXES or is_timed(path)) else None


def _entries(audio: Path, path: Path, speaker: str, encoding: str | None) -> Batch:
    # These bring the aligner with them, which listing any other layout has no need of.
    from prosody.corpus.textgrid.parsing import read_grid
    from prosody.corpus.textgrid.words import read_words

    tiers = [_spoken(tier) for tier in read_grid(path, encoding).tiers]
    tiers = [tier for tier in tiers if tier.intervals and not _OTHER_TIER.fullmatch(tier.name)]
    is_grid = path.suffix.lower() in GRID_SUFFIXES
    coarse = [tier for tier in tiers if _has_sentences(tier, is_grid)]
    if not coarse or (len(coarse) < len(tiers) and sum(len(x.intervals) for x in coarse) == 1):
        text = coarse[0].intervals[0].label if coarse else read_words(path, encoding).text
        return [Entry(audio.stem, speaker, audio, text, textgrid=path, sources=(path,))]
    texts = [tier for tier in coarse if _TEXT_TIER.fullmatch(tier.name) or not is_grid][:1]
    assumed = "Assumed that the names of tiers are speakers; --speaker-from settles it."
    return [
        Entry(
            f"{audio.stem}-{number:04d}",
            speaker if texts else tier.name.strip() or speaker,
            audio,
            label,
            sources=(path,),
            cut=Cut(start, end),
            assumed=() if texts else (assumed,),
        )
        for tier in texts or coarse
        for number, (start, end, label) in enumerate(tier.intervals, 1)
    ]


def _spoken(tier: Tier) -> Tier:
    return Tier(tier.name, [x for x in tier.intervals if not _NOT_SPEECH.fullmatch(x.label)])


def _has_sentences(tier: Tier, is_named: bool) -> bool:
    if is_named and _FINE_TIER.fullmatch(tier.name):
        return False
    return median(each.end - each.start for each in tier.intervals) >= _SENTENCE_SECONDS
