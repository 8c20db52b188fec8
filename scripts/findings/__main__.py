"""Measure what the papers found on our speech, and write docs/findings.md with its pictures.

    python -m scripts.findings [--speech ../shared/speech] [--train DIR] [--dev DIR] [--out docs]

Raw corpora are prepared once and cached. Nothing is fitted to the dev set.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import torch

from prosody.corpus.prepare import open_corpus
from prosody.errors import ProsodyError
from scripts.findings import factors, filters, levels, page
from scripts.findings.study import Study


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--speech", type=Path, default=Path("../shared/speech"))
    parser.add_argument("--train", type=Path, help="SPEECH/train, if it is already prepared")
    parser.add_argument("--dev", type=Path, help="SPEECH/dev, prepared with the reference timing")
    parser.add_argument("--out", type=Path, default=Path("docs"))
    arguments = parser.parse_args()

    torch.set_num_threads(1)
    speech, reference = arguments.speech, arguments.speech / "dev-reference"
    train = open_corpus(arguments.train or speech / "train")
    timing = None if arguments.dev else reference
    dev = open_corpus(arguments.dev or speech / "dev", alignments=timing)
    study = Study.of(train, dev, reference)
    found = factors.measure(study), levels.measure(study), filters.measure(study)
    page.write(arguments.out, train, dev, *found)


if __name__ == "__main__":
    try:
        main()
    except (ProsodyError, OSError) as error:
        sys.exit(f"error: {error}")
