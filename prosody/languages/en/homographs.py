"""A log-linear choice among a homograph's senses, from the words around it.

`data/homographs.tsv` lists each sense with the kinds of word that it can be, and its phones. A word
with one sense is there because the dictionary puts a rare or a wrong one first. What speaks for a
kind is learned from all words together, and what speaks for a sense from that word alone.
`scripts/train_homographs.py` makes the weights, and names the data.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple
from zlib import crc32

import numpy as np
from safetensors.numpy import load_file

from prosody.languages.en.guessing import Phones, with_s
from prosody.languages.scanner import Token
from prosody.text.punctuation import SENTENCE_ENDS

KINDS = ("noun", "verb", "past", "adjective", "name")
WEIGHTS = Path(__file__).parent / "data/homographs.safetensors"
VERSION = "1"
_NEAR = 12
_BY_TAG = {"NNP": "name", "VBD": "past", "VBN": "past", "NN": "noun", "VB": "verb"} | dict.fromkeys(
    ("JJ", "RB"), "adjective"
)
_PASSED_OVER = set("not n't never also just always often ever really only all still then".split())
_TENSES = {"VBD", "VBP", "VBZ", "MD"}
_TIMES = set(
    "every each often always usually sometimes rarely never daily now nowadays today these "
    "whenever yesterday ago last once then earlier".split()
)


class Sense(NamedTuple):
    """One sound of a homograph.

    Attributes:
        stem: The listed word whose weights it uses, and `number` its place among that one's senses.
    """

    phones: Phones
    kinds: tuple[str, ...]
    stem: str
    number: int


@cache
def listed() -> dict[str, list[Sense]]:
    """Return each homograph's senses, and those of its form in -s."""
    words, with_ending = {}, {}
    for line in WEIGHTS.with_suffix(".tsv").read_text("utf-8").splitlines():
        word, *cells = line.split("\t")
        words[word] = [
            Sense(tuple(phones.split()), tuple(kinds.split(",")), word, number)
            for number, (kinds, phones) in enumerate(cell.split(":") for cell in cells)
        ]
        with_ending[word + "e" * word.endswith(("s", "sh")) + "s"] = [
            sense._replace(phones=with_s(sense.phones), kinds=kinds)
            for sense in words[word]
            if (kinds := tuple(kind for kind in sense.kinds if kind in ("noun", "verb")))
        ]
    return {word: senses for word, senses in (with_ending | words).items() if senses}


def kind_of(tag: str) -> str:
    """Return which of `KINDS` a Penn Treebank tag stands for, or ""."""
    return _BY_TAG.get(tag[:3]) or _BY_TAG.get(tag[:2], "")


class Context(NamedTuple):
    """What is known of one word in its sentence.

    Attributes:
        slot: Facts that hold whichever word stands there.
        own: Facts about the word: its tag and its capitals.
        near: The other words of the sentence.
    """

    slot: list[str]
    own: list[str]
    near: list[str]


def context(tokens: Sequence[Token], tags: Sequence[str], place: int) -> Context:
    """Describe the word at a place."""
    left: list[tuple[str, str]] = []  # Words and marks with their tags, the nearest first.
    for at in range(place - 1, max(place - _NEAR, 0) - 1, -1):
        if (mark := tokens[at].punctuation) in SENTENCE_ENDS:
            break
        left += [(mark, mark)] * bool(mark) + [(tokens[at].text, tags[at])]
    right: list[tuple[str, str]] = []
    for at in range(place, min(place + _NEAR + 1, len(tokens))):
        mark = tokens[at].punctuation
        right += [(tokens[at].text, tags[at])] * (at > place) + [(mark, mark)] * bool(mark)
        if mark in SENTENCE_ENDS:
            break
    near = sorted({word.lower() for word, _ in left + right})
    (a, ta), (b, tb), (_, tc) = ((x.lower(), t) for x, t in [*left, *[("^", "^")] * 3][:3])
    (x, tx), (y, ty), (_, tz) = ((x.lower(), t) for x, t in [*right, *[(".", ".")] * 3][:3])
    head = next((w.lower() for w, t in left if w.lower() not in _PASSED_OVER and t != "RB"), "^")
    verb, tense = next(((w.lower(), t) for w, t in left if t[:2] in ("VB", "MD", "TO")), ("", ""))
    later = next((t for _, t in right if t[:2] in ("VB", "MD")), "")
    word = tokens[place].text
    s = "s" * (word[-1] in "sS" and word[-2:].lower() != "ss")
    slot = [
        "", f"a{a}", f"b{b}", f"x{x}", f"y{y}", f"c{b} {a}", f"z{x} {y}", f"d{a} {x}", f"h{head}",
        f"A{ta}", f"X{tx}", f"B{tb} {ta}", f"Y{tx} {ty}", f"D{ta} {tx}", f"C{tc} {tb} {ta}",
        f"Z{tx} {ty} {tz}", f"e{a} {tx}", f"f{ta} {x}", f"g{tb} {a}", f"i{b} {ta}", f"j{a[-3:]}",
        f"k{x[-3:]}", f"l{a[-1]}{ta[:2]}", f"v{verb} {ta}", f"t{tense} {a}", f"T{tense} {ta}",
        f"u{later} {ta}", f"U{bool(tense)} {bool(later)} {ta[:2]} {tx[:2]}",
        f"o{sorted(_TENSES.intersection(t for _, t in left + right))} {ta}",
        *(f"r{each} {ta}" for each in near if each in _TIMES),
    ]  # fmt: skip
    before, after = (bool(side) and side[0][0].istitle() for side in (left, right))
    own = word.istitle()
    shape = "first" if not left else f"{own}{before}{after}" if own else ""
    return Context(
        [s + fact for fact in slot], [f"G{tags[place]}", f"H{tags[place]} {ta}", f"S{shape}"], near
    )


def keys(word: str, stem: str, facts: Context) -> tuple[list[int], list[int]]:
    """Return the hashes of the features that speak for kinds, and of those for senses."""
    seed = crc32(stem.encode())
    general = [*facts.slot, *facts.own, f"W{word}"]
    # A sense has few examples, so it gets only the plainer facts.
    special = [*general[:15], *general[-4:], *(f"n{each}" for each in facts.near)]
    return [crc32(x.encode()) for x in general], [crc32(x.encode(), seed) for x in special]


@cache
def _weights() -> dict[str, np.ndarray]:
    return load_file(WEIGHTS)


def choose(
    senses: Sequence[Sense], tokens: Sequence[Token], tags: Sequence[str], place: int
) -> Sense:
    """Return which of its `listed` senses the word at a place is likeliest to have."""
    if len(senses) == 1:
        return senses[0]
    word, weights, scores = tokens[place].text.lower(), _weights(), []
    hashes = keys(word, senses[0].stem, context(tokens, tags, place))
    for name, some in zip(("kinds", "senses"), hashes, strict=True):
        known = weights[f"{name}.keys"]
        found = known.searchsorted(wanted := np.array(some, known.dtype)).clip(max=len(known) - 1)
        scores.append(weights[name][found[known[found] == wanted]].sum(0) * weights["step"])
    odds = dict(zip(KINDS, np.exp(scores[0]), strict=True))
    return max(senses, key=lambda x: np.exp(scores[1][x.number]) * sum(odds[k] for k in x.kinds))
