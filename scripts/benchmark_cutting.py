"""Measure how a long recording is cut into sentences: what is kept, what is named, and memory.

    python scripts/benchmark_cutting.py SENTENCES OUT [--minutes 60] [--srt] [prepare's options]

Joins recordings of the corpus SENTENCES into one, and writes their texts as a chapter, or as
subtitles that are up to half a second out. One sentence in 25 is left out of the text, and as
many that are not spoken are put in. OUT must not exist. Prints one JSON object.
"""

from __future__ import annotations

import argparse
import json
import os
import random
import re
import resource
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import soundfile

from prosody.audio import read_audio
from prosody.audio.features import RATE
from prosody.corpus.cutting.chapters import clock
from prosody.corpus.layouts import discover
from prosody.corpus.layouts.passages import ends_sentence
from prosody.corpus.store import PreparedCorpus
from prosody.corpus.workspace import Workspace

FAULT_SHARE = 0.04


class Line(NamedTuple):
    text: str
    start: float
    end: float
    is_spoken: bool = True
    is_written: bool = True


def join(sentences: Path, audio: Path, minutes: float) -> list[Line]:
    """Write the long recording, and return the truth about it."""
    entries, chance, lines = discover(sentences).entries, random.Random(0), []
    with soundfile.SoundFile(audio, "w", RATE, 1) as file:
        while entries and (start := file.tell() / RATE) < 60 * minutes:
            entry, draw = entries.pop(0), chance.random()
            text = entry.text if ends_sentence(entry.text) else f"{entry.text.rstrip(',，')}."
            if draw < FAULT_SHARE:
                lines.append(Line(text, start, start, is_spoken=False))
            else:
                file.write(read_audio(entry.audio, RATE)[0].clip(-1, 1))
                lines.append(Line(text, start, file.tell() / RATE, True, draw < 1 - FAULT_SHARE))
    return lines


def subtitles(lines: list[Line]) -> str:
    chance = random.Random(0)
    times = ([clock(max(x + chance.uniform(-0.5, 0.5), 0)) for x in line[1:3]] for line in lines)
    cues = zip(lines, times, strict=True)
    return "\n".join(f"{n}\n{a} --> {b}\n{x.text}\n" for n, (x, (a, b)) in enumerate(cues, 1))


def scores(lines: list[Line], corpus: PreparedCorpus, audio: Path) -> dict[str, float]:
    """A clip is right if its syllables lie in the recording that has its text."""
    joined = soundfile.read(audio, dtype="int16")[0].tobytes()
    causes = "\n".join(each.cause for each in Workspace(corpus.root).read_skipped())
    kept, wrong = set(), 0
    for each in corpus:
        clip = soundfile.read(each.audio_path, dtype="int16")[0]
        peak = int(abs(clip).argmax())
        start = (joined.find(clip[peak : peak + 64].tobytes()) / 2 - peak) / RATE
        first, last = start + each.syllables[0].start, start + each.syllables[-1].end
        home = next((x for x in lines if x.start - 0.05 < first and last < x.end + 0.05), None)
        if home and letters(each.text) in letters(home.text):
            kept.add(home)
        else:
            wrong += 1
    spans = [
        [3600 * int(h) + 60 * int(m) + float(s) for h, m, s in (times[:3], times[3:])]
        for times in re.findall(r"from (\d+):(\d+):([\d.]+) to (\d+):(\d+):([\d.]+)", causes)
    ]
    unwritten = [x for x in lines if not x.is_written]
    unspoken = [x for x in lines if not x.is_spoken]
    return {
        "minutes": lines[-1].end / 60,
        "sentences": len(lines) - len(unwritten) - len(unspoken),
        "sentences_kept": len(kept),
        "wrong_clips": wrong,
        "unspoken": len(unspoken),
        "unspoken_named": sum(letters(x.text)[:8] in letters(causes) for x in unspoken),
        "unwritten": len(unwritten),
        "unwritten_named": sum(any(a < x.end and x.start < b for a, b in spans) for x in unwritten),
        "other_speech_named": sum(
            not any(a < x.end and x.start < b for x in unwritten) for a, b in spans
        ),
    }


def letters(text: str) -> str:
    return "".join(filter(str.isalnum, text)).lower()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sentences", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--srt", action="store_true")
    arguments, options = parser.parse_known_args()
    raw, out = arguments.out / "raw", arguments.out / "prepared"
    raw.mkdir(parents=True)
    lines = join(arguments.sentences, raw / "talk.wav", arguments.minutes)
    written = [line for line in lines if line.is_written]
    if arguments.srt:
        (raw / "talk.srt").write_text(subtitles(written), "utf-8")
    else:
        (raw / "talk.txt").write_text(" ".join(line.text for line in written), "utf-8")
    command = [sys.executable, "-m", "prosody", "prepare", raw, out, "--jobs=1", *options]
    environment = os.environ | {"PROSODY_CACHE": str(arguments.out / "cache")}
    subprocess.run(command, stdout=sys.stderr, check=True, env=environment)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    figures = scores(lines, PreparedCorpus(out), raw / "talk.wav")
    figures |= {"cpu_s": used.ru_utime + used.ru_stime, "peak_mb": used.ru_maxrss / 1024}
    print(json.dumps({name: round(value, 1) for name, value in figures.items()}))


if __name__ == "__main__":
    main()
