"""From recordings and transcripts to measured, aligned utterances.

What does the work is imported late, so that opening a prepared corpus stays quick.
"""

from __future__ import annotations

import os
from pathlib import Path

from prosody.corpus.store import PreparedCorpus, is_prepared
from prosody.errors import ProsodyError
from prosody.files import cache_folder
from prosody.utterance import Utterance


def prepare(
    corpus: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    alignments: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    strict: bool = False,
    pitch: str = "dio",
    encoding: str | None = None,
    train_aligner: str | os.PathLike[str] | None = None,
) -> PreparedCorpus:
    """Prepare a corpus of any layout into `out`. An interrupted run resumes.

    Args:
        out: A new or empty folder, or one that this function wrote.
        alignments: A folder of TextGrids, whose timing is used in place of the aligner's.
        jobs: Worker processes. None uses every core.
        strict: Fail at a bad sentence, instead of listing it in `out/skipped.jsonl`.
        pitch: "dio" or "harvest".
        encoding: Of transcripts that do not show their own.
        train_aligner: Train an aligner on this corpus alone, use it, and write it to this file.
    """
    from prosody.corpus.pipeline import run
    from prosody.corpus.recipe import Recipe

    recipe = Recipe.of(Path(corpus), _path(alignments), pitch, encoding, _path(train_aligner))
    return run(recipe, Path(out), jobs, strict)


def open_corpus(
    root: str | os.PathLike[str],
    *,
    alignments: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    pitch: str = "dio",
    jobs: int | None = None,
) -> PreparedCorpus:
    """Open a prepared corpus, or prepare a raw one into the cache first.

    Processes that open the same raw corpus wait for one of them to prepare it. The options are
    those of `prepare`.
    """
    root = Path(root)
    if is_prepared(root):
        if alignments is not None:
            raise ProsodyError(
                f"{root} is already prepared, so {alignments} cannot change its timing. "
                "Give the raw corpus with it, or leave it out."
            )
        return PreparedCorpus(root)

    from prosody.corpus.pipeline import run
    from prosody.corpus.recipe import Recipe

    recipe = Recipe.of(root, _path(alignments), pitch, encoding)
    return run(recipe, cache_folder() / "corpora" / recipe.fingerprint, jobs, strict=False)


def prepare_recording(
    audio: str | os.PathLike[str],
    text: str,
    *,
    speaker: str = "speaker",
    textgrid: str | os.PathLike[str] | None = None,
) -> Utterance:
    """Measure one recording, and time its text by the bundled aligner or by `textgrid`."""
    from prosody.align.aligner import bundled_aligner
    from prosody.corpus.labelling import label, read_transcript, warn_of_notes
    from prosody.corpus.layouts import Entry
    from prosody.corpus.measuring import measure

    entry = Entry(Path(audio).stem, speaker, Path(audio), text, textgrid=_path(textgrid))
    transcript = read_transcript(entry)
    warn_of_notes([(entry.audio, note) for note in transcript.notes])
    return label(entry, transcript, measure(entry.audio), bundled_aligner())


def _path(path: str | os.PathLike[str] | None) -> Path | None:
    return None if path is None else Path(path)
