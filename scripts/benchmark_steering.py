"""Measure the controls. Each measure prints lines of JSON.

    python scripts/benchmark_steering.py draws [--model RUN] [--language en]
    python scripts/benchmark_steering.py like [--model RUN] [--language en]
    python scripts/benchmark_steering.py takes [--model RUN] [--language en]
    python scripts/benchmark_steering.py pauses 000001-010000.txt [--model RUN]
    python scripts/benchmark_steering.py editor [--model RUN]
    python scripts/benchmark_steering.py adapt runs/adapt [KEY=VALUE ...]

draws   the spread at temperatures 0 and 1, whether tones survive, and what the 90% interval covers
like    how well a copy of each dev recording, in another speaker's voice, correlates with it
takes   how far drawn lengths stray from the most likely ones, beside how far natural lengths do
pauses  F1 against the #3 marks in Baker's transcript: fluent, hesitant, and punctuation alone
editor  milliseconds from a key press in Chromium to the painted contour, for 20 syllables
adapt   trains without S0150 and learns her from 20 sentences, against only her mean and range
"""

from __future__ import annotations

import argparse
import json
import re
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from benchmark_accuracy import FOLDERS, score, train
from praatio import data_points

import prosody
from prosody.corpus.layouts import read_prompts
from prosody.corpus.prepare import open_corpus
from prosody.inference.predictor import Predictor, load
from prosody.inference.recordings import enrol
from prosody.inference.text import MarkedText
from prosody.result import Prosody
from prosody.run import load_run, save_run
from prosody.units import FloatArray, IntArray, to_frames, to_semitones
from prosody.utterance import Syllable, Utterance

HELD_OUT, SENTENCES, SEEDS = "S0150", 20, 3
TWENTY_SYLLABLES = {
    "zh": "明天上午我们去北京看展览，你也和他一起来吧。",
    "en": "Tomorrow morning we will see the pictures in town, and you can come along too.",
}
KEY_TO_PAINT = """key => new Promise(done => {
  const start = performance.now();
  const stop = () => done(performance.now() - start);
  const painted = () => requestAnimationFrame(() => setTimeout(stop));
  const watcher = new MutationObserver(() => (watcher.disconnect(), painted()));
  watcher.observe(document.getElementById("chart"), { childList: true });
  document.activeElement.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
})"""


def shapes(results: Sequence[Prosody]) -> tuple[FloatArray, IntArray]:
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
    predictor = prosody.load(arguments.model, language=arguments.language)
    for reference in dev_speakers(arguments):
        speaker = reference.name
        texts = [
            predictor.read(p.text, id=p.id, speaker=speaker, textgrid=p.textgrid)
            for p in read_prompts(reference)
        ]
        plain: list[Prosody] = list(predictor.predict_many(texts))
        covered = []
        for result in plain:
            tier = data_points.open2DPointObject(str(reference / f"{result.id}.PitchTier"))
            times, hz = np.array(tier.pointList).T
            low, high = (np.interp(times, result.times, edge) for edge in result.interval_hz())
            covered.extend((low <= hz) & (hz <= high))

        figures: dict[str, object] = {"speaker": speaker, "coverage": round(np.mean(covered), 3)}
        for temperature, seeds in ((0, 1), (1, SEEDS)):
            rows: dict[str, list[float]] = {}
            for seed in range(seeds):
                controls: dict[str, Any] = {"temperature": temperature, "seed": seed}
                scores = score(arguments.model, arguments.shared, speaker, **controls)
                rows.setdefault("spread", []).append(scores["spread"])
                if arguments.language == "zh":
                    drawn = list(predictor.predict_many(texts, prosody.Style(**controls)))
                    rows.setdefault("tones", []).append(tones_recognised(plain, drawn))
            figures[f"temperature_{temperature}"] = rows
        print(json.dumps(figures))


