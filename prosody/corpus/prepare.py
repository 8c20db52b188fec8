"""From recordings and transcripts to measured, aligned utterances.

What does the work is imported late, so that opening a prepared corpus stays quick.
"""

from __future__ import annotations

import os
from pathlib import Path

from prosody.corpus.store import PreparedCorpus, is_prepared
from prosody.errors import ProsodyError
from prosody.languages import Language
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
    language: str | Language | None = None,
    lexicon: str | os.PathLike[str] | None = None,
    aligner: str | os.PathLike[str] | None = None,
    match_check: bool = True,
) -> PreparedCorpus:
    """Prepare a corpus of any layout into `out`. Only what has changed is prepared again.

    Args:
        out: A new or empty folder, or one that this function wrote.
        alignments: A folder of TextGrids, whose timing is used in place of the aligner's.
        jobs: Worker processes. None uses every core.
        strict: Fail at a bad sentence, instead of listing it in `out/skipped.jsonl`.
        pitch: "dio" or "harvest".
        encoding: Of transcripts that do not show their own.
        train_aligner: Train an aligner on this corpus alone, use it, and write it to this file.
        language: A code such as "zh" or "en". None tells it from the texts.
        lexicon: A file of pronunciations, in the Montreal Forced Aligner's format.
        aligner: A file to start from in place of the bundled aligner.
        match_check: If false, a recording is kept even if it does not seem to match its text.
    """
    from prosody.corpus.pipeline import run
    from prosody.corpus.recipe import Recipe

    recipe = Recipe.of(
        Path(corpus),
        _path(alignments),
        pitch,
        encoding,
        _path(train_aligner),
        language=language,
        lexicon=_path(lexicon),
        aligner=_path(aligner),
        match_check=match_check,
    )
    return run(recipe, Path(out), jobs, strict)


def open_corpus(
    root: str | os.PathLike[str],
    *,
    alignments: str | os.PathLike[str] | None = None,
    encoding: str | None = None,
    pitch: str = "dio",
    jobs: int | None = None,
    language: str | Language | None = None,
    lexicon: str | os.PathLike[str] | None = None,
    aligner: str | os.PathLike[str] | None = None,
    match_check: bool = True,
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
        corpus = PreparedCorpus(root)
        code = language.code if isinstance(language, Language) else language
        if code is not None and code != corpus.language.code:
            raise ProsodyError(
                f"{root} was prepared in {corpus.language.name}, so it cannot be read as {code!r}. "
                "Give a corpus, a model and a --language that agree."
            )
        return corpus

    from prosody.corpus.cache import cached_corpora, corpora_folder, mark_used
    from prosody.corpus.pipeline import run
    from prosody.corpus.recipe import Recipe

    recipe = Recipe.of(
        root,
        _path(alignments),
        pitch,
        encoding,
        language=language,
        lexicon=_path(lexicon),
        aligner=_path(aligner),
        match_check=match_check,
    )
    corpus = run(recipe, corpora_folder() / recipe.fingerprint, jobs, False, cached_corpora())
    mark_used(corpus.root)
    return corpus


def prepare_recording(
    audio: str | os.PathLike[str],
    text: str,
    *,
    speaker: str = "speaker",
    textgrid: str | os.PathLike[str] | None = None,
    language: str | Language | None = None,
    lexicon: str | os.PathLike[str] | None = None,
    aligner: str | os.PathLike[str] | None = None,
    match_check: bool = True,
) -> Utterance:
    """Measure one recording, and time its text by the aligner or by `textgrid`.

    The other options are those of `prepare`.
    """
    from prosody.align.aligner import Aligner, bundled_aligner
    from prosody.align.training import Example
    from prosody.corpus.labelling import label, read_transcript, warn_of_notes
    from prosody.corpus.language import choose_language
    from prosody.corpus.layouts import Entry
    from prosody.corpus.measuring import measure

    entry = Entry(Path(audio).stem, speaker, Path(audio), text, textgrid=_path(textgrid))
    chosen, _ = choose_language([entry], language, _path(lexicon))
    transcript = read_transcript(entry, None, chosen)
    warn_of_notes([(entry.audio, note) for note in transcript.notes])
    measured = measure(entry.audio)
    fitted = Aligner.load(Path(aligner), chosen) if aligner else bundled_aligner(chosen)
    if not textgrid:
        example = Example(measured.log_mel, measured.pitch.reliable, transcript.syllables)
        fitted = fitted.for_speaker([example])
    return label(entry, transcript, measured, fitted, check=match_check)


def _path(path: str | os.PathLike[str] | None) -> Path | None:
    return None if path is None else Path(path)
