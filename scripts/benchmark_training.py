"""Measure training and prediction on real speech. Each measure prints one JSON object.

    python scripts/benchmark_training.py loading [--corpus DIR] [KEY=VALUE ...]
    python scripts/benchmark_training.py predict [--corpus DIR] [--model RUN] [--release DIR]
    python scripts/benchmark_training.py train-growth [--corpus DIR] [KEY=VALUE ...]
    python scripts/benchmark_training.py prepare-growth [--corpus DIR] [--sizes 1 10]
    python scripts/benchmark_training.py threads [--corpus DIR] [KEY=VALUE ...]
    python scripts/benchmark_training.py fine-tuning [--corpus DIR] [--seeds N] [KEY=VALUE ...]

loading         the share of a training step that goes to loading and collating
predict         start-up for one sentence, and the speed of `predict --from` on 1,000
train-growth    time and memory of one epoch of `train`, on the corpus and on ten copies of it
prepare-growth  the same for `prepare`, on links to a raw corpus in the folder layout
threads         three epochs of `model=frames` on one thread and on all, alone and in company
fine-tuning     `init_from` against training from nothing, on 100 and 500 sentences of new speakers

Memory is read from /proc, so this needs Linux.
"""

from __future__ import annotations

import argparse
import dataclasses
import itertools
import json
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

import pytorch_lightning as pl
from benchmark_prepare import resident_bytes
from torch.utils.data import DataLoader

import prosody
from prosody.corpus.layouts import discover
from prosody.corpus.prepare import open_corpus
from prosody.corpus.store import write_corpus
from prosody.data.batch import collate
from prosody.data.datamodule import ProsodyData
from prosody.data.examples import Examples
from prosody.inference.text import MarkedText
from prosody.run import Run
from prosody.training.assemble import assemble
from prosody.training.config import compose
from prosody.training.fit import train
from prosody.training.trainer import make_trainer, quiet_lightning

SENTENCES = 1000
# Times the second of two runs of a command. Python finds `prosody` in the working folder first.
STARTED = """
import json, shutil, sys, time
from prosody.cli import main
words, sys.argv = sys.argv[1:], ["benchmark"]
for _ in range(2):
    shutil.rmtree(words[-1])
    began, before = time.perf_counter(), time.process_time()
    if main(words):
        sys.exit(1)
print(json.dumps({"wall_s": time.perf_counter() - began, "cpu_s": time.process_time() - before}))
"""
NEW_SPEAKERS, TEST_SENTENCES = ("cv01", "S0150"), 250
CHEAP = ("model=frames", "timing.networks=1")
Figures = dict[str, Any]
Item = TypeVar("Item")


def cpu_seconds() -> float:
    """Return the CPU time of this process and of its ended children."""
    return sum(os.times()[:4])


def run_command(*words: object, checkout: Path | None = None) -> dict[str, float]:
    """Run `prosody`, and return its wall and CPU seconds and the peak memory of its processes."""
    began, before, peak_bytes = time.perf_counter(), sum(os.times()[2:4]), 0
    command = [sys.executable, "-m", "prosody", *map(str, words)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=checkout)
    while process.poll() is None:
        peak_bytes = max(peak_bytes, resident_bytes(process.pid))
        time.sleep(0.02)
    if process.returncode:
        sys.exit(process.returncode)
    return {
        "wall_s": time.perf_counter() - began,
        "cpu_s": sum(os.times()[2:4]) - before,
        "peak_gb": peak_bytes / 1e9,
    }


def best(measures: Iterable[dict[str, float]]) -> dict[str, float]:
    """Return the least of each figure."""
    rows = list(measures)
    return {key: min(row[key] for row in rows) for key in rows[0]}


class StepTimes(pl.Callback):
    """Times each step, and all that happens between two steps, which is mostly loading."""

    def __init__(self) -> None:
        self.between: list[float] = []
        self.within: list[float] = []
        self._last = time.perf_counter()

    def _lap(self, laps: list[float]) -> None:
        laps.append(time.perf_counter() - self._last)
        self._last += laps[-1]

    def on_train_batch_start(self, *_: Any) -> None:
        self._lap(self.between)

    def on_train_batch_end(self, *_: Any) -> None:
        self._lap(self.within)


