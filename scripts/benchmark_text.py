"""Score the reading of text on public test sets. docs/text.md and english.md name their sources.

    python scripts/benchmark_text.py FOLDER [--only NAME ...] [--errors]

FOLDER holds any of these:

    cpp/test.sent, cpp/test.lb      CPP's test split
    g2pl/test.sent, g2pl/test.lb    G2PL's test split
    baker.txt                       Baker's 000001-010000.txt
    numbers/*.txt                   a case a line: `written => spoken` or `written|spoken`
    homographs/                     the folder `data` of WikipediaHomographData
    nemo/*.txt                      NeMo-text-processing's English `data_text_normalization`
"""

from __future__ import annotations

import argparse
import csv
import re
import time
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from itertools import permutations
from pathlib import Path

from prosody import languages
from prosody.errors import ProsodyError
from prosody.languages.en import transcription
from prosody.text import Reading, read
from prosody.utterance import words_of

Case = tuple[bool, str]
"""Whether it was read right, and what to show if not."""

_FORGIVEN = {"幺": "一", "两": "二", "千米": "公里", "公斤": "千克", "摄氏度": "度"}
_STYLE = {"and": "", "the": "", "of": "", "oh": "zero", "negative": "minus"}


def polyphones(stem: Path) -> Iterator[Case]:
    """The dictionary tone of the one marked character in each sentence."""
    sentences = stem.with_suffix(".sent").read_text("utf-8").splitlines()
    labels = stem.with_suffix(".lb").read_text("utf-8").replace("u:", "v").split()
    for sentence, label in zip(sentences, labels, strict=True):
        before, character, after = sentence.split("▁")
        # A mark finds the character again, after numbers have been written out.
        before, after = (x.replace("&", "&amp;").replace("<", "&lt;") for x in (before, after))
        marked = f'<speak>{before}<prosody volume="+1dB">{character}</prosody>{after}</speak>'
        try:
            reading = read(marked, merge_erhua=False)
        except ProsodyError as error:
            yield False, f"{sentence} {error}"
            continue
        said = [
            s for s, mark in zip(reading.syllables, reading.marks, strict=True) if mark.volume_db
        ]
        found = " ".join(f"{s.spelling}{s.lexical_tone}" for s in said)
        yield found == {"r5": "er5"}.get(label, label), f"{sentence} {found} for {label}"


def baker(path: Path) -> Iterator[Case]:
    """Each syllable with its spoken tone, from the text without its break marks.

    Sentences that come out with another number of syllables than their label's are scored by
    their longest matching runs.
    """
    lines = path.read_text("utf-8-sig").splitlines()
    for line, pinyin in zip(lines[::2], lines[1::2], strict=True):
        text = re.sub(r"#\d", "", line.split("\t")[1])
        labels = [x.replace("6", "2") for x in pinyin.split() if not re.fullmatch(r"sp\d?", x)]
        syllables = read(text).syllables
        said = [syllable.pinyin for syllable in syllables]
        if len(said) == len(labels):
            for syllable, label in zip(syllables, labels, strict=True):
                shown = f"{syllable.character} {syllable.pinyin} for {label} {syllable.word} {text}"
                yield syllable.pinyin == label, shown
        else:
            right = sum(
                run.size for run in SequenceMatcher(None, said, labels).get_matching_blocks()
            )
            yield from ((index < right, f"count {text}") for index in range(len(labels)))


def numbers(folder: Path) -> Iterator[Case]:
    """Whole cases with a digit in them, without punctuation, forgiving 幺, 两 and units' names."""
    for path in sorted(folder.glob("*.txt")):
        for line in path.read_text("utf-8").splitlines():
            written, _, spoken = line.partition(" => " if " => " in line else "|")
            if re.search(r"\d", written):
                said, right = (
                    _plain(read(x, merge_erhua=False, language="zh")) for x in (written, spoken)
                )
                yield said == right, f"{written} {said} for {right}"


def _plain(reading: Reading) -> str:
    text = "".join(syllable.character or syllable.spelling for syllable in reading.syllables)
    return re.sub("|".join(_FORGIVEN), lambda match: _FORGIVEN[match[0]], text)


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))


def _likeness(ours: Sequence[str], ipa: str) -> float:
    """How alike two pronunciations are, in their phones and in which vowels are stressed."""
    theirs = transcription.parse(re.sub(r"\d", "", ipa).replace("'", "ˈ"), "ipa") or []
    bare = [[phone.rstrip("012") for phone in each] for each in (ours, theirs)]
    stress = [re.sub("[^V1]", "", re.sub(r"\b[AEIOU]\w", "V", " ".join(x))) for x in (ours, theirs)]
    return SequenceMatcher(None, *bare).ratio() + (stress[0].find("1") == stress[1].find("1"))


