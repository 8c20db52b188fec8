"""Train the bundled preview voice.

python scripts/build_voice.py [../shared/speech/train] [--out prosody/bundled/voice.safetensors]
"""

from __future__ import annotations

import argparse
from pathlib import Path

import torch
from tqdm import tqdm

from prosody.corpus.prepare import open_corpus
from prosody.speech.parametric.observing import observe
from prosody.speech.parametric.training import distortion_db, fit
from prosody.speech.parametric.voice import BUNDLED, Voice

HELD_OUT_EVERY = 50
CREDIT = (
    "Trained on Mozilla Common Voice, Chinese (China), CC0, recorded by its volunteers, and on "
    "AISHELL-1, Beijing Shell Shell Technology, Apache License 2.0."
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?", type=Path, default=Path("../shared/speech/train"))
    parser.add_argument("--out", type=Path, default=BUNDLED)
    parser.add_argument("--timbres", nargs="+", default=["S0150", "cv02"], metavar="SPEAKER")
    parser.add_argument("--epochs", type=int, default=6)
    arguments = parser.parse_args()

    corpus = open_corpus(arguments.corpus)
    if unknown := set(arguments.timbres) - set(corpus.speakers):
        parser.error(f"{arguments.corpus} has no speaker {min(unknown)}. Give its --timbres.")
    rows = tqdm([row for row in range(len(corpus)) if row % HELD_OUT_EVERY], "analysing")
    observed = observe(map(corpus.__getitem__, rows), corpus.speakers)
    torch.manual_seed(0)
    voice = Voice(corpus.speakers, arguments.timbres, CREDIT)
    fit(voice, observed, arguments.epochs)
    voice.save(arguments.out)
    held_out = map(corpus.__getitem__, range(0, len(corpus), HELD_OUT_EVERY))
    error_db = distortion_db(voice, observe(held_out, corpus.speakers))
    print(f"{arguments.out}: held-out states have a cepstral distortion of {error_db:.2f} dB")


if __name__ == "__main__":
    main()
