"""Compare the tokens that we give Kokoro with those of its own front end, misaki.

    python scripts/benchmark_kokoro.py tokens CASES [--british] [--no-lexicon] [--errors]
    python scripts/benchmark_kokoro.py whisper CASES [--voice af_heart] [--voice-dir DIR]

A line of CASES has a sentence, a tab, and misaki's tokens for it. With `misaki[en]` installed,
those are `en.G2P(british=B, fallback=espeak.EspeakFallback(B))(sentence)[0]`.
`tokens` counts the words and sentences that are alike. `whisper` has Kokoro speak both, and counts
Whisper's word errors. It needs `pip install transformers`.
"""

from __future__ import annotations

import argparse
import re
from collections import Counter
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from prosody import languages
from prosody.languages import Language
from prosody.speech.kokoro import english, graphs, lexicon
from prosody.speech.kokoro.tokens import Tokens, ids_of, mark_after


def tokens_of(text: str, language: Language, british: bool) -> Tokens:
    """Return what Kokoro is given for one sentence."""
    reading = language.read(text)
    said = reading.syllables
    spelt = english.spell(said, reading.text, british) if language.code == "en" else None
    marks = [*map(mark_after, said[:-1]), mark_after(said[-1]) or "."]
    return Tokens.of(said, marks, language, spelt)


def compare(ours: list[str], theirs: list[str], show: bool) -> None:
    differences: Counter[tuple[str, str]] = Counter()
    alike = total = 0
    for pair in zip(ours, theirs, strict=True):
        a, b = (re.findall(r"[^\s,;:.!?…—“”\"()]+", each) for each in pair)
        total += len(b)
        for kind, i, j, k, n in SequenceMatcher(None, a, b, autojunk=False).get_opcodes():
            alike += (j - i) * (kind == "equal")
            differences[" ".join(a[i:j]), " ".join(b[k:n])] += kind != "equal"
    for (a, b), count in (+differences).most_common() if show else ():
        print(count, a, "for", b)
    whole = sum(map(str.__eq__, ours, theirs))
    print(f"words alike: {alike / total:.1%} of {total}; sentences: {whole} of {len(ours)}")


def listen(texts: list[str], ways: dict[str, list[str]], arguments: argparse.Namespace) -> None:
    import torch
    from benchmark_speech import Listener, count_errors

    from prosody.speech import Sound

    torch.set_num_threads(1)
    kokoro = graphs.Graphs(graphs.find_model(None, arguments.voice_dir), threads=1)
    styles = graphs.read_styles(arguments.voice, arguments.voice_dir)
    listener, heard = Listener(arguments.whisper), {}
    for tokens in dict.fromkeys(each for way in ways.values() for each in way):
        encoded = kokoro.encode(ids_of(tokens), styles[len(tokens) - 1])
        frames = kokoro.frames(encoded, np.rint(encoded.lengths).clip(min=1))
        sound = Sound(kokoro.decode(encoded, frames), graphs.RATE)
        (heard[tokens],) = listener.transcribe([sound], "en")
    for name, way in ways.items():
        print(name, count_errors([heard[x] for x in way], texts, languages.get("en")))
    for text, *said in zip(texts, *ways.values(), strict=True) if arguments.errors else ():
        if len({heard[tokens] for tokens in said}) > 1:
            print(text, *(f"  {heard[tokens]}  {tokens}" for tokens in said), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare our tokens for Kokoro with misaki's.")
    parser.add_argument("measure", choices=("tokens", "whisper"))
    parser.add_argument("cases", type=Path)
    parser.add_argument("--british", action="store_true")
    parser.add_argument("--no-lexicon", action="store_true", help="as without the package misaki")
    parser.add_argument("--differing", action="store_true", help="skip sentences of equal tokens")
    parser.add_argument("--errors", action="store_true", help="print what differs")
    parser.add_argument("--voice", default="af_heart")
    parser.add_argument("--voice-dir", type=Path)
    parser.add_argument("--whisper", default="openai/whisper-base")
    arguments = parser.parse_args()
    if arguments.no_lexicon:
        lexicon.listed = lambda british: {}
    rows = [line.split("\t") for line in arguments.cases.read_text("utf-8").splitlines()]
    texts, theirs = map(list, zip(*rows, strict=True))
    ours = [tokens_of(text, languages.get("en"), arguments.british).text for text in texts]
    if arguments.measure == "tokens":
        compare(ours, theirs, arguments.errors)
    else:
        if arguments.differing:
            rows = [row for row in zip(texts, ours, theirs, strict=True) if row[1] != row[2]]
            texts, ours, theirs = map(list, zip(*rows, strict=True))
            print(f"{len(texts)} sentences differ")
        listen(texts, {"ours": ours, "misaki": theirs}, arguments)


if __name__ == "__main__":
    main()
