"""From recordings and transcripts to measured, aligned utterances.

What does the work is imported late, so that opening a prepared corpus stays quick.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, TypedDict, Unpack

from prosody import inputs
from prosody.corpus.store import PreparedCorpus, is_prepared
from prosody.errors import ProsodyError
from prosody.languages import Language
from prosody.utterance import Utterance

WHISPER = "openai/whisper-small"
"""The model that transcribes, unless another is named."""

_File = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """The rarer options of `prepare` and `open_corpus`.

    Attributes:
        aligner: A file to start from in place of the bundled aligner.
        match_check: If false, a recording is kept even if it does not seem to match its text.
        speaker_from: "folder", "folder:N", "column:N", "column:NAME", "id" or "one".
        text_column: A table's column of text, by its number from 1 or by its name.
        brackets: Whether text in brackets is "spoken" or "unspoken". With "auto" the sound decides.
        transcribe: Whether Whisper writes the missing transcripts, or the Whisper model that does.
    """

    aligner: _File | None
    match_check: bool
    speaker_from: str | None
    text_column: str | int | None
    brackets: str
    transcribe: bool | str


def prepare(
    corpus: _File,
    out: _File,
    *,
    alignments: _File | None = None,
    jobs: int | None = None,
    strict: bool = False,
    pitch: str = "dio",
    encoding: str | None = None,
    train_aligner: _File | None = None,
    language: str | Language | None = None,
    lexicon: _File | None = None,
    **options: Unpack[Options],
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
    """
    from prosody.corpus.pipeline import run
    from prosody.corpus.recipe import Recipe

    files = _path(alignments), pitch, encoding, _path(train_aligner)
    recipe = Recipe.of(Path(corpus), *files, language, _path(lexicon), **_with_model(options))
    return run(recipe, Path(out), jobs, strict)


def open_corpus(
    root: _File,
    *,
    alignments: _File | None = None,
    encoding: str | None = None,
    pitch: str = "dio",
    jobs: int | None = None,
    language: str | Language | None = None,
    lexicon: _File | None = None,
    **options: Unpack[Options],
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
        inputs.note(entry.audio for entry in corpus.entries)
        code = language.code if isinstance(language, Language) else language
        if code is not None and code != corpus.language.code:
            raise ProsodyError(
                f"{root} was prepared in {corpus.language.name}, so it cannot be read as {code!r}. "
                "Give a corpus, a model and a --language that agree."
            )
        return corpus

    from prosody.corpus.cache import cached_corpora, mark_used, place_for_corpus
    from prosody.corpus.pipeline import run
    from prosody.corpus.recipe import Recipe

    files = _path(alignments), pitch, encoding, None
    recipe = Recipe.of(root, *files, language, _path(lexicon), **_with_model(options))
    corpus = run(recipe, place_for_corpus(recipe.fingerprint), jobs, False, cached_corpora())
    mark_used(corpus.root)
    return corpus


def prepare_recording(
    audio: _File,
    text: str,
    *,
    speaker: str = "speaker",
    textgrid: _File | None = None,
    language: str | Language | None = None,
    lexicon: _File | None = None,
    aligner: _File | None = None,
    match_check: bool = True,
    brackets: str = "auto",
) -> Utterance:
    """Measure one recording, and time its text by the aligner or by `textgrid`.

    The other options are those of `prepare`.
    """
    from prosody.align.aligner import Aligner, bundled_aligner
    from prosody.align.training import Example
    from prosody.corpus.labeller import Labeller, transcripts
    from prosody.corpus.labelling import warn_of_notes
    from prosody.corpus.language import choose_language
    from prosody.corpus.layouts import Entry
    from prosody.corpus.layouts.tags import untagged
    from prosody.corpus.measuring import measure

    entry = Entry(Path(audio).stem, speaker, Path(audio), text, textgrid=_path(textgrid))
    entry = untagged(entry, brackets)
    chosen, _ = choose_language([entry], language, _path(lexicon))
    transcript = next(iter(transcripts(entry, chosen, None).values()))
    measured = measure(entry.audio)
    fitted = Aligner.load(Path(aligner), chosen) if aligner else bundled_aligner(chosen)
    if not textgrid:
        example = Example(measured.log_mel, measured.pitch.reliable, transcript.syllables)
        fitted = fitted.for_speaker([example])
    utterance, notes = Labeller(fitted, chosen, None, match_check).label(entry, measured)
    warn_of_notes([(entry.audio, note) for note in (*entry.notes, *transcript.notes, *notes)])
    return utterance


def _with_model(options: Options) -> dict[str, Any]:
    transcribe = options.get("transcribe")
    return {**options, "transcribe": WHISPER if transcribe is True else transcribe or None}


def _path(path: _File | None) -> Path | None:
    return None if path is None else Path(path)