def loading(arguments: argparse.Namespace, work: Path) -> Figures:
    corpus, times = open_corpus(arguments.corpus), StepTimes()
    config = compose([f"data.root={corpus.root}", "trainer.max_epochs=1", *arguments.overrides])
    data = ProsodyData(corpus, corpus.speakers, config["data"]["batch_size"])
    with quiet_lightning():
        make_trainer(config["trainer"], [times]).fit(assemble(config, corpus.speakers).model, data)
    # The first step waits for set-up and for the compiled kernels.
    between, within = sum(times.between[1:]), sum(times.within[1:])
    return {
        "step_ms": 1000 * (between + within) / len(times.within[1:]),
        "loading_share": between / (between + within),
    }


def predict(arguments: argparse.Namespace, work: Path) -> Figures:
    """A release runs its own bundled model, in turns with ours."""
    entries = open_corpus(arguments.corpus).entries
    texts = [entries[place * len(entries) // SENTENCES].text for place in range(SENTENCES)]
    (work / "texts.txt").write_text("\n".join(texts), encoding="utf-8")
    model = ["--model", str(arguments.model.resolve())] if arguments.model else []
    commands = {"ours": (Path(prosody.__file__).parents[1], ["predict", *model])}
    if arguments.release:
        commands["release"] = arguments.release, ["predict"]

    def one_round(checkout: Path, words: list[str]) -> list[dict[str, float]]:
        with tempfile.TemporaryDirectory() as out:
            many = [*words, "--from", str(work / "texts.txt"), "--out-dir", out]
            return [
                run_command(*words, texts[0], checkout=checkout),
                run_command(*many, checkout=checkout),
                json.loads(
                    subprocess.check_output([sys.executable, "-c", STARTED, *many], cwd=checkout)
                ),
            ]

    rounds = [
        {name: one_round(*x) for name, x in commands.items()} for _ in range(arguments.rounds)
    ]
    speech = sum(
        r.duration for r in prosody.load(arguments.model).predict_many(map(MarkedText.read, texts))
    )
    figures: Figures = {"speech_s": speech}
    for name in commands:
        one, whole, warm = map(best, zip(*(each[name] for each in rounds), strict=True))
        figures[name] = {
            "one_sentence": one,
            "all_sentences": whole,
            "less_one_sentence": {k: whole[k] - one[k] for k in warm},
            "in_a_started_process": warm,
        }
    ours = figures["ours"]
    figures["times_real_time"] = {way: speech / ours[way]["wall_s"] for way in list(ours)[1:]}
    if arguments.release:
        figures["times_as_fast_as_release"] = {
            way: {k: figures["release"][way][k] / ours[way][k] for k in warm} for way in ours
        }
    return figures


def resized(items: list[Item], size: float) -> Iterator[tuple[int, Item]]:
    """Yield `size` times the items, each with the number of its copy. A part is spread evenly."""
    whole, part = math.floor(size), round(size % 1 * len(items))
    yield from itertools.product(range(whole), items)
    yield from ((whole, items[place * len(items) // part]) for place in range(part))


def train_growth(arguments: argparse.Namespace, work: Path) -> Figures:
    corpus, figures = open_corpus(arguments.corpus), {}
    for size in arguments.sizes:
        copies = (
            dataclasses.replace(corpus[index], speaker=f"{corpus.entries[index].speaker}-{copy}")
            for copy, index in resized(list(range(len(corpus))), size)
        )
        root = write_corpus(work / f"corpus-{size}", copies).root
        words = (f"data.root={root}", f"out={work}/run-{size}", "trainer.max_epochs=1")
        figures[f"{size:g}x"] = run_command("train", *words, *arguments.overrides)
    return figures


def prepare_growth(arguments: argparse.Namespace, work: Path) -> Figures:
    entries, figures = list(discover(arguments.corpus).entries), {}
    for size in arguments.sizes:
        for copy, entry in resized(entries, size):
            link = work / f"raw-{size}" / f"{entry.speaker}-{copy}" / entry.audio.name
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(entry.audio.resolve())
            link.with_suffix(".lab").write_text(entry.text, encoding="utf-8")
        figures[f"{size:g}x"] = run_command("prepare", work / f"raw-{size}", work / f"out-{size}")
    return figures


def threads(arguments: argparse.Namespace, work: Path) -> Figures:
    words = [f"data.root={open_corpus(arguments.corpus).root}", f"out={work}", "overwrite=true"]
    words += ["model=frames", "trainer.max_epochs=3", "logger=none", *arguments.overrides]
    unset = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    settings = {"one thread": unset | {"OMP_NUM_THREADS": "1"}, "default": unset}
    figures: Figures = {}
    for company in ("alone", "beside a busy process"):
        with ExitStack() as stack:
            if company != "alone":
                busy = stack.enter_context(
                    subprocess.Popen([sys.executable, "-c", "while 1: pass"])
                )
                stack.callback(busy.kill)
            figures[company] = {name: _epochs(words, x) for name, x in settings.items()}
    return figures


def _epochs(words: list[str], environment: dict[str, str]) -> dict[str, float]:
    """Return the seconds of a whole `prosody train`, and of each of its epochs after the first."""
    began, before = time.perf_counter(), cpu_seconds()
    command = [sys.executable, "-m", "prosody", "train", *words]
    streams: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, **streams) as process:
        ends = [time.perf_counter() for line in process.stderr if line.startswith(b"epoch")]
    if process.returncode:
        sys.exit(f"Failed: {' '.join(command)}")
    return {
        "wall_s": time.perf_counter() - began,
        "cpu_s": cpu_seconds() - before,
        "epoch_s": (ends[-1] - ends[0]) / (len(ends) - 1),
    }


def fine_tuning(arguments: argparse.Namespace, work: Path) -> Figures:
    """The starting run hears neither the new speakers nor the text of their test sentences."""
    corpus = open_corpus(arguments.corpus)
    new = [n for n, entry in enumerate(corpus.entries) if entry.speaker in NEW_SPEAKERS]
    random.Random(0).shuffle(new)
    tested = new[-TEST_SENTENCES:]
    texts = {corpus.entries[n].text for n in tested}
    heard = [n for n, entry in enumerate(corpus.entries) if entry.text not in texts]
    others, new = sorted(set(heard) - set(new)), [n for n in new if n in set(heard)]

    def trained(name: str, places: list[int], *words: str) -> Run:
        root = write_corpus(work / f"corpus-{name}", (corpus[n] for n in places)).root
        quiet = ("logger=none", "trainer.enable_progress_bar=false")
        words = (f"data.root={root}", f"out={work / name}", *quiet, *CHEAP, *words)
        return train(compose(words))

    def tested_on(run: Run) -> Figures:
        examples = Examples((corpus[n] for n in tested), run.model.speakers.names, corpus.inventory)
        with quiet_lightning():
            trainer = make_trainer(compose(["data.root=unused"])["trainer"])
            (found,) = trainer.test(
                run.model, DataLoader(examples, 32, collate_fn=collate), verbose=False
            )
        return {key: found[f"test/{key}"] for key in ("centred_rmse_st", "syllable_rmse_ms")}

    trained("start", others, "trainer.max_epochs=12")
    starts = {
        "from nothing": [],
        "init_from": [f"init_from={work / 'start'}", *arguments.overrides],
    }
    figures: Figures = {}
    for size, (way, words), seed in itertools.product(
        (100, 500), starts.items(), range(arguments.seeds)
    ):
        run = trained(
            f"{size}-{way}-{seed}", new[:size], "data.batch_size=16", f"seed={seed}", *words
        )
        for key, value in tested_on(run).items():
            figures.setdefault(f"{size} sentences, {way}", {}).setdefault(key, []).append(value)
    return figures


MEASURES = {
    "threads": threads,
    "fine-tuning": fine_tuning,
    "loading": loading,
    "predict": predict,
    "train-growth": train_growth,
    "prepare-growth": prepare_growth,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("measure", choices=MEASURES)
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--corpus", type=Path, default=Path("../shared/speech/train"))
    parser.add_argument("--model", type=Path, help="a run; by default the bundled model")
    parser.add_argument("--release", type=Path, help="another checkout, to predict side by side")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--sizes", type=float, nargs="+", default=[1, 10])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as work:
        figures = MEASURES[arguments.measure](arguments, Path(work))
    rounded = json.loads(json.dumps(figures), parse_float=lambda text: round(float(text), 3))
    print(json.dumps(rounded, indent=2))


if __name__ == "__main__":
    main()
