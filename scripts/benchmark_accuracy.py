"""Train models on the shared speech and score them on its dev set, as its bench/README.md says.

    python scripts/benchmark_accuracy.py runs/accuracy                    # every row
    python scripts/benchmark_accuracy.py runs/accuracy target combined    # some rows
    python scripts/benchmark_accuracy.py runs/english --language en
    python scripts/benchmark_accuracy.py runs/ablation --ablation         # on the validation split

Finished runs in the folder are reused. Times and memory are those of `prosody train` alone.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import prosody
from prosody import formats
from prosody.corpus.layouts import read_prompts
from prosody.corpus.prepare import open_corpus
from prosody.inference.text import MarkedText

SPEAKERS, ENGLISH_SPEAKERS = ("cv01", "S0150"), ("slt", "bdl")
FOLDERS = {"zh": "speech", "en": "english"}
MEMBERS = ("target", "frames", "mean_shape", "levels", "vector_pair")
REFERENCE_TIMING = "combined-reference"
PUBLISHED = {
    "target-tree": "model=target encoder=tree",
    "frames-tree": "model=frames encoder=tree",
    "joint-tree": "model.members=[target,frames] encoder=tree",
    "mean_shape-linear": "model=mean_shape encoder=linear",
    "levels-linear": "model=levels encoder=linear model.base_encoder=tree",
    "vector_pair-tree": "model=vector_pair encoder=tree",
}
ROWS = {
    "combined": "",
    REFERENCE_TIMING: "",
    **{name: f"model={name}" for name in MEMBERS},
    **{name: f"{form} trainer.max_epochs=5" for name, form in PUBLISHED.items()},
}
# One shared encoder, so that leaving a member out does not also shrink an ensemble. The timing
# networks play no part in the pitch figure, so they are as small as can be.
ABLATION = (
    "model.share_encoder=true data.validation_share=0.2 trainer.max_epochs=8 logger=none "
    "timing.networks=1 timing.recurrent_layers=0 timing.width=8"
)


def train(corpus: Path, out: Path, overrides: str) -> dict[str, float]:
    """Train one run unless it is there, and return what that cost."""
    record = out.with_name(f"{out.name}.json")
    if not record.exists():
        command = [sys.executable, "-m", "prosody", "train", f"data.root={corpus}", f"out={out}"]
        start = time.monotonic()
        process = subprocess.Popen([*command, *overrides.split()], stdout=sys.stderr)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"Training {out} failed.")
        cost = {
            "wall_seconds": time.monotonic() - start,
            "cpu_seconds": usage.ru_utime + usage.ru_stime,
            "peak_gb": usage.ru_maxrss / 2**20,
        }
        record.write_text(json.dumps(cost))
    return json.loads(record.read_text())


def score(run: Path | None, shared: Path, speaker: str, **controls: float) -> dict[str, float]:
    """Return the shared scorer's figures: pitch given the natural timing, and timing from text."""
    language, timing = ("en", "word-timing") if speaker in ENGLISH_SPEAKERS else ("zh", "timing")
    reference = shared / FOLDERS[language] / "dev-reference" / speaker
    predictor = prosody.load(run, language=language)
    figures: dict[str, float] = {}
    for task, output in (("pitch", "pitchtier"), (timing, "textgrid")):
        scripts = (
            MarkedText.read(
                prompt.text,
                id=prompt.id,
                speaker=speaker,
                language=language,
                textgrid=prompt.textgrid if task == "pitch" else None,
            )
            for prompt in read_prompts(reference)
        )
        with tempfile.TemporaryDirectory() as folder:
            style = prosody.Style(**controls, hesitations=True)
            formats.write(predictor.predict_many(scripts, style), Path(folder), [output])
            command = [sys.executable, shared / "bench" / "score.py", task, reference, folder]
            figures |= json.loads(subprocess.check_output(command))
    return figures


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells: str) -> None:
    print_row(*cells)
    print_row(*["---"] * len(cells))


def accuracy(arguments: argparse.Namespace, corpus: Path) -> None:
    speech, english = arguments.shared / FOLDERS[arguments.language], arguments.language == "en"
    speakers = ENGLISH_SPEAKERS if english else SPEAKERS
    measures = (
        "centred_rmse_st",
        "rmse_st",
        "spread",
        f"{'word' if english else 'syllable'}_rmse_ms",
    )
    print_header("model", *measures, f"pause F1, {speakers[0]}", "wall s", "CPU s", "GB")
    for name in arguments.rows or ROWS:
        root = corpus
        if name == REFERENCE_TIMING:
            root = arguments.prepared_reference or (
                open_corpus(speech / "train", alignments=speech / "train-reference").root
            )
        out = arguments.out / f"{name}-{arguments.seed}"
        cost = train(root, out, f"{ROWS[name]} seed={arguments.seed} {arguments.set}")
        scores = [score(out, arguments.shared, speaker) for speaker in speakers]
        print_row(
            name,
            *(", ".join(str(figures[measure]) for figures in scores) for measure in measures),
            scores[0]["pause_f1"],
            *(f"{cost[key]:.0f}" for key in ("wall_seconds", "cpu_seconds")),
            f"{cost['peak_gb']:.1f}",
        )


def ablation(arguments: argparse.Namespace, corpus: Path) -> None:
    subsets: dict[str, Sequence[str]] = {"all": MEMBERS}
    subsets |= {f"no-{left}": [m for m in MEMBERS if m != left] for left in MEMBERS}
    subsets |= {"frames-alone": ["frames"]}
    print_header("members", "validation centred RMSE, st", "by seed")
    for name, members in subsets.items():
        errors = []
        for seed in range(arguments.seeds):
            out = arguments.out / f"{name}-{seed}"
            chosen = f"model.members=[{','.join(members)}] seed={seed}"
            train(corpus, out, f"{ABLATION} {chosen}")
            description = json.loads((out / "run.json").read_bytes())
            errors.append(description["validation"]["centred_rmse_st"])
        print_row(name, f"{statistics.mean(errors):.3f}", ", ".join(f"{e:.3f}" for e in errors))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out", type=Path)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    parser.add_argument("--prepared", type=Path, help="the train folder, already prepared")
    parser.add_argument("--prepared-reference", type=Path, help="likewise, with train-reference")
    parser.add_argument("--language", choices=FOLDERS, default="zh")
    parser.add_argument("--seed", type=int, default=0, help="of the rows")
    parser.add_argument("--set", default="", metavar="OVERRIDES", help="for every row")
    parser.add_argument("--ablation", action="store_true")
    parser.add_argument("--seeds", type=int, default=3, help="of the ablation")
    arguments = parser.parse_intermixed_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    speech = arguments.shared / FOLDERS[arguments.language]
    corpus = arguments.prepared or open_corpus(speech / "train").root
    (ablation if arguments.ablation else accuracy)(arguments, corpus)


if __name__ == "__main__":
    main()
