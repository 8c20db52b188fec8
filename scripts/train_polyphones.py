"""Train the classifier of Mandarin's polyphones, in about two minutes on one core.

    pip install g2pM==0.1.2.5
    python scripts/train_polyphones.py FOLDER [--folds 3]

FOLDER is the one that benchmark_text.py takes. Every pair of X.sent and X.lb in its subfolders is
trained on, but for those named `test`, and but for any sentence that is in one of those or in
baker.txt. So are the clauses in polyphones.txt, beside this script.

g2pM, which learned from CPP's training split, labels the other polyphones of those sentences, and
those of the words in words/*.txt, one a line. Its labels count for less, and are dropped where a
model of the other labels doubts them, since it misreads everyday text.

The bundled weights come from these:

    cpp/dev, and g2pM     https://github.com/kakaobrain/g2pM, Apache License 2.0
    g2pl/train, g2pl/dev  https://github.com/whzikaros/g2pL, Apache License 2.0
    words/jieba.txt       dict.txt of https://github.com/fxsjy/jieba, MIT License
    words/thuocl.txt      data/ of https://github.com/thunlp/THUOCL, MIT License
    words/towns.txt       dist/streets.csv of
                          https://github.com/modood/Administrative-divisions-of-China, WTFPL

With --folds it writes nothing, and prints each file's accuracy by cross-validation.
"""

from __future__ import annotations

import argparse
import random
import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from prosody.errors import ProsodyError
from prosody.languages.zh.classifier import PATH, Classifier, Hints, context_features, feature_keys
from prosody.languages.zh.draft import Clause
from prosody.languages.zh.erhua import find_erhua
from prosody.languages.zh.lexicon import character_sounds, is_listed
from prosody.languages.zh.polyphones import priors
from prosody.languages.zh.scanner import Scanner
from prosody.languages.zh.spelling import NEUTRAL, Sound, sound_of
from prosody.languages.zh.words import find_clauses
from prosody.text import Span

L2 = 1.0
SMALLEST_WEIGHT = 0.02
TEACHER = "g2pM"
# What an example counts for, by its source. G2PL has far more rare readings than text has.
SHARES = {"cpp": 3.0, "ours": 3.0, TEACHER: 0.15}
LEAST_PROBABILITY = 0.25
MOST_TAUGHT = 350
"""Examples of one character from the sentences, and as many from the words."""


class Example(NamedTuple):
    """One labelled character, with what the reader knows before the classifier is asked."""

    source: str
    clause: Clause
    position: int
    hints: Hints
    is_sure: bool
    label: Sound

    @property
    def character(self) -> str:
        return self.clause.text[self.position]


def labelled_sentences(folder: Path) -> Iterator[tuple[str, str, str]]:
    """Yield the source, marked sentence and label of what may be trained on."""
    held_out = [path.read_text("utf-8") for path in folder.glob("*/test.sent")]
    if (folder / "baker.txt").exists():
        held_out.append(re.sub(r"#\d|\d+\t", "", (folder / "baker.txt").read_text("utf-8")))
    barred = set("\n".join(held_out).replace("▁", "").splitlines())
    for path in sorted(set(folder.glob("*/*.sent")) - set(folder.glob("*/test.sent"))):
        labels = path.with_suffix(".lb").read_text("utf-8").split()
        for sentence, label in zip(path.read_text("utf-8").splitlines(), labels, strict=True):
            if sentence.replace("▁", "") not in barred:
                yield f"{path.parent.name}/{path.stem}", sentence, label
    for line in Path(__file__).with_name("polyphones.txt").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            character, label, *clauses = line.split()
            for clause in clauses:
                yield "ours", clause.replace("_", f"▁{character}▁") + "。", label


def taught_examples(texts: Sequence[str], characters: Container[str]) -> Iterator[Example]:
    """Yield polyphones that are not marked and lie in no listed word, with g2pM's labels."""
    from g2pM import G2pM

    teacher, counts, by_length = G2pM(), Counter[str](), defaultdict(list)
    for marked in random.Random(0).sample(texts, len(texts)):
        text = marked.replace("▁", "")
        for index, character in enumerate(text):
            if character in characters and counts[character] < MOST_TAUGHT:
                pairs = text[max(index - 1, 0) : index + 1], text[index : index + 2]
                if index != marked.find("▁") and not any(is_listed(x) for x in pairs if x[1:]):
                    counts[character] += 1
                    by_length[len(text)].append((text, index))
    unknown = teacher.char2idx["<UNK>"]
    for batch in by_length.values():
        # It marks the ends of a text with these two syllables.
        ids = [[teacher.char2idx.get(x, unknown) for x in f"시{text}끝"] for text, _ in batch]
        classes = teacher.predict(np.array(ids), [index + 1 for _, index in batch])
        for (text, index), found in zip(batch, classes, strict=True):
            marked = f"{text[:index]}▁{text[index]}▁{text[index + 1 :]}"
            for example in _example(TEACHER, marked, teacher.idx2class[found]):
                # It gives a particle such as 过 its full tone.
                is_particle = example.label._replace(tone=NEUTRAL) in example.hints.values()
                if example.label in character_sounds(example.character) and not is_particle:
                    yield example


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
        for index, hints, is_sure in priors(clause, character):
            if scanner.spans[clause.drafts[index].span].role:
                yield Example(source, clause, index, hints, is_sure, sound)


