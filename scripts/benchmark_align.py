"""Score an aligner on the 100 minutes of Russian in Debian's package festvox-ru.

    python scripts/benchmark_align.py lay-out VOICE OUT
    python scripts/benchmark_align.py score OUT/reference GRIDS [GRIDS ...]

VOICE is the package's folder msu_ru_nsh_clunits. `lay-out` writes `OUT/corpus`, with audio and
text, `OUT/lexicon.dict`, in IPA, and the package's phone labels as TextGrids in `OUT/reference`.
`score` takes any folders of TextGrids with a tier `phones`, and prints a line of JSON for each.
"""

from __future__ import annotations

import argparse
import difflib
import json
import re
import shutil
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from praatio import textgrid

Timed = tuple[float, float, str]

_VOWELS = "ii:ˈi yy:ˈɨ uu:ˈu ee:ˈe oo:ˈo aa:ˈa a:ɐ e:e i:ɪ y:ɨ u:u ae:ɘ ay:ə ur:ʊ"
_CONSONANTS = "c:ts ch:tɕ sh:ʂ sch:ɕː zh:ʐ h:x hh:xʲ j:j g:ɡ gg:ɡʲ"
VOWELS = dict(pair.split(":") for pair in _VOWELS.split())
IPA = VOWELS | dict(pair.split(":") for pair in _CONSONANTS.split())
IPA |= {c * n: c + "ʲ" * (n - 1) for c in "pbtdkfvszmnlr" for n in (1, 2)}
# The first letters of the labels that each consonant letter can stand for.
_LETTERS = "бп:bp вф:vf г:gkvh к:kgh дт:dtc жш:zs зс:zs й:j л:l м:m н:n р:r х:h ц:c ч:cs щ:s ьъ:j"
SOUNDS = {letter: p.split(":")[1] for p in _LETTERS.split() for letter in p.split(":")[0]}
_BAND_PHONES = 10
SILENCES = ("", "sil", "sp", "spn")


def read_labels(path: Path) -> list[Timed]:
    """Return the phones of a Festival label file, without its pauses."""
    rows = [line.split() for line in path.read_text().splitlines()[1:] if line.strip()]
    ends = [float(row[0]) for row in rows]
    phones = zip([0.0, *ends], ends, (row[2] for row in rows), strict=False)
    return [phone for phone in phones if phone[2] != "pau"]


def owners(words: Sequence[str], labels: Sequence[str]) -> list[int]:
    """Return the index of each phone's word, by the cheapest pairing of letters with phones."""
    letters = [(letter, index) for index, word in enumerate(words) for letter in word]

    @cache
    def best(letter: int, phone: int) -> tuple[float, tuple[int, ...]]:
        if letter == len(letters) or phone == len(labels):
            left = len(labels) - phone
            return 2.0 * (left + len(letters) - letter), (len(words) - 1,) * left
        if abs(letter / len(letters) - phone / len(labels)) * len(labels) > _BAND_PHONES:
            return np.inf, ()
        (written, word), label = letters[letter], labels[phone]
        vowel = written not in SOUNDS
        fits = label in VOWELS if vowel else label[0] in SOUNDS[written]
        glide = label == "j" and written in "еёюяи"
        steps = (
            (1, 1, 0.0 if fits else 3.0),
            (0, 1, 0.1 if glide else 2.0),
            (1, 0, 0.0 if written in "ьъ" else 2.0 if vowel else 1.0),
        )
        cost, found, taken = min(
            (cost + rest[0], rest[1], taken)
            for read, taken, cost in steps
            for rest in [best(letter + read, phone + taken)]
        )
        return cost, (word,) * taken + found

    return list(best(0, 0)[1])


