"""Train the choice among English homographs' senses, and write its weights.

    python scripts/train_homographs.py WIKIPEDIA PROSE [--validate]

WIKIPEDIA is a copy of google-research-datasets/WikipediaHomographData (Apache License 2.0), of
which only the training split is read. PROSE has a sentence a line: the bundled weights took the
33,047 of LibriTTS's train-clean-100 (CC BY 4.0) that Helsinki-NLP/prosody lists. spaCy's
`en_core_web_sm` (MIT licence) tags those, which tells a word's kind and not its sense. The
prose's homographs teach what is usual in fiction, and all other words which slots take which kind.
homographs.txt adds a few rare senses.

--validate holds out one Wikipedia sentence in eight and scores on those, without writing.
"""

from __future__ import annotations

import argparse
import random
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np
from benchmark_text import homograph_cases
from safetensors.numpy import save_file
from scipy.optimize import minimize
from scipy.sparse import csr_array

from prosody import languages
from prosody.languages.en import homographs
from prosody.languages.en.homographs import KINDS, context, keys, kind_of, listed
from prosody.languages.en.tagging import penn_tags
from prosody.languages.scanner import Token
from prosody.text import Span

SENSES = 3
OTHER_WORDS = 0.6  # The share of the prose's other words that is learned from.
WEIGHTS = {"wikipedia": 1.0, "written": 3.0, "prose": 0.5, "other": 0.15}
DECAY = {"kinds": 1.0, "senses": 0.1}
LEAST_COUNT, LEAST_WEIGHT, STEP = 4, 0.07, 0.04
UNTRUSTED = "read reread misread bass row lead tear tears bow bows learned aged blessed".split()
"""spaCy's tags of these are too often wrong, or say too little."""


class Example(NamedTuple):
    """A word's features, and which pairs of a sense and a kind it may be and is, shape (3, 5)."""

    kinds: list[int]
    senses: list[int]
    possible: np.ndarray
    right: np.ndarray
    weight: float


def tagged(text: str) -> tuple[list[Token], list[str]]:
    scanner = languages.get("en").scanner()
    scanner.scan([Span(text)])
    return scanner.tokens, penn_tags(scanner.tokens, [False] * len(scanner.tokens))


def example(
    sentence: tuple[list[Token], list[str]],
    place: int,
    source: str,
    sense: int = -1,
    kind: str = "",
) -> Example:
    word = sentence[0][place].text.lower()
    possible, right = np.zeros((2, SENSES, len(KINDS)), bool)
    facts = context(*sentence, place)
    if source == "other":
        possible[0, :-1], hashes = True, (keys("", "", facts._replace(own=[]))[0], [])
    else:
        hashes = keys(word, listed()[word][0].stem, facts)
        for each in listed()[word]:
            possible[each.number] = [name in each.kinds for name in KINDS]
    right[(slice(None), KINDS.index(kind)) if kind else sense] = True
    return Example(*hashes, possible, right & possible, WEIGHTS[source])


def labelled(cases: Iterable[tuple[str, str, int, int]], source: str) -> Iterator[Example]:
    for text, word, earlier, sense in cases:
        sentence = tagged(text)
        places = [n for n, token in enumerate(sentence[0]) if token.text.lower() == word]
        if earlier < len(places):
            yield example(sentence, places[earlier], source, sense)


def written_cases() -> Iterator[tuple[str, str, int, int]]:
    for line in Path(__file__).with_name("homographs.txt").read_text("utf-8").splitlines():
        for match in re.finditer(r"(\w+)/(\d)", line):
            earlier = len(re.findall(rf"(?i)\b{match[1]}\b", line[: match.start()]))
            yield re.sub(r"/\d", "", line), match[1].lower(), earlier, int(match[2])


def from_prose(lines: Iterable[str]) -> Iterator[Example]:
    import spacy

    chance = random.Random(0)
    sentences = list(map(tagged, lines))
    parts = [[f"{x.text}{x.punctuation} " for x in tokens] for tokens, _ in sentences]
    documents = spacy.load("en_core_web_sm", enable=["tok2vec", "tagger"]).pipe(map("".join, parts))
    for sentence, some, document in zip(sentences, parts, documents, strict=True):
        theirs = {(token.idx, token.text): kind_of(token.tag_) for token in document}
        starts = accumulate(map(len, some), initial=0)
        for place, (token, start) in enumerate(zip(sentence[0], starts, strict=False)):
            word, kind = token.text.lower(), theirs.get((start, token.text))
            if not kind or word in UNTRUSTED:
                continue
            if word in listed():
                yield example(sentence, place, "prose", kind=kind)
            elif len(word) > 3 and word[-2:] not in ("ng", "ly") and chance.random() < OTHER_WORDS:
                yield example(sentence, place, "other", kind=kind)


