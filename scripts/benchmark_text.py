"""Score Mandarin's reading on public test sets. docs/text.md says where each comes from.

    python scripts/benchmark_text.py FOLDER [--only NAME ...] [--errors]

FOLDER holds any of these:

    cpp/test.sent, cpp/test.lb      CPP's test split
    g2pl/test.sent, g2pl/test.lb    G2PL's test split
    baker.txt                       Baker's 000001-010000.txt
    numbers/*.txt                   a case a line: `written => spoken` or `written|spoken`
"""

from __future__ import annotations

import argparse
import re
import time
from collections.abc import Iterator
from pathlib import Path

from prosody.errors import ProsodyError
from prosody.text import Reading, read

Case = tuple[bool, str]
"""Whether it was read right, and what to show if not."""

_FORGIVEN = {"幺": "一", "两": "二", "千米": "公里", "公斤": "千克", "摄氏度": "度"}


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
    from difflib import SequenceMatcher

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


def main() -> None:
    parser = argparse.ArgumentParser(description="Score Mandarin's reading on public test sets.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=("cpp", "g2pl", "baker", "numbers"))
    parser.add_argument("--errors", action="store_true", help="print each wrong reading")
    arguments = parser.parse_args()
    for name, score, place in (
        ("cpp", polyphones, "cpp/test.sent"),
        ("g2pl", polyphones, "g2pl/test.sent"),
        ("baker", baker, "baker.txt"),
        ("numbers", numbers, "numbers"),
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