def lay_out(voice: Path, out: Path) -> None:
    """Write the corpus, its lexicon and its reference timing."""
    for folder in ("corpus/nsh", "reference"):
        (out / folder).mkdir(parents=True, exist_ok=True)
    lexicon: dict[str, Counter[str]] = defaultdict(Counter)
    prompts = (voice / "etc/txt.done.data").read_text("utf-8")
    for name, prompt in re.findall(r'\( (\S+) "(.*)" \)', prompts):
        text = re.sub(r"(?<=\w)[-'](?=\w)", " ", prompt.replace("+", ""))
        words, phones = re.findall(r"\w+", text.lower()), read_labels(voice / f"lab/{name}.lab")
        members = defaultdict(list)
        for phone, word in zip(phones, owners(words, [p[2] for p in phones]), strict=True):
            members[word].append(phone)
        if len(members) < len(words):
            print(f"{name} is left out: a word of it has no phones.")
            continue
        for word, own in members.items():
            lexicon[words[word]][" ".join(IPA[label] for _, _, label in own)] += 1
        tiers = {
            "words": [(own[0][0], own[-1][1], words[word]) for word, own in members.items()],
            "phones": [(start, end, IPA[label]) for start, end, label in phones],
        }
        grid = textgrid.Textgrid()
        for tier, intervals in tiers.items():
            grid.addTier(textgrid.IntervalTier(tier, intervals, 0, phones[-1][1]))
        grid.save(str(out / f"reference/{name}.TextGrid"), "long_textgrid", True)
        shutil.copy(voice / f"wav/{name}.wav", out / "corpus/nsh")
        (out / f"corpus/nsh/{name}.lab").write_text(text, "utf-8")
    lines = (f"{w}\t{said}\n" for w in sorted(lexicon) for said, _ in lexicon[w].most_common())
    (out / "lexicon.dict").write_text("".join(lines), "utf-8")


def read_phones(path: Path) -> list[Timed]:
    """Return the phones of a TextGrid, without its silences."""
    entries = textgrid.openTextgrid(str(path), False).getTier("phones").entries
    return [(start, end, label) for start, end, label in entries if label not in SILENCES]


def errors_seconds(reference: Sequence[Timed], found: Sequence[Timed]) -> list[float]:
    """Return the error at each phone's end, and at its start after a pause.

    Phones are paired by their labels. A phone with no partner is infinitely wrong.
    """
    labels = ([label for _, _, label in each] for each in (reference, found))
    partners = {}
    for _, first, stop, other, other_stop in difflib.SequenceMatcher(
        None, *labels, autojunk=False
    ).get_opcodes():
        partners |= dict(zip(range(first, stop), found[other:other_stop], strict=False))
    errors = []
    for index, (start, end, _) in enumerate(reference):
        partner = partners.get(index, (np.inf, np.inf))
        if index == 0 or reference[index - 1][1] < start:
            errors.append(partner[0] - start)
        errors.append(partner[1] - end)
    return errors


def score(reference: Path, grids: Path) -> dict[str, float]:
    """Return shares of the reference's boundaries. Those of a missing sentence count as wrong."""
    found = {path.name: path for path in grids.rglob("*.TextGrid")}
    wanted = sorted(reference.glob("*.TextGrid"))
    errors = np.concatenate(
        [
            errors_seconds(read_phones(path), read_phones(own) if own else [])
            for path in wanted
            for own in [found.get(path.name)]
        ]
    )
    shares = {f"within_{ms}ms": np.mean(abs(errors) <= ms / 1000 + 1e-6) for ms in (10, 25, 50)}
    figures = shares | {
        "mean_error_ms": 1000 * errors[abs(errors) < 0.1].mean(),
        "sentences_kept": np.mean([path.name in found for path in wanted]),
    }
    return {name: round(float(value), 4) for name, value in figures.items()}


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["lay-out", "score"])
    parser.add_argument("source", type=Path)
    parser.add_argument("folders", type=Path, nargs="+")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        if arguments.task == "lay-out":
            lay_out(arguments.source, folder)
        else:
            print(json.dumps({"grids": str(folder), **score(arguments.source, folder)}))


if __name__ == "__main__":
    main()