def matrix(rows: list[list[int]], known: np.ndarray) -> csr_array:
    hashes = np.array([key for row in rows for key in row], np.uint32)
    found = known.searchsorted(hashes).clip(max=len(known) - 1)
    ends = np.cumsum([0, *map(len, rows)])
    return csr_array(((known[found] == hashes).astype("f"), found, ends), (len(rows), len(known)))


def odds(examples: list[Example], rows: list[csr_array], parts: list[np.ndarray]) -> np.ndarray:
    scores = (rows[0] @ parts[0])[:, None, :] + (rows[1] @ parts[1])[:, :, None]
    return np.exp(scores.clip(-60, 60)) * np.array([x.possible for x in examples])


def train(examples: list[Example]) -> dict[str, np.ndarray]:
    """Maximise the likelihood of what is known of each example: its sense, or its kind."""
    examples = [each for each in examples if each.right.any()]
    counts = Counter(key for each in examples for key in each.kinds)
    known = [
        np.array(sorted(key for key, count in counts.items() if count >= LEAST_COUNT), np.uint32),
        np.unique(np.array([key for each in examples for key in each.senses], np.uint32)),
    ]
    rows = [matrix([each[n] for each in examples], known[n]) for n in range(2)]
    possible, right, weight = (np.array([x[n] for x in examples]) for n in (2, 3, 4))
    decay = np.repeat([*DECAY.values()], [len(known[0]) * len(KINDS), len(known[1]) * SENSES])

    def split(flat: np.ndarray) -> list[np.ndarray]:
        parts = np.split(flat.astype("f"), [len(known[0]) * len(KINDS)])
        return [part.reshape(len(some), -1) for part, some in zip(parts, known, strict=True)]

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        kinds, senses = (x @ part for x, part in zip(rows, split(flat), strict=True))
        every = np.exp((kinds[:, None, :] + senses[:, :, None]).astype(float)) * possible
        totals = [x.sum((1, 2), keepdims=True) for x in (every, every * right)]
        slope = (weight[:, None, None] * (every / totals[0] - every * right / totals[1])).astype(
            "f"
        )
        slopes = [(rows[0].T @ slope.sum(1)).ravel(), (rows[1].T @ slope.sum(2)).ravel()]
        value = weight @ np.log(totals[0] / totals[1]).ravel() + decay @ flat**2 / 2
        return value, np.concatenate(slopes) + decay * flat

    options = {"maxiter": 120, "maxcor": 6}
    found = minimize(loss, np.zeros(len(decay)), jac=True, method="L-BFGS-B", options=options).x
    weights = {"step": np.array(STEP, "f")}
    for name, part, some in zip(DECAY, split(found), known, strict=True):
        kept = np.ptp(part, axis=1) >= LEAST_WEIGHT * 2
        weights[name] = np.rint(part[kept] / STEP).clip(-127, 127).astype(np.int8)
        weights[f"{name}.keys"] = some[kept]
    return weights


def share_right(examples: list[Example], weights: dict[str, np.ndarray]) -> float:
    rows = [
        matrix([x[n] for x in examples], weights[f"{name}.keys"]) for n, name in enumerate(DECAY)
    ]
    chosen = odds(examples, rows, [weights[name] * STEP for name in DECAY]).sum(2).argmax(1)
    return float(np.mean([x.right[sense].any() for x, sense in zip(examples, chosen, strict=True)]))


def main() -> None:
    parser = argparse.ArgumentParser(description="Train the choice among homographs' senses.")
    parser.add_argument("wikipedia", type=Path)
    parser.add_argument("prose", type=Path)
    parser.add_argument("--validate", action="store_true")
    arguments = parser.parse_args()
    cases = list(homograph_cases(arguments.wikipedia / "data", "train"))
    held = list(labelled(cases[::8], "wikipedia")) if arguments.validate else []
    if held:
        del cases[::8]
    prose = from_prose(arguments.prose.read_text("utf-8").splitlines())
    weights = train([*labelled(cases, "wikipedia"), *labelled(written_cases(), "written"), *prose])
    if held:
        print(f"{share_right(held, weights):.2%} of {len(held)} held-out sentences")
    else:
        save_file(weights, homographs.WEIGHTS, {"version": homographs.VERSION})


if __name__ == "__main__":
    main()
