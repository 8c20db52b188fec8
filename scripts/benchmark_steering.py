"""Measure draws and adaptation on the shared speech.

    python scripts/benchmark_steering.py draws [--model RUN]
    python scripts/benchmark_steering.py adapt runs/adapt [KEY=VALUE ...]

draws   the spread at temperatures 0 and 1, whether tones survive, and what the 90% interval covers
adapt   trains without S0150 and learns her from 20 sentences, against only her mean and range
"""

from __future__ import annotations

import argparse
import dataclasses
import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from benchmark_accuracy import SPEAKERS, score, train
from praatio import data_points

import prosody
from prosody.corpus.layouts import read_prompts
from prosody.corpus.prepare import open_corpus
from prosody.inference.recordings import enrol
from prosody.inference.text import MarkedText
from prosody.result import Prosody
from prosody.run import load_run, save_run
from prosody.units import FloatArray, to_frames, to_semitones

HELD_OUT, SENTENCES, SEEDS = "S0150", 20, 3


def shapes(results: list[Prosody]) -> tuple[FloatArray, FloatArray]:
    """Return five points of each full-toned final about its sentence's mean, and the tones."""
    rows, tones = [], []
    for result in results:
        pitch = to_semitones(result.contour_hz)
        pitch = pitch - pitch[result.voiced].mean()
        for s in result.syllables:
            if s.tone < 5:
                rows.append(pitch[to_frames(np.linspace(s.final_start, s.end, 7)[1:-1])])
                tones.append(s.tone - 1)
    return np.array(rows), np.array(tones)


def draws(arguments: argparse.Namespace) -> None:
    predictor = prosody.load(arguments.model)
    for speaker in SPEAKERS:
        reference = arguments.shared / "speech" / "dev-reference" / speaker
        scripts = [
            MarkedText.read(p.text, id=p.id, speaker=speaker, textgrid=p.textgrid)
            for p in read_prompts(reference)
        ]
        plain: list[Prosody] = list(predictor.predict_many(scripts))
        covered = []
        for result in plain:
            tier = data_points.open2DPointObject(str(reference / f"{result.id}.PitchTier"))
            times, hz = np.array(tier.pointList).T
            low, high = (np.interp(times, result.times, edge) for edge in result.interval_hz())
            covered.extend((low <= hz) & (hz <= high))

        # A linear classifier learns the tones from the most likely contours, and meets the draws.
        points, tones = shapes(plain)
        weights = np.linalg.lstsq(np.c_[points, np.ones(len(tones))], np.eye(4)[tones])[0]
        figures: dict[str, object] = {"speaker": speaker, "coverage": round(np.mean(covered), 3)}
        for temperature, seeds in ((0, 1), (1, SEEDS)):
            spreads, recognised = [], []
            for seed in range(seeds):
                controls = {"temperature": temperature, "seed": seed}
                points, _ = shapes(list(predictor.predict_many(scripts, prosody.Style(**controls))))
                heard = (points @ weights[:-1] + weights[-1]).argmax(1)
                recognised.append(round(np.mean(heard == tones), 3))
                spreads.append(
                    score(arguments.model, arguments.shared, speaker, **controls)["spread"]
                )
            figures[f"temperature_{temperature}"] = {"spread": spreads, "tones": recognised}
        print(json.dumps(figures))


def adaptation(arguments: argparse.Namespace) -> None:
    speech, out = arguments.shared / "speech" / "train", arguments.out
    corpus = open_corpus(arguments.prepared or speech)
    others = ",".join(name for name in corpus.speakers if name != HELD_OUT)
    (out / "few").mkdir(parents=True, exist_ok=True)
    train(corpus.root, out / "without", f"data.speakers=[{others}] {' '.join(arguments.overrides)}")
    for path in sorted((speech / HELD_OUT).iterdir())[: 2 * SENTENCES]:
        shutil.copyfile(path, out / "few" / path.name)

    command = [sys.executable, "-m", "prosody", "adapt", out / "few", "--speaker", HELD_OUT]
    start = time.monotonic()
    subprocess.run(
        [*command, "--model", out / "without", "--out", out / "adapted", "--overwrite"], check=True
    )
    print(json.dumps({"adapt_wall_seconds": round(time.monotonic() - start)}))
    few = [dataclasses.replace(r, speaker=HELD_OUT) for r in open_corpus(out / "few")]
    save_run(enrol(load_run(out / "without"), few, [HELD_OUT]), out / "moved")
    for name in ("moved", "adapted"):
        print(json.dumps({"model": name, **score(out / name, arguments.shared, HELD_OUT)}))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=["draws", "adapt"])
    parser.add_argument("out", type=Path, nargs="?", default=Path("runs/adapt"))
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--model", type=Path)
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--prepared", type=Path, help="speech/train, already prepared")
    arguments = parser.parse_intermixed_args()
    (draws if arguments.measure == "draws" else adaptation)(arguments)


if __name__ == "__main__":
    main()