def homograph_cases(folder: Path, split: str) -> Iterator[tuple[str, str, int, int]]:
    """Yield each sentence, its homograph, how often that stands earlier, and its sense's number.

    A word's labels are paired one to one with its listed senses, by their sounds.
    """
    from prosody.languages.en.homographs import listed

    labels = _rows(folder / "wordids.tsv")
    for path in sorted((folder / split).glob("*.tsv")):
        word, senses = path.stem, listed()[path.stem]
        own = [row for row in labels if row["homograph"] == word]
        best = max(
            permutations(senses),
            key=lambda order: sum(
                _likeness(x.phones, row["pronunciation"]) for x, row in zip(order, own, strict=True)
            ),
        )
        numbers = {row["wordid"]: x.number for x, row in zip(best, own, strict=True)}
        for row in _rows(path):
            before = row["sentence"].encode()[: int(row["start"])].decode(errors="ignore")
            earlier = len(re.findall(rf"(?i)\b{word}\b(?!['’]s)", before))
            yield row["sentence"], word, earlier, numbers[row["wordid"]]


def homographs(folder: Path) -> Iterator[Case]:
    """The phones of the marked word in each sentence of the evaluation split."""
    from prosody.languages.en.homographs import listed

    for text, word, earlier, number in homograph_cases(folder, "eval"):
        said: dict[int, list[str]] = {}
        for each in languages.read(text, language="en").syllables:
            if each.word.lower().removesuffix("'s") == word:
                said.setdefault(each.word_index, []).extend([*each.onset, *each.rime])
        found = [*said.values(), *[[]] * (earlier + 1)][earlier]
        (right,) = (list(x.phones) for x in listed()[word] if x.number == number)
        yield found[: len(right)] == right, f"{text} {found} for {right}"


def nemo(folder: Path) -> Iterator[Case]:
    """Each `written~spoken` case, as letters alone, forgiving the house style of `_STYLE`.

    Cases that list several readings, for choosing by the audio, are left out.
    """
    english = languages.get("en")
    for path in sorted(set(folder.glob("*.txt")) - set(folder.glob("*with_audio*"))):
        for line in path.read_text("utf-8").splitlines():
            written, _, spoken = line.partition("~")
            if spoken:
                try:
                    words = words_of(english.read(written).syllables)
                except ProsodyError:
                    words = ()
                said = " ".join(word.text for word in words)
                yield (
                    bool(_styleless(said) & _styleless(spoken)),
                    f"{path.stem[11:]} {line} -> {said}",
                )


def _styleless(spoken: str) -> set[str]:
    """Return its letters, once with "a" and "o" as numbers and once as they stand."""
    spoken = re.sub(r"(?i)\bh ?t ?t ?p ?s? colon slash slash", "", spoken)  # We say no scheme.
    words = [_STYLE.get(x, x) for x in re.findall(r"[^\W_]+", spoken.lower().replace("'", ""))]
    return {"".join(words), "".join({"a": "one", "o": "zero"}.get(x, x) for x in words)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Score the reading of text on public test sets.")
    parser.add_argument("folder", type=Path)
    parser.add_argument(
        "--only", nargs="+", choices=("cpp", "g2pl", "baker", "numbers", "homographs", "nemo")
    )
    parser.add_argument("--errors", action="store_true", help="print each wrong reading")
    arguments = parser.parse_args()
    for name, score, place in (
        ("cpp", polyphones, "cpp/test.sent"),
        ("g2pl", polyphones, "g2pl/test.sent"),
        ("baker", baker, "baker.txt"),
        ("numbers", numbers, "numbers"),
        ("homographs", homographs, "homographs"),
        ("nemo", nemo, "nemo"),
    ):
        path = arguments.folder / place
        if not path.exists() or name not in (arguments.only or [name]):
            continue
        start = time.process_time()
        cases = list(score(path))
        right = sum(is_right for is_right, _ in cases)
        if arguments.errors:
            print(*(shown for is_right, shown in cases if not is_right), sep="\n")
        seconds = time.process_time() - start
        print(f"{name}: {right} of {len(cases)}, {right / len(cases):.2%}, in {seconds:.1f} CPU s")


if __name__ == "__main__":
    main()
