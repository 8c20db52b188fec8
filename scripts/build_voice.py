"""Train a bundled preview voice.

python scripts/build_voice.py CORPUS [--out FILE]

The corpus, in Mandarin or English, decides which.
"""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import NamedTuple

from prosody.corpus.prepare import open_corpus
from prosody.corpus.store import PreparedCorpus
from prosody.speech.parametric.observing import observe
from prosody.speech.parametric.training import distortion_db, train_voice

HELD_OUT_EVERY = 50


class Recipe(NamedTuple):
    """How one voice is made. With no `speakers` it learns from all."""

    timbres: tuple[str, ...]
    speakers: tuple[str, ...]
    width: int
    epochs: int
    credit: str


RECIPES = {
    "zh": Recipe(
        ("S0150", "cv02"),
        (),
        256,
        6,
        "Trained on Mozilla Common Voice, Chinese (China), CC0, recorded by its volunteers, and on "
        "AISHELL-1, Beijing Shell Shell Technology, Apache License 2.0.",
    ),
    "en": Recipe(
        ("bdl", "slt"),
        ("bdl", "slt"),
        192,
        6,
        "Trained on the speakers slt and bdl of CMU ARCTIC, by John Kominek and Alan W Black. "
        "Copyright (c) 2003 Carnegie Mellon University, all rights reserved.",
    ),
}


def split(corpus: PreparedCorpus, recipe: Recipe) -> tuple[list[int], list[int]]:
    """Return the rows to learn from, and those to measure on."""
    speakers = recipe.speakers or corpus.speakers
    rows = [row for row, entry in enumerate(corpus.entries) if entry.speaker in speakers]
    return [row for place, row in enumerate(rows) if place % HELD_OUT_EVERY], rows[::HELD_OUT_EVERY]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="raw or prepared")
    parser.add_argument("--out", type=Path, help="default: the language's bundled voice")
    arguments = parser.parse_args()

    corpus = open_corpus(arguments.corpus)
    language = corpus.language
    if language.code not in RECIPES:
        parser.error(f"No voice is bundled for {language.name}. Call train_voice for your own.")
    recipe = RECIPES[language.code]
    rows, held_out = split(corpus, recipe)
    options = {"epochs": recipe.epochs, "width": recipe.width, "credit": recipe.credit}
    voice = train_voice(corpus, recipe.timbres, rows=rows, **options)
    out = arguments.out or language.bundled / "voice.safetensors"
    voice.save(out)
    observed = observe(map(corpus.__getitem__, held_out), voice.speakers, voice.table)
    error_db = distortion_db(voice, observed)
    print(f"{out}: held-out states have a cepstral distortion of {error_db:.2f} dB")


if __name__ == "__main__":
    main()
