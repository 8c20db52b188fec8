"""Read a corpus, track its pitch and align it.

The layout is recognised by itself. OUT gets manifest.jsonl, a TextGrid for each sentence, and
skipped.jsonl with the cause of each sentence that was left out. Run it again to resume, or after
adding recordings: only what has changed is prepared.

  prosody prepare my-corpus prepared
"""

from __future__ import annotations

import argparse
from pathlib import Path

from prosody.cli import sources

_MOST_CAUSES_SHOWN = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("corpus", type=Path, metavar="CORPUS", help="recordings and transcripts")
    parser.add_argument("out", type=Path, metavar="OUT", help="a new or empty folder")
    parser.add_argument(
        "--alignments", type=Path, metavar="DIR", help="take the timing from these TextGrids"
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="processes (default: every core)")
    parser.add_argument("--strict", action="store_true", help="fail instead of skipping a sentence")
    parser.add_argument(
        "--pitch", default="dio", metavar="TRACKER", help="dio (default), or the far slower harvest"
    )
    parser.add_argument("--encoding", help="of the transcripts, such as gbk or big5")
    sources.add_language_options(parser, "told from the texts")
    parser.add_argument(
        "--train-aligner",
        type=Path,
        metavar="FILE",
        help="train an aligner on this corpus alone, without the bundled one, and write it to FILE",
    )
    parser.add_argument(
        "--transcribe",
        action="store_true",
        help="have Whisper write the missing transcripts, which are marked as model-labelled",
    )
    parser.add_argument(
        "--whisper", metavar="MODEL", help="transcribe with this model or folder of Whisper"
    )


def run(arguments: argparse.Namespace) -> None:
    from prosody.corpus.prepare import prepare
    from prosody.corpus.workspace import Workspace

    corpus = prepare(
        arguments.corpus,
        arguments.out,
        alignments=arguments.alignments,
        jobs=arguments.jobs,
        strict=arguments.strict,
        pitch=arguments.pitch,
        encoding=arguments.encoding,
        train_aligner=arguments.train_aligner,
        transcribe=arguments.whisper or arguments.transcribe,
        **sources.language_options(arguments),
    )
    minutes = sum(entry.duration for entry in corpus.entries) / 60
    skipped = Workspace(corpus.root).read_skipped()
    print(
        f"Kept {_count(len(corpus), 'sentence')} of {_count(len(corpus.speakers), 'speaker')} "
        f"({minutes:.1f} minutes) in {corpus.root}. Skipped {len(skipped)}."
    )
    for each in skipped[:_MOST_CAUSES_SHOWN]:
        print(f"  {each.cause}")
    if len(skipped) > _MOST_CAUSES_SHOWN:
        print(f"  and {len(skipped) - _MOST_CAUSES_SHOWN} more")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