def tones_recognised(plain: list[Prosody], drawn: Sequence[Prosody]) -> float:
    """A linear classifier learns the tones from the most likely contours, and meets the draws."""
    points, tones = shapes(plain)
    weights = np.linalg.lstsq(np.c_[points, np.ones(len(tones))], np.eye(4)[tones])[0]
    heard = (shapes(drawn)[0] @ weights[:-1] + weights[-1]).argmax(1)
    return round(float(np.mean(heard == tones)), 3)


def dev_speakers(arguments: argparse.Namespace) -> list[Path]:
    return sorted((arguments.shared / FOLDERS[arguments.language] / "dev-reference").iterdir())


def loaded(arguments: argparse.Namespace) -> Predictor:
    return load(arguments.model, None if arguments.model else arguments.language, None, False)


def like(arguments: argparse.Namespace) -> None:
    predictor, folders = loaded(arguments), dev_speakers(arguments)
    for folder, other in zip(folders, reversed(folders), strict=True):
        rows, refused = [], 0
        for prompt in read_prompts(folder)[: arguments.sentences]:
            recordings = (folder.parents[1] / "dev" / folder.name).glob(f"{prompt.id}.*")
            audio = next(path for path in recordings if path.suffix != ".lab")
            try:
                copy = predictor.predict(prompt.text, other.name, like=audio)
            except prosody.ProsodyError:
                refused += 1
                continue
            same_timing = Utterance("", other.name, "", copy.syllables, copy.duration)
            plain = next(predictor.predict_many([MarkedText(same_timing)]))
            tier = data_points.open2DPointObject(str(folder / f"{prompt.id}.PitchTier"))
            times, hz = np.array(tier.pointList).T
            tracks = [np.interp(times, x.times, to_semitones(x.contour_hz)) for x in (copy, plain)]
            steps = np.abs(np.diff(to_semitones(copy.contour_hz)))[copy.voiced[1:]]
            rows.append([*np.corrcoef([to_semitones(hz), *tracks])[0, 1:], steps.max()])
        copied, unguided, step_st = np.array(rows).T
        figures = {
            "correlation": copied.mean(),
            "least": copied.min(),
            "share_from_0.85": (copied >= 0.85).mean(),
            "without_like": unguided.mean(),
            "largest_step_st": step_st.max(),
        }
        counts = {"from": folder.name, "to": other.name, "copied": len(rows), "refused": refused}
        print(json.dumps(counts | {name: round(x, 3) for name, x in figures.items()}))


def takes(arguments: argparse.Namespace) -> None:
    predictor = loaded(arguments)

    def log_lengths(syllables: Sequence[Syllable]) -> FloatArray:
        return np.log([s.end - s.start for s in syllables])

    for folder in dev_speakers(arguments):
        prompts = read_prompts(folder)[: arguments.sentences]
        timed = [predictor.read(p.text, speaker=folder.name, textgrid=p.textgrid) for p in prompts]
        texts = [replace(x, utterance=replace(x.utterance, duration=0.0)) for x in timed]
        plain = [log_lengths(result.syllables) for result in predictor.predict_many(texts)]
        ways: dict[str, Sequence[Utterance | Prosody]] = {"natural": [x.utterance for x in timed]}
        for seed in range(SEEDS):
            style = prosody.Style(temperature=1, seed=seed)
            ways[f"seed_{seed}"] = list(predictor.predict_many(texts, style))
        for name, said in ways.items():
            strays = [
                log_lengths(x.syllables) - usual for x, usual in zip(said, plain, strict=True)
            ]
            within = np.concatenate([x - x.mean() for x in strays]).std()
            figures = {"tempo": np.std([x.mean() for x in strays]), "syllables": within}
            print(
                json.dumps(
                    {"speaker": folder.name, name: {k: round(x, 3) for k, x in figures.items()}}
                )
            )


