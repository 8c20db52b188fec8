"""Train the classifier of Mandarin's polyphones, in about a minute on one core.

    python scripts/train_polyphones.py FOLDER [--folds 5]

FOLDER is the one that benchmark_text.py takes. Every pair of X.sent and X.lb in its subfolders is
trained on, but for those named `test`, and but for any sentence that is in one of those or in
baker.txt. The bundled weights come from these, both under the Apache License 2.0:

    cpp/dev               Park and Lee (2020), https://github.com/kakaobrain/g2pM
    g2pl/train, g2pl/dev  https://github.com/whzikaros/g2pL

So are the clauses in polyphones.txt, beside this script.
With --folds it writes nothing, and prints each file's accuracy by cross-validation.
"""

from __future__ import annotations

import argparse
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from prosody.errors import ProsodyError
from prosody.languages.zh.classifier import PATH, Classifier, Hints, context_features, feature_keys
from prosody.languages.zh.draft import Clause
from prosody.languages.zh.erhua import find_erhua
from prosody.languages.zh.polyphones import priors
from prosody.languages.zh.scanner import Scanner
from prosody.languages.zh.spelling import Sound, sound_of
from prosody.languages.zh.words import find_clauses
from prosody.text import Span

L2 = 0.2
SMALLEST_WEIGHT = 0.03


class Example(NamedTuple):
    """One labelled character, with what the reader knows before the classifier is asked."""

    source: str
    clause: Clause
    position: int
    hints: Hints
    is_sure: bool
    label: Sound


def examples(folder: Path) -> Iterator[Example]:
    """Yield what may be trained on."""
    held_out = [path.read_text("utf-8") for path in folder.glob("*/test.sent")]
    if (folder / "baker.txt").exists():
        held_out.append(re.sub(r"#\d|\d+\t", "", (folder / "baker.txt").read_text("utf-8")))
    barred = set("\n".join(held_out).replace("▁", "").splitlines())
    for path in sorted(set(folder.glob("*/*.sent")) - set(folder.glob("*/test.sent"))):
        labels = path.with_suffix(".lb").read_text("utf-8").split()
        for sentence, label in zip(path.read_text("utf-8").splitlines(), labels, strict=True):
            if sentence.replace("▁", "") not in barred:
                yield from _example(f"{path.parent.name}/{path.stem}", sentence, label)
    for line in Path(__file__).with_name("polyphones.txt").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            character, label, *clauses = line.split()
            for clause in clauses:
                yield from _example("ours", clause.replace("_", f"▁{character}▁") + "。", label)


def _example(source: str, sentence: str, label: str) -> Iterator[Example]:
    before, character, after = sentence.split("▁")
    before, after = re.split("[，。；]", before)[-1], re.split("(?<=[，。；])", after)[0]
    try:
        sound = sound_of(label)
        scanner = Scanner([Span(before), Span(character, role="labelled"), Span(after)])
    except ProsodyError:
        return
    drafts = scanner.readable_drafts()
    find_erhua(drafts)
    for clause in find_clauses(drafts) if drafts else []:
        for index, hints, is_sure in priors(clause, clause.text):
            if scanner.spans[clause.drafts[index].span].role:
                yield Example(source, clause, index, hints, is_sure, sound)


def train(data: Sequence[Example], l2: float = L2) -> Classifier:
    """Fit a softmax over each example's candidates."""
    data = [example for example in data if not example.is_sure]
    seen = defaultdict(set)
    for example in data:
        seen[example.clause.text[example.position]] |= {example.label, example.hints["usual"]}
    readings = {
        character: ",".join(sorted(f"{sound.spelling}{sound.tone}" for sound in sounds))
        for character, sounds in seen.items()
        if len(sounds) > 1
    }
    untrained = Classifier(readings, np.zeros(0, np.uint32), np.zeros(0, np.float16))
    rows, starts, right = [], [], []
    for _, clause, index, hints, _, label in data:
        if clause.text[index] in readings:
            sounds = untrained.candidates(clause.text[index], hints)
            context = context_features(clause, index)
            starts.append(len(rows))
            right.append(len(rows) + sounds.index(label))
            rows += [feature_keys(clause.text[index], sound, context, hints) for sound in sounds]
    keys, columns = np.unique(np.concatenate(rows), return_inverse=True)
    features = sparse.csr_array((np.ones(len(columns)), columns, np.cumsum([0, *map(len, rows)])))
    owner = np.repeat(np.arange(len(starts)), np.diff([*starts, len(rows)]))

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        scores = features @ weights
        log_p = scores - np.logaddexp.reduceat(scores, starts)[owner]
        error = np.exp(log_p)
        error[right] -= 1
        return l2 / 2 * weights @ weights - log_p[right].sum(), l2 * weights + features.T @ error

    options = {"maxiter": 80, "maxcor": 5}
    weights = optimize.minimize(
        loss, np.zeros(len(keys)), jac=True, method="L-BFGS-B", options=options
    ).x
    kept = np.abs(weights) >= SMALLEST_WEIGHT
    return Classifier(readings, keys[kept].astype(np.uint32), weights[kept].astype(np.float16))


def predict(model: Classifier, example: Example) -> Sound:
    """Return what the reader would choose."""
    _, clause, index, hints, is_sure, _ = example
    if is_sure or clause.text[index] not in model.readings:
        return next(iter(hints.values()))
    return model.choose(clause, index, hints)


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the classifier of Mandarin's polyphones.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--folds", type=int, help="cross-validate, and write nothing")
    parser.add_argument("--out", type=Path, default=PATH)
    arguments = parser.parse_args()
    data, folds = list(examples(arguments.folder)), arguments.folds
    if not folds:
        model = train(data)
        model.save(arguments.out)
        print(f"{len(data)} sentences, {len(model.readings)} characters, {len(model.keys)} weights")
        return
    right = defaultdict(list)
    for fold in range(folds):
        model = train([example for index, example in enumerate(data) if index % folds != fold])
        for example in data[fold::folds]:
            right[example.source].append(predict(model, example) == example.label)
    for source, results in right.items():
        print(f"{source}: {np.mean(results):.2%} of {len(results)}")


if __name__ == "__main__":
    main()