def train(data: Sequence[Example]) -> Classifier:
    """Fit a softmax over each example's candidates: without the teacher's, and then with them."""
    data = [example for example in data if not example.is_sure]
    seen = defaultdict(set)
    for example in data:
        seen[example.character] |= {example.label, example.hints["usual"]}
    readings = {
        character: ",".join(sorted(f"{sound.spelling}{sound.tone}" for sound in sounds))
        for character, sounds in seen.items()
        if len(sounds) > 1
    }
    data = [example for example in data if example.character in readings]
    untrained = Classifier(readings, np.zeros(0, np.uint32), np.zeros(0, np.float16))
    rows, starts, right = [], [], []
    for _, clause, index, hints, _, label in data:
        sounds = untrained.candidates(clause.text[index], hints)
        context = context_features(clause, index)
        starts.append(len(rows))
        right.append(len(rows) + sounds.index(label))
        rows += [feature_keys(clause.text[index], sound, context, hints) for sound in sounds]
    keys, columns = np.unique(np.concatenate(rows), return_inverse=True)
    features = sparse.csr_array((np.ones(len(columns)), columns, np.cumsum([0, *map(len, rows)])))
    owner = np.repeat(np.arange(len(starts)), np.diff([*starts, len(rows)]))

    def log_probabilities(weights: np.ndarray) -> np.ndarray:
        scores = features @ weights
        return scores - np.logaddexp.reduceat(scores, starts)[owner]

    def loss(weights: np.ndarray, shares: np.ndarray) -> tuple[float, np.ndarray]:
        log_p = log_probabilities(weights)
        error = np.exp(log_p)
        error[right] -= 1
        gradient = L2 * weights + features.T @ (error * shares[owner])
        return L2 / 2 * weights @ weights - shares @ log_p[right], gradient

    def fit(start: np.ndarray, shares: np.ndarray) -> np.ndarray:
        options = {"maxiter": 80, "maxcor": 5}
        return optimize.minimize(loss, start, shares, "L-BFGS-B", jac=True, options=options).x

    shares = np.array([SHARES.get(example.source.partition("/")[0], 1.0) for example in data])
    is_taught = np.array([example.source == TEACHER for example in data])
    weights = fit(np.zeros(len(keys)), shares * ~is_taught)
    is_doubted = np.exp(log_probabilities(weights)[right]) < LEAST_PROBABILITY
    weights = fit(weights, shares * ~(is_taught & is_doubted))
    kept = np.abs(weights) >= SMALLEST_WEIGHT
    return Classifier(readings, keys[kept].astype(np.uint32), weights[kept].astype(np.float16))


def predict(model: Classifier, example: Example) -> Sound:
    """Return what the reader would choose."""
    if example.is_sure or example.character not in model.readings:
        return next(iter(example.hints.values()))
    return model.choose(example.clause, example.position, example.hints)


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the classifier of Mandarin's polyphones.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--folds", type=int, help="cross-validate, and write nothing")
    parser.add_argument("--out", type=Path, default=PATH)
    arguments = parser.parse_args()
    labelled, folds = list(labelled_sentences(arguments.folder)), arguments.folds
    data = [example for each in labelled for example in _example(*each)]
    lists = sorted(arguments.folder.glob("words/*.txt"))
    words = [f"{word}。" for path in lists for word in path.read_text("utf-8").split() if word[1:]]
    characters = {example.character for example in data}
    taught = [
        *taught_examples([sentence for _, sentence, _ in labelled], characters),
        *taught_examples(words, characters),
    ]
    if not folds:
        model = train(data + taught)
        model.save(arguments.out)
        print(
            f"{len(data)} labelled and {len(taught)} taught examples, "
            f"{len(model.readings)} characters, {len(model.keys)} weights"
        )
        return
    right = defaultdict(list)
    for fold in range(folds):
        model = train([each for index, each in enumerate(data) if index % folds != fold] + taught)
        for example in data[fold::folds]:
            right[example.source].append(predict(model, example) == example.label)
    for source, results in right.items():
        print(f"{source}: {np.mean(results):.2%} of {len(results)}")


if __name__ == "__main__":
    main()