def pauses(arguments: argparse.Namespace) -> None:
    predictor = loaded(arguments)
    lines = arguments.out.read_text("utf-8-sig").splitlines()[::2]
    marked = [line.split("\t")[1] for line in lines[:: max(len(lines) // arguments.sentences, 1)]]
    texts = [predictor.read(re.sub(r"#\d", "", text)) for text in marked]
    truth = [
        [s.break_level == 3 for s in predictor.read(x).utterance.syllables[:-1]] for x in marked
    ]
    found = {
        "punctuation": [[bool(s.punctuation) for s in x.utterance.syllables[:-1]] for x in texts]
    }
    for name, hesitations in (("fluent", False), ("hesitant", True)):
        results = predictor.predict_many(texts, prosody.Style(hesitations=hesitations))
        found[name] = [[b.start > a.end + 0.01 for a, b in pairwise(x.syllables)] for x in results]
    for name, rows in found.items():
        pairs = [pair for pair in zip(rows, truth, strict=True) if len(pair[0]) == len(pair[1])]
        ours, theirs = (np.concatenate(side) for side in zip(*pairs, strict=True))
        f1 = 2 * (ours * theirs).sum() / (ours.sum() + theirs.sum())
        print(json.dumps({"pauses": name, "sentences": len(pairs), "f1": round(f1, 3)}))


def editor(arguments: argparse.Namespace) -> None:
    from playwright.sync_api import sync_playwright

    from prosody.editor.actions import Actions
    from prosody.editor.server import listen, server

    listener, serving = listen(0), server(Actions(load(arguments.model, trainable=False)))
    threading.Thread(target=serving.run, args=[[listener]], daemon=True).start()
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page, inside = browser.new_page(), browser.new_browser_cdp_session()

        def cpu_seconds() -> FloatArray:
            """The server's and the browser's. A busy machine hardly lengthens these."""
            processes = inside.send("SystemInfo.getProcessInfo")["processInfo"]
            return np.array([time.process_time(), sum(x["cpuTime"] for x in processes)])

        page.set_default_timeout(300_000)
        page.goto("http://{}:{}/".format(*listener.getsockname()))
        page.wait_for_selector(".box")
        page.fill("#text", TWENTY_SYLLABLES[arguments.language])
        page.wait_for_selector("#summary:has-text('20 syllables')")
        page.focus("#scroller")
        keys = ["ArrowUp", "ArrowDown", ".", "e", "ArrowDown", "ArrowUp", ",", "e"] * 3
        page.evaluate(KEY_TO_PAINT, "ArrowUp")  # The first pin loads its kernels.
        for _ in range(3):
            start = cpu_seconds()
            times = [page.evaluate(KEY_TO_PAINT, key) for key in keys]
            figures = *np.percentile(times, [50, 90]), *(1000 * (cpu_seconds() - start) / len(keys))
            names = ("median_ms", "90th_percentile_ms", "server_cpu_ms", "browser_cpu_ms")
            print(json.dumps(dict(zip(names, map(round, figures), strict=True))), flush=True)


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
    few = [replace(r, speaker=HELD_OUT) for r in open_corpus(out / "few")]
    save_run(enrol(load_run(out / "without"), few, [HELD_OUT]), out / "moved")
    for name in ("moved", "adapted"):
        print(json.dumps({"model": name, **score(out / name, arguments.shared, HELD_OUT)}))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    measures = {x.__name__: x for x in (draws, like, takes, pauses, editor)} | {"adapt": adaptation}
    parser.add_argument("measure", choices=measures)
    parser.add_argument("out", type=Path, nargs="?", default=Path("runs/adapt"))
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    parser.add_argument("--model", type=Path)
    parser.add_argument("--language", choices=TWENTY_SYLLABLES, default="zh")
    parser.add_argument("--sentences", type=int, default=1000, help="at most, of each set")
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--prepared", type=Path, help="speech/train, already prepared")
    arguments = parser.parse_intermixed_args()
    measures[arguments.measure](arguments)


if __name__ == "__main__":
    main()
